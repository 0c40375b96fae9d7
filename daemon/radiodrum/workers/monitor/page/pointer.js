// In the demo, the pointer or the keyboard plays the simulated stick through the real engine.

import { ARROWS, byId, clamp, onSurface } from "./dom.js";
import { on, send } from "./socket.js";

const MOVE_EVERY_MS = 25;
const KEY_STEP = 0.04;
const STRENGTH = 0.6;

const surface = byId("surface");
let place = [0.5, 0.5];
let movedMs = 0;

const playable = () => surface.matches(".playable:not(.editing)");
const point = (strength) => send("Point", { x: place[0], y: place[1], strength });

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
