// The Signal tab: figures of the daemon's health, and a trace of one stick. That shows its
// pressure, or one coordinate raw against filtered, over the IMM's mode probabilities.

import { INK, line, paint, STICK_INK, trace, write } from "../base/canvas.js";
import { byId, find, setText } from "../base/dom.js";
import { clamp } from "../base/numbers.js";
import { on } from "../base/socket.js";
import { KEPT_MS, paths } from "../surface/recent.js";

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

const MODES_PX = 26;
const GUTTER_PX = 62;
const LABEL_PX = 16;
const LEAST_SPAN_M = 0.06;
const PRESSURE_AXIS = 3;
const MODE_INKS = [INK.good, INK.air, INK.bad];

const [stickMenu, axisMenu] = ["trace-stick", "trace-axis"].map((id) =>
  find(id, HTMLSelectElement),
);

paint(find("traces", HTMLCanvasElement), ({ pen, width, height }, nowMs) => {
  const [stick, axis] = [Number(stickMenu.value), Number(axisMenu.value)];
  const path = paths[stick];
  if (!path.length) return;

  const isPressure = axis === PRESSURE_AXIS;
  const values = path.map(({ place, pressure }) => (isPressure ? pressure : place[axis]));
  const [low, high] = isPressure ? [0, 1] : [Math.min(...values), Math.max(...values)];
  const span = 1.3 * Math.max(high - low, LEAST_SPAN_M);
  const top = (low + high + span) / 2;
  const xs = path.map(
    ({ ms }) => GUTTER_PX + (width - GUTTER_PX) * clamp(1 - (nowMs - ms) / KEPT_MS),
  );
  const y = (/** @type {number} */ value) => ((top - value) / span) * (height - MODES_PX);
  if (!isPressure) {
    line(
      pen,
      path.map(({ raw }, n) => [xs[n], y(raw[axis])]),
      INK.line,
    );
  }
  line(
    pen,
    values.map((value, n) => [xs[n], y(value)]),
    STICK_INK[stick],
    2,
  );

  const below = path.map(() => 1);
  for (const mode of [2, 1, 0]) {
    trace(pen, [
      [xs[0], height],
      ...below.map((share, n) => [xs[n], height - MODES_PX * share]),
      [xs[xs.length - 1], height],
    ]);
    pen.fillStyle = MODE_INKS[mode];
    pen.fill();
    path.forEach(({ modes }, n) => (below[n] -= modes[mode]));
  }
  for (const value of y(low) - y(high) > LABEL_PX ? [low, high] : [high]) {
    const label = isPressure ? String(value) : `${(100 * value).toFixed(1)} cm`;
    write(pen, label, [GUTTER_PX - 5, y(value)], "right");
  }
});
