// Drawing. The page may share a small computer with the daemon, so only what is in view is drawn.

import { find } from "./dom.js";

/** @typedef {{ctx: CanvasRenderingContext2D, width: number, height: number}} View in CSS pixels */

// The daemon reports 30 times a second. This pause skips every other frame of most screens.
const PAUSE_MS = 20;
const MOST_PIXEL_RATIO = 2;
export const FONT_FAMILY = "system-ui, sans-serif";

const style = getComputedStyle(document.documentElement);
const cssColour = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`).trim();
export const COLOURS = {
  text: cssColour("text"),
  faint: cssColour("faint"),
  line: cssColour("line"),
  good: cssColour("good"),
  bad: cssColour("bad"),
  air: cssColour("air"),
};
/** @type {Record<number, string>} */
export const STICK_COLOURS = { 1: cssColour("one"), 2: cssColour("two") };

/** @type {Set<(nowMs: number) => void>} */
const inView = new Set();

/** @param {number} nowMs */
function frame(nowMs) {
  setTimeout(() => requestAnimationFrame(frame), PAUSE_MS);
  for (const draw of inView) draw(nowMs);
}
requestAnimationFrame(frame);

/**
 * Calls `draw` at each frame while the node is in view.
 * @param {Element} node
 * @param {(nowMs: number) => void} draw
 */
export function animate(node, draw) {
  new IntersectionObserver((entries) => {
    if (entries.at(-1)?.isIntersecting) inView.add(draw);
    else inView.delete(draw);
  }).observe(node);
}

/**
 * Redraws a canvas at each frame while it is in view.
 * @param {string} id
 * @param {(view: View, nowMs: number) => void} draw on a cleared view
 */
export function paint(id, draw) {
  const canvas = find(id, HTMLCanvasElement);
  const ctx = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const view = { ctx, width: 0, height: 0 };
  new ResizeObserver(([entry]) => {
    const { width, height } = entry.contentRect;
    const ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
    Object.assign(view, { width, height });
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    ctx.scale(ratio, ratio);
    Object.assign(ctx, { font: `12px ${FONT_FAMILY}`, textBaseline: "middle", lineJoin: "round" });
  }).observe(canvas);
  animate(canvas, (nowMs) => {
    ctx.clearRect(0, 0, view.width, view.height);
    if (view.width) draw(view, nowMs);
  });
}

/** @param {CanvasRenderingContext2D} ctx @param {number[][]} points */
export function trace(ctx, points) {
  ctx.beginPath();
  for (const [x, y] of points) ctx.lineTo(x, y);
}

/**
 * @param {CanvasRenderingContext2D} ctx
 * @param {number[][]} points
 * @param {string} colour
 */
export function line(ctx, points, colour, width = 1) {
  trace(ctx, points);
  Object.assign(ctx, { strokeStyle: colour, lineWidth: width });
  ctx.stroke();
}

/**
 * @param {CanvasRenderingContext2D} ctx
 * @param {number[]} from
 * @param {number[]} to
 * @param {string} colour
 */
export const segment = (ctx, from, to, colour, width = 1) => line(ctx, [from, to], colour, width);

/**
 * A disc, or with a width a ring.
 * @param {CanvasRenderingContext2D} ctx
 * @param {number[]} centre
 * @param {number} radius
 * @param {string} colour
 */
export function circle(ctx, [x, y], radius, colour, width = 0) {
  ctx.beginPath();
  ctx.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(ctx, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
  if (width) ctx.stroke();
  else ctx.fill();
}

/**
 * @param {CanvasRenderingContext2D} ctx
 * @param {string} text
 * @param {number[]} place
 * @param {CanvasTextAlign} align
 */
export function write(ctx, text, [x, y], align = "left", colour = COLOURS.faint) {
  Object.assign(ctx, { textAlign: align, fillStyle: colour });
  ctx.fillText(text, x, y);
}
