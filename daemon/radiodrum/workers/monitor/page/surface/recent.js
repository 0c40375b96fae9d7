// What has happened lately, for the drawings.

import { on } from "../base/socket.js";

export const KEPT_MS = 4000;
const CLOCK_JUMP_MS = 300;
const CLOCK_PULL = 0.02;

/**
 * @typedef {{ms: number, place: number[], raw: number[], modes: number[]}} Sample modes are slow, fast and whack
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

on("frame", ({ traces = [] }) => {
  if (traces.length) {
    // Messages arrive unevenly, so the daemon's clock is laid over ours only gradually.
    const errorMs = performance.now() - 1000 * traces[traces.length - 1][0] - clockMs;
    clockMs += Math.abs(errorMs) < CLOCK_JUMP_MS ? CLOCK_PULL * errorMs : errorMs;
  }
  for (const [timeS, stick, x, y, z, slow, fast, whack, ...raw] of traces) {
    paths[stick].push({
      ms: clockMs + 1000 * timeS,
      place: [x, y, z],
      raw,
      modes: [slow, fast, whack],
    });
  }
  [paths[1], paths[2], whacks].forEach(forgetOld);
});

on("whack", (whack) => whacks.push({ ...whack, ms: performance.now() }));
