// The tempo, its confidence, and a light that flashes on the beat.

import { byId, setText } from "./dom.js";
import { on } from "./socket.js";

const paces = {};

on("frame", (frame) => {
  for (const [source, pace] of Object.entries(frame.paces ?? {})) {
    paces[source] = pace && { ...pace, beatMs: performance.now() - 1000 * pace.beat_ago_s };
  }
});
on("offline", () => (paces.tempo = paces.conductor = null));

/** The next beat of the playing, as it was last heard of; nothing unless the tempo is locked. */
export const tempoPace = () => paces.tempo;

export function drawBeat(nowMs) {
  const pace = paces.conductor || paces.tempo;
  const beats = pace ? (nowMs - pace.beatMs) / 1000 / pace.period_s : 0.99;
  byId("beat").style.opacity = Math.max(1 - 3 * (beats - Math.floor(beats)), 0.15);
  setText(byId("bpm"), pace ? Math.round(60 / pace.period_s) : "–");
  const sure = pace && `${paces.conductor ? "conducted, " : ""}${Math.round(100 * pace.confidence)}% sure`;
  setText(byId("confidence"), sure || "play to set the tempo");
}
