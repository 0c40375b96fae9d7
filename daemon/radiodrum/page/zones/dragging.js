// Selecting, moving and resizing zones on the surface, with a finger, a mouse or the keys.

import { find } from "../base/dom.js";
import { clamp } from "../base/numbers.js";
import { editKit, kit, kitChanged, previewKit } from "../base/store.js";
import { selectCell, selectedZone } from "../kit/selection.js";
import { notify, reported } from "../shell/notices.js";
import { ARROWS, isEditing, onSurface, surface } from "../surface/surface.js";
import { GRID, moved, resized } from "./snapping.js";

/** @typedef {import("../base/store.js").KeyedZone} KeyedZone */

// A finger that moves less than this has only tapped.
const TAP_PX = 6;
const MAGNET_PX = 10;
const FINE_KEY_STEP = 0.01;
const AXES = /** @type {const} */ (["x", "y"]);

const snap = find("snap", HTMLInputElement);

/**
 * @typedef {object} Drag
 * @property {PointerEvent} down
 * @property {string} kit
 * @property {KeyedZone} from
 * @property {number[]} [corner] the end of each axis that is held, in a resize
 * @property {import("../base/store.js").Edit["change"]} [change] once it has moved
 */
/** @type {Drag | undefined} */
let drag;
/** The zone that was chosen from the list. It can be dragged from under others. */
let raisedKey = 0;

/** @param {number} key */
export const raise = (key) => (raisedKey = key);

/**
 * The smallest is taken to be on top.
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
 * The handles of a small zone cover it, and its middle must still move it.
 * @param {PointerEvent} down
 */
function heldCorner(down) {
  const zone = selectedZone.shown?.part;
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
    const magnets =
      snap.checked && !move.altKey ? { edges, reach: MAGNET_PX / [width, height][n] } : undefined;
    return corner
      ? resized(from[axis], corner[n], now[n] - start[n], magnets)
      : moved(from[axis], now[n] - start[n], magnets);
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
  const from = corner ? selectedZone.shown?.part : zoneAt(onSurface(down), raisedKey);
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
  if (
    !drag.change &&
    Math.hypot(move.clientX - drag.down.clientX, move.clientY - drag.down.clientY) < TAP_PX
  )
    return;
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
kitChanged.listen(() => drag?.kit !== kit.name && abandon());
selectedZone.changed.listen(() => drag?.from.key !== selectedZone.shown?.part.key && abandon());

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
