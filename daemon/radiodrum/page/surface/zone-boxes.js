// Keeps a box on the surface for each of the kit's zones.

import { byId } from "../base/dom.js";
import { latest, on } from "../base/socket.js";
import { kit, zoneKeyAt } from "../base/store.js";
import { cellChanged, selectedCell, selectedZone } from "../kit/selection.js";
import { tabChanged } from "../shell/tabs.js";
import { zoneTitle } from "../zones/kinds.js";
import { LabelLayout } from "./labels.js";
import { isEditing, surface } from "./surface.js";
import { ZoneBox } from "./zone-box.js";

/**
 * By key. A box lasts as long as its zone, and so does its focus.
 * @type {Map<number | undefined, ZoneBox>}
 */
const boxes = new Map();

function label() {
  const [layout, bounds] = [new LabelLayout(), surface.getBoundingClientRect()];
  const cellArea = (
    /** @type {ZoneBox} */ {
      shown: {
        part: { x, y, rows, columns },
      },
    },
  ) => ((x[1] - x[0]) * (y[1] - y[0])) / (rows * columns);
  const tightestFirst = [...boxes.values()].sort((a, b) => cellArea(a) - cellArea(b));
  for (const box of tightestFirst) box.labelCells(layout, bounds);
  for (const box of tightestFirst) box.labelName(layout, bounds);
}

function showValues() {
  for (const box of boxes.values()) box.showValues(latest.controls?.values ?? {});
}

/** @param {import("../base/store.js").ShownZone} shown */
function newBox(shown) {
  const box = new ZoneBox(shown);
  box.node.addEventListener("focus", () => isEditing() && selectedZone.select(shown.part.key));
  byId("zones").append(box.node);
  boxes.set(shown.part.key, box);
  return box;
}

function show() {
  const editing = isEditing();
  const keys = new Set(kit.zones.map(({ part }) => part.key));
  for (const [key, box] of boxes) {
    if (keys.has(box.shown.part.key)) continue;
    const focused = box.node === document.activeElement;
    box.node.remove();
    boxes.delete(key);
    if (focused) surface.focus();
  }
  kit.zones.forEach((shown, index) => {
    const box = boxes.get(shown.part.key) ?? newBox(shown);
    box.show(shown, editing && shown === selectedZone.shown ? selectedCell() : undefined);
    box.node.setAttribute("aria-label", zoneTitle(shown, index));
    if (editing) box.node.tabIndex = 0;
    else box.node.removeAttribute("tabindex");
  });
  surface.classList.toggle("editing", editing);
  label();
  showValues();
}

for (const topic of [selectedZone.changed, cellChanged, tabChanged]) topic.listen(show);
new ResizeObserver(label).observe(surface);
on("controls", showValues);
on("played", ({ cells }) => {
  for (const [zone, cell, stick] of cells) boxes.get(zoneKeyAt(zone))?.flash(cell, stick);
});
