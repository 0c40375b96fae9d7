// The partials of the sound at one input, as lines of pitch over the last seconds.

import { INK, line, paint, write } from "../base/canvas.js";
import { byId, find, setText } from "../base/dom.js";
import { settingsForm } from "../base/form.js";
import { choice } from "../base/inputs.js";
import { clamp, range } from "../base/numbers.js";
import { latest, on } from "../base/socket.js";
import { settings } from "../base/store.js";
import { forgetOld, KEPT_MS } from "../surface/recent.js";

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

paint(find("partials", HTMLCanvasElement), ({ pen, width, height }, nowMs) => {
  const y = (/** @type {number} */ hz) =>
    height * (1 - Math.log(hz / RANGE_HZ[0]) / Math.log(RANGE_HZ[1] / RANGE_HZ[0]));
  for (const [hz, words] of MARKS) {
    line(
      pen,
      [
        [GUTTER_PX, y(hz)],
        [width, y(hz)],
      ],
      `${INK.line}66`,
    );
    write(pen, words, [GUTTER_PX - 5, y(hz)], "right");
  }
  /** @type {Map<number, {points: number[][], loudest: number}>} */
  const tracks = new Map();
  for (const { ms, partials } of frames) {
    for (const [id, hz, amplitude] of partials) {
      const track = tracks.get(id) ?? { points: [], loudest: 0 };
      track.points.push([
        GUTTER_PX + (width - GUTTER_PX) * clamp(1 - (nowMs - ms) / KEPT_MS),
        y(hz),
      ]);
      track.loudest = Math.max(track.loudest, amplitude);
      tracks.set(id, track);
    }
  }
  for (const { points, loudest } of tracks.values()) {
    pen.globalAlpha = clamp(1 - (20 * Math.log10(loudest)) / FAINTEST_DB, 0.2);
    line(pen, points, INK.good, 2);
  }
  pen.globalAlpha = 1;
  const sounding = [...(frames.at(-1)?.partials ?? [])].sort((a, b) => b[2] - a[2]);
  setText(
    byId("partials-count"),
    sounding.length
      ? `${sounding.length} sounding, the loudest at ${Math.round(sounding[0][1])} Hz`
      : "Nothing is sounding.",
  );
});

/** @returns {[number, string][]} */
function inputs() {
  const present = settings();
  const about =
    latest.devices?.audio.find(({ name }) => name === present?.["audio.device"])?.about ?? "";
  const free = range(1, Number(/(\d+) in/.exec(about)?.[1] ?? USUAL_INPUTS)).filter(
    (input) => !present?.["audio.antenna_inputs"].includes(input),
  );
  return [
    [0, "Nothing"],
    ...free.map((input) => /** @type {[number, string]} */ ([input, `Input ${input}`])),
  ];
}

settingsForm(byId("partials-fields")).key(
  "partials.input",
  "Follow the partials of",
  choice(inputs),
  { span: 6 },
);
