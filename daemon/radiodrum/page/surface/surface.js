// The surface's element, and places on it. They run from 0 to 1, from its near left corner.

import { byId } from "../base/dom.js";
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
