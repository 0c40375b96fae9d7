// Selecting, moving and resizing zones on the surface, with a finger, a mouse or the keys.
// Edges snap to a grid and to other zones, on each axis separately.

import { find } from "../base/dom.js";
import { on } from "../base/messages.js";
import { notify, reported } from "../base/notices.js";
import { clamp, rounded } from "../base/numbers.js";
import { editKit, kit, previewKit } from "../base/store.js";
import { selectCell, selectedZone } from "../kit/selection.js";
import { ARROWS, isEditing, onSurface, surface } from "../surface/surface.js";

// Twenty-fourths include the halves, thirds, quarters, sixths and eighths.
export const GRID = 24;
const SMALLEST = 0.02;
// A finger that moves less than this has only tapped.
const TAP_PX = 6;
const SNAP_PX = 10;
const FINE_KEY_STEP = 0.01;
export const AXES = /** @type {const} */ (["x", "y"]);

/**
 * Other zones' edges. Within their reach, they are preferred to the grid.
 * @typedef {{edges: number[], reach: number}} SnapTargets
 */

/**
 * How far the nearest of `places` must go to snap.
 * @param {number[]} places
 * @param {SnapTargets} [targets]
 */
function snapOffset(places, targets) {
  if (!targets) return 0;
  const shortest = (/** @type {number[]} */ offsets) =>
    offsets.sort((a, b) => Math.abs(a) - Math.abs(b))[0];
  const toEdge = shortest(
    places.flatMap((place) => [0, 1, ...targets.edges].map((edge) => edge - place)),
  );
  return Math.abs(toEdge) <= targets.reach
    ? toEdge
    : shortest(places.map((place) => Math.round(place * GRID) / GRID - place));
}

/**
 * @param {number} low
 * @param {number} high
 * @returns {Pair}
 */
const roundedSpan = (low, high) => [rounded(clamp(low), 4), rounded(clamp(high), 4)];

/**
 * @param {Pair} span
 * @param {number} by
 * @param {SnapTargets} [targets]
 */
export function moved([low, high], by, targets) {
  const step = clamp(by + snapOffset([low + by, high + by], targets), -low, 1 - high);
  return roundedSpan(low + step, high + step);
}

/**
 * @param {Pair} span
 * @param {number} end 0 or 1
 * @param {number} by
 * @param {SnapTargets} [targets]
 */
function resized([low, high], end, by, targets) {
  const wanted = (end ? high : low) + by;
  const place = wanted + snapOffset([wanted], targets);
  const least = Math.min(SMALLEST, high - low);
  return end
    ? roundedSpan(low, Math.max(place, low + least))
    : roundedSpan(Math.min(place, high - least), high);
}

const snap = find("snap", HTMLInputElement);

/**
 * @typedef {object} Drag
 * @property {PointerEvent} down
 * @property {string} kit
 * @property {KeyedZone} from
 * @property {number[]} [corner] the end of each axis that is held, in a resize
 * @property {(table: KeyedTable) => void} [change] once it has moved
 */
/** @type {Drag | undefined} */
let drag;
/** The zone that was chosen from the list. It can be dragged from under others. */
let raisedKey = 0;

/** @param {number} key */
export const raise = (key) => (raisedKey = key);

/**
 * The zone at that place. Of several, the preferred one, or else the smallest.
 * @param {number[]} place
 */
function zoneAt(place, preferredKey = 0) {
  const area = (/** @type {KeyedZone} */ { x, y, key }) =>
    key === preferredKey ? 0 : (x[1] - x[0]) * (y[1] - y[0]);
  const under = [...(selectedZone.shown ? [selectedZone.shown] : []), ...kit.zones]
    .map(({ part }) => part)
    .filter((zone) =>
      AXES.every((axis, n) => zone[axis][0] <= place[n] && place[n] <= zone[axis][1]),
    );
  return under.sort((a, b) => area(a) - area(b)).at(0);
}

/**
 * How far across the zone, on each axis.
 * @param {Zone} zone
 * @param {number[]} place
 */
const within = (zone, place) =>
  AXES.map((axis, n) => (place[n] - zone[axis][0]) / (zone[axis][1] - zone[axis][0]));

/**
 * The corner that was grabbed, if any. A small zone's handles cover it, so its middle is exempt.
 * @param {PointerEvent} down
 */
function heldCorner(down) {
  const zone = selectedZone.part;
  if (!zone || !(down.target instanceof Element) || !down.target.matches(".corner"))
    return undefined;
  const shares = within(zone, onSurface(down));
  return shares.every((share) => Math.abs(share - 0.5) < 0.3)
    ? undefined
    : shares.map((share) => Number(share > 0.5));
}

/** @param {Drag} held @param {PointerEvent} move */
function follow(held, move) {
  const { down, from, corner } = held;
  const { width, height } = surface.getBoundingClientRect();
  const others = kit.zones.filter(({ part }) => part.key !== from.key);
  const [start, now] = [onSurface(down), onSurface(move)];
  const [x, y] = AXES.map((axis, n) => {
    const edges = others.flatMap(({ part }) => part[axis]);
    const targets =
      snap.checked && !move.altKey ? { edges, reach: SNAP_PX / [width, height][n] } : undefined;
    return corner
      ? resized(from[axis], corner[n], now[n] - start[n], targets)
      : moved(from[axis], now[n] - start[n], targets);
  });
  held.change = selectedZone.changing((zone) => Object.assign(zone, { x: [...x], y: [...y] }));
  previewKit(held.change);
}

/** @param {PointerEvent} event */
function tap(event) {
  const place = onSurface(event);
  const zone = zoneAt(place);
  raisedKey = 0;
  if (!zone) return;
  const [column, row] = within(zone, place).map((share, n) =>
    Math.floor(clamp(share, 0, 0.999) * [zone.columns, zone.rows][n]),
  );
  selectedZone.select(zone.key);
  selectCell(row * zone.columns + column);
}

function abandon() {
  if (!drag) return;
  drag = undefined;
  previewKit();
}

/** Whether it can be changed here. If not, the user is told. */
function isOwn() {
  if (selectedZone.shown?.inherited)
    notify("This zone belongs to the kit that this one builds on.");
  return selectedZone.shown?.inherited === false;
}

surface.addEventListener("pointerdown", (down) => {
  if (!isEditing() || drag || down.button) return;
  const corner = heldCorner(down);
  const from = corner ? selectedZone.part : zoneAt(onSurface(down), raisedKey);
  if (!from) return;
  selectedZone.select(from.key);
  surface.setPointerCapture(down.pointerId);
  drag = { down, from, corner, kit: kit.name };
});

// A click would focus, and so select, whichever box lies on top.
surface.addEventListener("mousedown", (event) => {
  if (!isEditing()) return;
  event.preventDefault();
  surface.focus({ preventScroll: true });
});

surface.addEventListener("pointermove", (move) => {
  if (move.pointerId !== drag?.down.pointerId) return;
  const movedPx = Math.hypot(move.clientX - drag.down.clientX, move.clientY - drag.down.clientY);
  if (!drag.change && movedPx < TAP_PX) return;
  if (isOwn()) follow(drag, move);
  else abandon();
});

surface.addEventListener("pointerup", (up) => {
  if (up.pointerId !== drag?.down.pointerId) return;
  const { change, corner } = drag;
  drag = undefined;
  if (change) reported(editKit(change));
  else if (!corner) tap(up);
});

surface.addEventListener(
  "pointercancel",
  ({ pointerId }) => pointerId === drag?.down.pointerId && abandon(),
);
on("kitChanged", () => drag?.kit !== kit.name && abandon());
on("zoneSelected", () => drag?.from.key !== selectedZone.part?.key && abandon());

surface.addEventListener("keydown", (event) => {
  const arrow = ARROWS[event.key];
  if (!isEditing() || !(arrow || event.key === "Delete") || !isOwn()) return;
  event.preventDefault();
  if (!arrow) return selectedZone.remove();
  const step = snap.checked ? 1 / GRID : FINE_KEY_STEP;
  const [axis, by] = arrow[0] ? [AXES[0], arrow[0] * step] : [AXES[1], arrow[1] * step];
  reported(
    selectedZone.edit(
      (zone) => (zone[axis] = event.shiftKey ? resized(zone[axis], 1, by) : moved(zone[axis], by)),
    ),
  );
});
