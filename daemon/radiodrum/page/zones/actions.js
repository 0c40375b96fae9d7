// The list of zones, and the buttons that add, duplicate and remove them.

import { buttonById, byId, find, onClick, setOptions, setText } from "../base/dom.js";
import { latest, on } from "../base/messages.js";
import { range } from "../base/numbers.js";
import { kit } from "../base/store.js";
import { chooseKit } from "../kit/library.js";
import { freeName, noteName, zoneTitle } from "../kit/names.js";
import { selectedZone } from "../kit/selection.js";
import { AXES, GRID, moved, raise } from "./dragging.js";

/** @typedef {{x: Pair, y: Pair}} Area */

// A new zone takes one place of a grid of this many columns and rows.
const PLACES = [4, 3];
// Edges are rounded, so neighbours may overlap by this much.
const ROUNDING = 0.001;

const list = find("zone", HTMLSelectElement);

/** @param {Area} a @param {Area} b */
const overlap = (a, b) =>
  AXES.every(
    (axis) => Math.min(a[axis][1], b[axis][1]) - Math.max(a[axis][0], b[axis][0]) > ROUNDING,
  );

/**
 * The first of those that cover the fewest zones.
 * @param {Area[]} areas
 */
function leastCovered(areas) {
  const covered = (/** @type {Area} */ area) =>
    kit.zones.filter(({ part }) => overlap(part, area)).length;
  return areas.sort((a, b) => covered(a) - covered(b))[0];
}

onClick("add", () => {
  if (!latest.kits) return;
  const [columns, rows] = PLACES;
  const places = range(0, columns * rows - 1).map((n) => ({
    x: moved([0, 1 / columns], (n % columns) / columns),
    y: moved([0, 1 / rows], Math.floor(n / columns) / rows),
  }));
  const plain = latest.kits.defaults.zone;
  const channel = selectedZone.part?.channel ?? plain.channel;
  const note = noteName(selectedZone.shown?.facts?.notes[0] ?? plain.note, channel);
  selectedZone.add({ ...plain, ...leastCovered(places), channel, note });
});

onClick("duplicate", () => {
  const zone = selectedZone.part;
  if (!zone) return;
  const { x, y } = zone;
  const [width, depth, nudge] = [x[1] - x[0], y[1] - y[0], 1 / GRID];
  const steps = [
    [width, 0],
    [-width, 0],
    [0, depth],
    [0, -depth],
    [nudge, nudge],
    [-nudge, -nudge],
  ];
  const place = leastCovered(
    steps
      .map(([across, away]) => ({ x: moved(x, across), y: moved(y, away) }))
      .filter((area) => `${area.x} ${area.y}` !== `${x} ${y}`),
  );
  const names = kit.zones.map(({ part }) => part.name);
  const name = zone.name && freeName(zone.name, names);
  selectedZone.add({ ...zone, ...place, name });
});

onClick("remove", () => selectedZone.remove());
onClick("zone-adopt", () => selectedZone.adopt());
onClick("zone-base", () => chooseKit(kit.table?.base ?? ""));

list.addEventListener("change", () => {
  raise(Number(list.value));
  selectedZone.select(Number(list.value));
});

on("zoneSelected", () => {
  const { shown } = selectedZone;
  const base = kit.table?.base ?? "";
  /** @type {[number, string][]} */
  const titles = kit.zones.map((zone, index) => [zone.part.key, zoneTitle(zone, index)]);
  setOptions(list, titles);
  list.value = String(shown?.part.key);
  list.disabled = buttonById("duplicate").disabled = !shown;
  buttonById("remove").disabled = !shown || shown.inherited;
  byId("no-zones").hidden = Boolean(shown);
  byId("zone-inherited").hidden = !shown?.inherited;
  byId("zone-adopt").hidden = !shown?.part.name;
  byId("zone-base").hidden = base === kit.name;
  setText("zone-origin", `This zone comes from “${base}”.`);
});
