// The daemon's state, its levels and its faults.

import { byId, element, setText } from "./dom.js";
import { on } from "./socket.js";

const CLIPS_DB = 0;

const meters = [1, 2, 3, 4].map((antenna) => {
  const row = element("label", "", `Antenna ${antenna}`);
  const meter = Object.assign(element("meter"), { min: -60, max: 0, low: -45, high: -3, optimum: -20 });
  const shown = element("output");
  shown.ariaLive = "off";
  row.append(meter, shown);
  byId("antennas").append(row);
  return { meter, shown };
});

function showState(state, faults) {
  document.body.classList.toggle("offline", state === "offline");
  byId("state").className = state;
  setText(byId("state"), state);
  if (byId("faults").textContent !== faults.join("")) {
    byId("faults").replaceChildren(...faults.map((fault) => element("li", "", fault)));
  }
}

on("offline", () => showState("offline", ["the daemon does not answer. Start it, and this page will reconnect."]));

on("health", (health) => {
  showState(health.state, health.faults);
  health.antennas.forEach((db, index) => {
    const { meter, shown } = meters[index];
    meter.value = db;
    shown.className = db >= CLIPS_DB ? "clips" : "";
    setText(shown, db >= CLIPS_DB ? "clipping" : db < -100 ? "silent" : `${db} dB`);
  });
  const snr = health.snr.map((db, index) => `${index + 1}: ${db === null ? "not heard" : `${db} dB`}`);
  setText(byId("snr"), `stick ${snr.join(", stick ")}`);
  setText(byId("levels"), health.levels);
  byId("levels").classList.toggle("moved", health.levels.includes("dB"));
  setText(byId("xruns"), health.xruns);
  setText(byId("dropped"), health.dropped);
  setText(byId("load"), `${(100 * health.load).toFixed(1)}%`);
  setText(byId("osc"), health.osc.join(", ") || "nowhere");
  setText(byId("midi"), health.midi.join(", ") || "nowhere");
});
