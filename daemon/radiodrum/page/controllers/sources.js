// What a controller can follow, and the size of each in the units that the page shows.

import { latest } from "../base/socket.js";

/** @param {keyof Scale} key */
const inCentimetres = (key) => () => 100 * (latest.setup?.scale[key] ?? 1);

/** @type {Record<Controller["source"], {name: string, unit: string, whole: () => number}>} */
export const SOURCES = {
  z: { name: "Height", unit: "cm", whole: inCentimetres("height_m") },
  x: { name: "Left to right", unit: "cm", whole: inCentimetres("width_m") },
  y: { name: "Near to far", unit: "cm", whole: inCentimetres("depth_m") },
  speed: { name: "Speed", unit: "m/s", whole: () => latest.setup?.scale.full_speed_m_s ?? 1 },
};
