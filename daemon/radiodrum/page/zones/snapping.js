// Where a zone's edges go when it is moved or resized. Each axis is worked out by itself.

import { clamp, rounded } from "../base/numbers.js";

// Twenty-fourths include the halves, thirds, quarters, sixths and eighths.
export const GRID = 24;
const SMALLEST = 0.02;

/**
 * Other zones' edges, which win over the grid within their reach.
 * @typedef {{edges: number[], reach: number}} Magnets
 */

/**
 * How far the nearest of `places` must go to snap.
 * @param {number[]} places
 * @param {Magnets} [magnets]
 */
function pull(places, magnets) {
  if (!magnets) return 0;
  const shortest = (/** @type {number[]} */ pulls) =>
    pulls.sort((a, b) => Math.abs(a) - Math.abs(b))[0];
  const toEdge = shortest(
    places.flatMap((place) => [0, 1, ...magnets.edges].map((edge) => edge - place)),
  );
  return Math.abs(toEdge) <= magnets.reach
    ? toEdge
    : shortest(places.map((place) => Math.round(place * GRID) / GRID - place));
}

/**
 * @param {number} low
 * @param {number} high
 * @returns {Pair}
 */
const tidy = (low, high) => [rounded(clamp(low), 4), rounded(clamp(high), 4)];

/**
 * @param {Pair} span
 * @param {number} by
 * @param {Magnets} [magnets]
 */
export function moved([low, high], by, magnets) {
  const step = clamp(by + pull([low + by, high + by], magnets), -low, 1 - high);
  return tidy(low + step, high + step);
}

/**
 * @param {Pair} span
 * @param {number} end 0 or 1
 * @param {number} by
 * @param {Magnets} [magnets]
 */
export function resized([low, high], end, by, magnets) {
  const wanted = (end ? high : low) + by;
  const place = wanted + pull([wanted], magnets);
  const least = Math.min(SMALLEST, high - low);
  return end ? tidy(low, Math.max(place, low + least)) : tidy(Math.min(place, high - least), high);
}
