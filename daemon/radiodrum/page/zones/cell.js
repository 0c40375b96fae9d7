// Which cell of the selected zone is being given a note.

import { Topic } from "../base/topic.js";
import { selectedZone } from "../kit/selection.js";

let chosen = { key: 0, cell: 0 };

export const cellChanged = new Topic();

export function selectedCell() {
  const zone = selectedZone.shown?.part;
  return zone?.key === chosen.key ? Math.min(chosen.cell, zone.rows * zone.columns - 1) : 0;
}

/** @param {number} cell */
export function selectCell(cell) {
  chosen = { key: selectedZone.shown?.part.key ?? 0, cell };
  cellChanged.announce();
}
