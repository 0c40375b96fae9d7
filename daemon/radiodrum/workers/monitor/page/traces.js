// One coordinate of one stick, raw against filtered, over the probabilities of the IMM's models.

import { byId, cleared, colour, line, STICK_NAMES } from "./dom.js";
import { KEPT_MS, recent } from "./recent.js";

const MODES_PX = 26;
const LEAST_SPAN_M = 0.06;
const MODE_COLOURS = { slow: "good", fast: "fast", whack: "bad" };

export function drawTraces(nowMs) {
  const { pen, width, height } = cleared(byId("traces"));
  const stick = byId("trace-stick").value;
  const axis = byId("trace-axis").value;
  const path = recent.paths[stick];
  if (!path.length) return;

  const values = path.map(({ place }) => place[axis]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const span = 1.3 * Math.max(high - low, LEAST_SPAN_M);
  const top = (low + high + span) / 2;
  const x = (ms) => width * (1 - (nowMs - ms) / KEPT_MS);
  const y = (metres) => ((top - metres) / span) * (height - MODES_PX);
  line(pen, path.map(({ ms, raw }) => [x(ms), y(raw[axis])]), "#6b7788", 1);
  line(pen, path.map(({ ms, place }) => [x(ms), y(place[axis])]), colour(STICK_NAMES[stick]), 2);

  let below = path.map(() => 1);
  for (const [mode, name] of Object.entries(MODE_COLOURS).reverse()) {
    const edge = path.map(({ ms }, n) => [x(ms), height - MODES_PX * below[n]]);
    line(pen, [[edge[0][0], height], ...edge, [edge.at(-1)[0], height]], "transparent", 1);
    pen.fillStyle = colour(name);
    pen.fill();
    below = below.map((share, n) => share - path[n].modes[mode]);
  }
  pen.fillStyle = colour("text");
  for (const metres of high - low > span / 6 ? [low, high] : [high]) {
    pen.fillText(`${(100 * metres).toFixed(1)} cm`, 6, y(metres) + 4);
  }
}
