// What has happened lately, for the drawings.

import { on } from "../base/messages.js";
import { clamp } from "../base/numbers.js";

export const KEPT_MS = 4000;
const CLOCK_JUMP_MS = 300;
const CLOCK_SMOOTHING = 0.02;

/**
 * @typedef {object} Sample
 * @property {number} ms
 * @property {number[]} place
 * @property {number[]} raw
 * @property {number[]} modes slow, fast and whack
 * @property {number} pressure
 * @property {boolean} touching
 */

/**
 * By stick.
 * @type {Record<number, Sample[]>}
 */
export const paths = { 1: [], 2: [] };
/** @type {(Messages["whack"] & {ms: number})[]} */
export const whacks = [];

let offsetMs = 0;

/**
 * Where a time lies on a graph, from 0 for the oldest that is kept to 1 for now.
 * @param {number} ms
 * @param {number} nowMs
 */
export const timeFraction = (ms, nowMs) => clamp(1 - (nowMs - ms) / KEPT_MS);

/** @param {{ms: number}[]} list oldest first */
export function forgetOld(list) {
  const oldestMs = performance.now() - KEPT_MS;
  while (list.length && list[0].ms < oldestMs) list.shift();
}

on("frame", ({ traces = [], touching = [] }) => {
  if (traces.length) {
    // Messages arrive unevenly, so the offset from the daemon's clock to ours is smoothed.
    const errorMs = performance.now() - 1000 * traces[traces.length - 1][0] - offsetMs;
    offsetMs += Math.abs(errorMs) < CLOCK_JUMP_MS ? CLOCK_SMOOTHING * errorMs : errorMs;
  }
  for (const [timeS, stick, x, y, z, slow, fast, whack, pressure, ...raw] of traces) {
    paths[stick].push({
      ms: offsetMs + 1000 * timeS,
      place: [x, y, z],
      raw,
      modes: [slow, fast, whack],
      pressure,
      touching: touching.includes(stick),
    });
  }
  [paths[1], paths[2], whacks].forEach(forgetOld);
});

on("whack", (whack) => whacks.push({ ...whack, ms: performance.now() }));
