// The figures that say how well the daemon is running.

import { byId, setText } from "../base/dom.js";
import { on } from "../base/socket.js";

on("health", (health) => {
  const snr = health.snr.map(
    (db, index) => `stick ${index + 1}: ${db === null ? "not heard" : `${db} dB`}`,
  );
  setText(byId("snr"), snr.join(", "));
  setText(byId("levels"), health.levels);
  byId("levels").classList.toggle("moved", health.levels.includes("dB"));
  setText(byId("xruns"), health.xruns);
  setText(byId("dropped"), health.dropped);
  setText(byId("load"), `${(100 * health.load).toFixed(1)}%`);
  setText(byId("osc"), health.osc.join(", ") || "nowhere");
  setText(byId("midi"), health.midi.join(", ") || "nowhere");
});
