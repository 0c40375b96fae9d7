// What has happened lately, for the drawings.

import { on } from "./socket.js";

export const KEPT_MS = 4000;
const CLOCK_JUMP_MS = 300;

let clockMs = 0;

export const recent = { scale: null, paths: { 1: [], 2: [] }, whacks: [], target: null };

on("setup", ({ scale }) => (recent.scale = scale));

on("frame", ({ traces = [], calibration }) => {
  const nowMs = performance.now();
  if (traces.length) {
    // Messages arrive unevenly, so the daemon's clock is laid over ours only gradually.
    const errorMs = nowMs - 1000 * traces.at(-1)[0] - clockMs;
    clockMs += Math.abs(errorMs) < CLOCK_JUMP_MS ? 0.02 * errorMs : errorMs;
  }
  for (const [timeS, stick, x, y, z, slow, fast, whack, ...raw] of traces) {
    const ms = clockMs + 1000 * timeS;
    recent.paths[stick].push({ ms, place: [x, y, z], raw, modes: { slow, fast, whack } });
  }
  for (const list of [...Object.values(recent.paths), recent.whacks]) {
    while (list.length && list[0].ms < nowMs - KEPT_MS) list.shift();
  }
  recent.target = calibration;
});

on("whack", (whack) => recent.whacks.push({ ...whack, ms: performance.now() }));
