// The surface's element, and places on it. They run from 0 to 1, from its near left corner.
// In the demo, the pointer or the keyboard plays the simulated stick through the real engine.

import { byId } from "../base/dom.js";
import { latest, on, send } from "../base/messages.js";
import { clamp } from "../base/numbers.js";
import { openTab } from "../shell/tabs.js";

export const surface = byId("surface");

/** @type {Record<string, number[] | undefined>} */
export const ARROWS = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};

export const isEditing = () => openTab() === "zones";

/** @param {PointerEvent} event */
export function onSurface({ clientX, clientY }) {
  const { left, bottom, width, height } = surface.getBoundingClientRect();
  return [(clientX - left) / width, (bottom - clientY) / height];
}

const MOVE_EVERY_MS = 25;
const KEY_STEP = 0.04;
const STRENGTH = 0.6;

let place = [0.5, 0.5];
let movedMs = 0;

const playable = () => latest.setup?.demo && !isEditing();
const point = (/** @type {number} */ strength) =>
  send("Point", { x: clamp(place[0]), y: clamp(place[1]), strength });

on("setup", ({ demo }) => {
  surface.classList.toggle("playable", demo);
  byId("hint").hidden = !demo;
});

surface.addEventListener("pointermove", (event) => {
  if (!playable() || event.timeStamp - movedMs < MOVE_EVERY_MS) return;
  [place, movedMs] = [onSurface(event), event.timeStamp];
  point(0);
});

surface.addEventListener("pointerdown", (event) => {
  if (!playable()) return;
  place = onSurface(event);
  point(event.pointerType === "pen" ? clamp(event.pressure, 0.1) : STRENGTH);
});

surface.addEventListener("keydown", (event) => {
  const arrow = ARROWS[event.key];
  if (!playable() || !(arrow || event.key === " ")) return;
  event.preventDefault();
  if (arrow) place = place.map((share, n) => clamp(share + KEY_STEP * arrow[n]));
  point(arrow ? 0 : STRENGTH);
});
