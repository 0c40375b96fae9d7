// Drawing. The page may share a small computer with the daemon, so only what is in view is drawn.

/** @typedef {{pen: CanvasRenderingContext2D, width: number, height: number}} Sheet in CSS pixels */

// The daemon reports 30 times a second. This rest skips every other frame of most screens.
const REST_MS = 20;
const MOST_PIXEL_RATIO = 2;
export const FONT_FAMILY = "system-ui, sans-serif";

const style = getComputedStyle(document.documentElement);
const ink = (/** @type {string} */ name) => style.getPropertyValue(`--${name}`).trim();
export const INK = {
  text: ink("text"),
  faint: ink("faint"),
  line: ink("line"),
  good: ink("good"),
  bad: ink("bad"),
  air: ink("air"),
};
/** @type {Record<number, string>} */
export const STICK_INK = { 1: ink("one"), 2: ink("two") };

/** @type {Set<(nowMs: number) => void>} */
const inView = new Set();

/** @param {number} nowMs */
function frame(nowMs) {
  setTimeout(() => requestAnimationFrame(frame), REST_MS);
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
 * @param {HTMLCanvasElement} canvas
 * @param {(sheet: Sheet, nowMs: number) => void} draw on a cleared sheet
 */
export function paint(canvas, draw) {
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const sheet = { pen, width: 0, height: 0 };
  new ResizeObserver(
    ([
      {
        contentRect: { width, height },
      },
    ]) => {
      const ratio = Math.min(devicePixelRatio, MOST_PIXEL_RATIO);
      Object.assign(sheet, { width, height });
      Object.assign(canvas, { width: width * ratio, height: height * ratio });
      pen.scale(ratio, ratio);
      Object.assign(pen, {
        font: `12px ${FONT_FAMILY}`,
        textBaseline: "middle",
        lineJoin: "round",
      });
    },
  ).observe(canvas);
  animate(canvas, (nowMs) => {
    pen.clearRect(0, 0, sheet.width, sheet.height);
    if (sheet.width) draw(sheet, nowMs);
  });
}

/** @param {CanvasRenderingContext2D} pen @param {number[][]} points */
export function trace(pen, points) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number[][]} points
 * @param {string} colour
 */
export function line(pen, points, colour, width = 1) {
  trace(pen, points);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.stroke();
}

/**
 * A disc, or with a width a ring.
 * @param {CanvasRenderingContext2D} pen
 * @param {number[]} centre
 * @param {number} radius
 * @param {string} colour
 */
export function circle(pen, [x, y], radius, colour, width = 0) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
  if (width) pen.stroke();
  else pen.fill();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} text
 * @param {number[]} place
 * @param {CanvasTextAlign} align
 */
export function write(pen, text, [x, y], align = "left", colour = INK.faint) {
  Object.assign(pen, { textAlign: align, fillStyle: colour });
  pen.fillText(text, x, y);
}
