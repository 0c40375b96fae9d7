// What has happened lately, for the drawings.

import { on } from "../base/socket.js";

export const KEPT_MS = 4000;
const CLOCK_JUMP_MS = 300;
const CLOCK_PULL = 0.02;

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

let clockMs = 0;

/** @param {{ms: number}[]} list oldest first */
export function forgetOld(list) {
  const oldestMs = performance.now() - KEPT_MS;
  while (list.length && list[0].ms < oldestMs) list.shift();
}

on("frame", ({ traces = [], touching = [] }) => {
  if (traces.length) {
    // Messages arrive unevenly, so the daemon's clock is laid over ours only gradually.
    const errorMs = performance.now() - 1000 * traces[traces.length - 1][0] - clockMs;
    clockMs += Math.abs(errorMs) < CLOCK_JUMP_MS ? CLOCK_PULL * errorMs : errorMs;
  }
  for (const [timeS, stick, x, y, z, slow, fast, whack, pressure, ...raw] of traces) {
    paths[stick].push({
      ms: clockMs + 1000 * timeS,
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
