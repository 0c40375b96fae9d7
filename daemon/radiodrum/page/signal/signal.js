// The Signal tab: figures of the daemon's health, and a trace of one stick. That shows its
// pressure, or one coordinate raw against filtered, over the IMM's mode probabilities.

import { COLOURS, line, paint, STICK_COLOURS, trace, write } from "../base/canvas.js";
import { byId, find, setText } from "../base/dom.js";
import { on } from "../base/messages.js";
import { inCm } from "../base/numbers.js";
import { paths, timeFraction } from "../surface/recent.js";

on("health", (health) => {
  const snr = health.snr.map(
    (db, index) => `stick ${index + 1}: ${db === null ? "not heard" : `${db} dB`}`,
  );
  setText("snr", snr.join(", "));
  setText("levels", health.levels);
  byId("levels").classList.toggle("moved", health.levels.includes("dB"));
  setText("xruns", health.xruns);
  setText("dropped", health.dropped);
  setText("load", `${(100 * health.load).toFixed(1)}%`);
  setText("osc", health.osc.join(", ") || "nowhere");
  setText("midi", health.midi.join(", ") || "nowhere");
});

const MODES_PX = 26;
const GUTTER_PX = 62;
const LABEL_PX = 16;
const LEAST_SPAN_M = 0.06;
const PRESSURE_AXIS = 3;
const MODE_COLOURS = [COLOURS.good, COLOURS.air, COLOURS.bad];

const stickMenu = find("trace-stick", HTMLSelectElement);
const axisMenu = find("trace-axis", HTMLSelectElement);

paint("traces", ({ ctx, width, height }, nowMs) => {
  const [stick, axis] = [Number(stickMenu.value), Number(axisMenu.value)];
  const path = paths[stick];
  if (!path.length) return;

  const isPressure = axis === PRESSURE_AXIS;
  const values = path.map(({ place, pressure }) => (isPressure ? pressure : place[axis]));
  const [low, high] = isPressure ? [0, 1] : [Math.min(...values), Math.max(...values)];
  const span = 1.3 * Math.max(high - low, LEAST_SPAN_M);
  const top = (low + high + span) / 2;
  const xs = path.map(({ ms }) => GUTTER_PX + (width - GUTTER_PX) * timeFraction(ms, nowMs));
  const y = (/** @type {number} */ value) => ((top - value) / span) * (height - MODES_PX);
  const points = (/** @type {number[]} */ series) => series.map((value, n) => [xs[n], y(value)]);
  if (!isPressure) line(ctx, points(path.map(({ raw }) => raw[axis])), COLOURS.line);
  line(ctx, points(values), STICK_COLOURS[stick], 2);

  const below = path.map(() => 1);
  for (const mode of [2, 1, 0]) {
    trace(ctx, [
      [xs[0], height],
      ...below.map((share, n) => [xs[n], height - MODES_PX * share]),
      [xs[xs.length - 1], height],
    ]);
    ctx.fillStyle = MODE_COLOURS[mode];
    ctx.fill();
    path.forEach(({ modes }, n) => (below[n] -= modes[mode]));
  }
  for (const value of y(low) - y(high) > LABEL_PX ? [low, high] : [high]) {
    const label = isPressure ? String(value) : `${inCm(value)} cm`;
    write(ctx, label, [GUTTER_PX - 5, y(value)], "right");
  }
});
