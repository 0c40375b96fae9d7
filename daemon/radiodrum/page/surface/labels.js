// Finds room for the zones' names and their cells' labels, so that none lies on another.
// A label may shrink, wrap or stand on end. One that still has no room is left out.

import { FONT_FAMILY } from "../base/canvas.js";
import { element } from "../base/dom.js";

/** @typedef {{left: number, top: number, width: number, height: number}} Box in pixels */
/** @typedef {{sizePx: number, wrapped?: boolean, upright?: boolean}} Style */
/** @typedef {Box & Style & {text: string}} Label */

const LINE = 1.2; // as in surface.css
const GAP_PX = 1;
const SMALL_PX = 11;
const NAME_PX = 12;
const NAME_INSET_PX = 10; // clear of the corner's handle
const SHORTEST_NAME_PX = 24;

/**
 * In order of preference.
 * @type {Style[]}
 */
const STYLES = [
  { sizePx: 17 },
  { sizePx: 14 },
  { sizePx: 14, wrapped: true },
  { sizePx: 11 },
  { sizePx: 11, wrapped: true },
  { sizePx: 13, upright: true },
  { sizePx: 11, upright: true },
  { sizePx: 10, upright: true },
];

const ruler = /** @type {CanvasRenderingContext2D} */ (element("canvas").getContext("2d"));
const RULER_PX = 100;
ruler.font = `${RULER_PX}px ${FONT_FAMILY}`;

/** @param {string} text @param {number} sizePx */
const widthPx = (text, sizePx) =>
  Math.ceil((ruler.measureText(text).width * sizePx) / RULER_PX) + 2;

/**
 * Broken at the space that is nearest to its middle.
 * @param {string} text
 */
function halves(text) {
  const spaces = [...text.matchAll(/ /g)].map(({ index }) => index);
  const [at] = spaces.sort((a, b) => Math.abs(2 * a - text.length) - Math.abs(2 * b - text.length));
  return spaces.length ? [text.slice(0, at), text.slice(at + 1)] : [text];
}

/** @param {string} words @param {Style} style */
function sized(words, style) {
  const lines = style.wrapped ? halves(words) : [words];
  const along = Math.max(...lines.map((text) => widthPx(text, style.sizePx)));
  const across = Math.ceil(lines.length * style.sizePx * LINE);
  return {
    ...style,
    text: lines.join("\n"),
    width: style.upright ? across : along,
    height: style.upright ? along : across,
  };
}

/** @param {{width: number, height: number}} label @param {Box} room */
const fits = ({ width, height }, room) =>
  width + 2 * GAP_PX <= room.width && height + 2 * GAP_PX <= room.height;

/** @param {Box} a @param {Box} b */
function collide(a, b) {
  const apartAcross = a.left >= b.left + b.width + GAP_PX || b.left >= a.left + a.width + GAP_PX;
  return !apartAcross && a.top < b.top + b.height + GAP_PX && b.top < a.top + a.height + GAP_PX;
}

/** The labels that have been placed so far. Those that ask first get the best places. */
export class LabelLayout {
  /** @type {Box[]} */
  #taken = [];

  /**
   * @param {ReturnType<typeof sized>} label
   * @param {Box} room
   * @param {number[][]} anchors shares of the spare width and height
   */
  #place(label, room, anchors) {
    if (!fits(label, room)) return undefined;
    const placed = anchors
      .map(([across, down]) => ({
        ...label,
        left: room.left + GAP_PX + across * (room.width - label.width - 2 * GAP_PX),
        top: room.top + GAP_PX + down * (room.height - label.height - 2 * GAP_PX),
      }))
      .find((box) => !this.#taken.some((other) => collide(box, other)));
    if (placed) this.#taken.push(placed);
    return placed;
  }

  /**
   * All of a zone's cells share the best style in which each has room.
   * @param {string[]} texts
   * @param {Box[]} cells
   * @param {number} down the share of a cell's height that is tried first
   * @returns {(Label | undefined)[]}
   */
  cells(texts, cells, down) {
    const roomy = (/** @type {Style} */ style) => {
      const spare = Math.max(style.sizePx - SMALL_PX, 0); // large type leaves room for the zone's name
      const room = {
        ...cells[0],
        width: cells[0]?.width - 2 * spare,
        height: cells[0]?.height - 8 * spare,
      };
      return texts.every((text) => fits(sized(text, style), room));
    };
    const shared = STYLES.findIndex(roomy);
    const anchors = [0.5, 0.05, 0.95].flatMap((across) =>
      [down, 0.7, 0.3, 0.95, 0.05].map((each) => [across, each]),
    );
    const styles =
      shared < 0 ? STYLES.filter(({ sizePx }) => sizePx <= SMALL_PX) : STYLES.slice(shared);
    return texts.map((text, n) => {
      for (const style of styles) {
        const placed = this.#place(sized(text, style), cells[n], anchors);
        if (placed) return placed;
      }
      return undefined;
    });
  }

  /**
   * In a corner of its zone. It loses its remarks if need be, and is then cut short.
   * @param {string[]} words the name, and remarks
   * @param {Box} zone
   * @param {number} down 0 to try the far corners first, or 1 the near ones
   * @returns {Label | undefined}
   */
  name(words, zone, down) {
    const inset = Math.min(NAME_INSET_PX, zone.width / 10);
    const room = {
      left: zone.left + inset,
      top: zone.top + 1,
      width: zone.width - inset,
      height: zone.height - 2,
    };
    const text = fits(sized(words.join(" · "), { sizePx: NAME_PX }), room)
      ? words.join(" · ")
      : words[0];
    const whole = sized(text ?? "", { sizePx: NAME_PX });
    const width = Math.min(whole.width, room.width - 2 * GAP_PX - 1);
    if (!text || width < Math.min(whole.width, SHORTEST_NAME_PX)) return undefined;
    const corners = [0, 1].flatMap((across) => [down, 1 - down].map((each) => [across, each]));
    return this.#place({ ...whole, width }, room, corners);
  }
}
