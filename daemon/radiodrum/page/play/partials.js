// The partials of the sound at one input, as lines of pitch over the last seconds.

import { COLOURS, line, paint, segment, write } from "../base/canvas.js";
import { byId, setText } from "../base/dom.js";
import { Form, SETTINGS } from "../base/form.js";
import { choice } from "../base/inputs.js";
import { latest, on } from "../base/messages.js";
import { clamp, range } from "../base/numbers.js";
import { settings } from "../base/store.js";
import { forgetOld, timeFraction } from "../surface/recent.js";

const RANGE_HZ = [40, 16_000];
const MARKS = /** @type {const} */ ([
  [100, "100 Hz"],
  [1000, "1 kHz"],
  [10_000, "10 kHz"],
]);
const FAINTEST_DB = -80;
const GUTTER_PX = 52;
// Enough for most interfaces, if the daemon has not listed the one in use.
const USUAL_INPUTS = 8;

/** @type {{ms: number, partials: NonNullable<Messages["frame"]["partials"]>}[]} */
const frames = [];

on("setup", (setup) => (byId("partials-view").hidden = !setup.settings["partials.input"]));
on("frame", ({ partials }) => {
  if (partials) frames.push({ ms: performance.now(), partials });
  forgetOld(frames);
});

paint("partials", ({ ctx, width, height }, nowMs) => {
  const y = (/** @type {number} */ hz) =>
    height * (1 - Math.log(hz / RANGE_HZ[0]) / Math.log(RANGE_HZ[1] / RANGE_HZ[0]));
  for (const [hz, words] of MARKS) {
    segment(ctx, [GUTTER_PX, y(hz)], [width, y(hz)], `${COLOURS.line}66`);
    write(ctx, words, [GUTTER_PX - 5, y(hz)], "right");
  }
  /** @type {Map<number, {points: number[][], loudest: number}>} */
  const tracks = new Map();
  for (const { ms, partials } of frames) {
    for (const [id, hz, amplitude] of partials) {
      const track = tracks.get(id) ?? { points: [], loudest: 0 };
      track.points.push([GUTTER_PX + (width - GUTTER_PX) * timeFraction(ms, nowMs), y(hz)]);
      track.loudest = Math.max(track.loudest, amplitude);
      tracks.set(id, track);
    }
  }
  for (const { points, loudest } of tracks.values()) {
    ctx.globalAlpha = clamp(1 - (20 * Math.log10(loudest)) / FAINTEST_DB, 0.2);
    line(ctx, points, COLOURS.good, 2);
  }
  ctx.globalAlpha = 1;
  const sounding = [...(frames.at(-1)?.partials ?? [])].sort((a, b) => b[2] - a[2]);
  setText(
    "partials-count",
    sounding.length
      ? `${sounding.length} sounding, the loudest at ${Math.round(sounding[0][1])} Hz`
      : "Nothing is sounding.",
  );
});

/** The interface's inputs that have no antenna. */
function freeInputs() {
  const present = settings();
  const device = latest.devices?.audio.find(({ name }) => name === present?.["audio.device"]);
  const count = Number(/(\d+) in/.exec(device?.about ?? "")?.[1] ?? USUAL_INPUTS);
  return range(1, count).filter((input) => !present?.["audio.antenna_inputs"].includes(input));
}

/** @param {number} input @returns {[number, string]} */
const inputOption = (input) => [input, input ? `Input ${input}` : "Nothing"];
const inputs = choice(() => [0, ...freeInputs()].map(inputOption));
const form = new Form("partials-fields", SETTINGS);
form.key("partials.input", "Follow the partials of", inputs, { span: 6 });
