// Small helpers for numbers. A "share" on this page is a fraction from 0 to 1.

/** @param {number} value */
export const clamp = (value, low = 0, high = 1) => Math.min(Math.max(value, low), high);

/** @param {number} value @param {number} places */
export const rounded = (value, places) => Number(value.toFixed(places));

/** @param {number} share */
export const percent = (share) => `${100 * share}%`;

/** @param {number} metres */
export const inCm = (metres) => (100 * metres).toFixed(1);

/**
 * The whole numbers from one to another, with both.
 * @param {number} first
 * @param {number} last
 */
export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);
