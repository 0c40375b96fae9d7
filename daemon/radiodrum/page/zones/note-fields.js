// The fields that give the selected zone its notes: as a line of text, cell by cell, or by a scale.

import { byId } from "../base/dom.js";
import { Form } from "../base/form.js";
import { choice, numbered, text } from "../base/inputs.js";
import { range } from "../base/numbers.js";
import { latest } from "../base/socket.js";
import { noteNumber, noteOptions } from "../kit/names.js";
import { cellChanged, selectCell, selectedCell, selectedZone } from "../kit/selection.js";
import { notesText, parseNotes, setCellNote, setNotes } from "./notes.js";

/** @typedef {{note: number, cell: number, played: number[]}} CellNote with what each cell plays */

const selected = () => selectedZone.shown?.part;
const played = () => selectedZone.shown?.facts?.notes ?? [];
const cells = () => (selected()?.columns ?? 1) * (selected()?.rows ?? 1);
const playsNotes = () => selected()?.kind === "notes";
const hasCells = () => playsNotes() && cells() > 1;

/** @returns {import("../base/inputs.js").Input<Note[]>} */
function notesInput() {
  const { node, read, write } = text("C4, or Kick, Snare, Ride");
  return { node, write: (notes) => write(notes.join()), read: () => parseNotes(read()) };
}

/** @returns {import("../base/inputs.js").Input<CellNote>} */
function cellNoteInput() {
  const { node, read, write } = choice(() => noteOptions(selected()?.channel ?? 1));
  return {
    node,
    write: ({ note }) => write(note),
    read: () => ({ note: read(), cell: selectedCell(), played: played() }),
  };
}

/** @param {Zone} zone */
function cellNote(zone) {
  const cell = selectedCell();
  const written = zone.notes[cell] ?? (cell ? "" : zone.note);
  return { note: noteNumber(written) ?? played()[cell] ?? 0, cell, played: played() };
}

/** A zone whose notes are listed has no scale until one is chosen. */
const scales = () => ({
  ...(selected()?.notes.length ? { "": "As listed" } : {}),
  ...Object.fromEntries(latest.kits?.scales.map((scale) => [scale, scale]) ?? []),
});

/**
 * @param {Zone} zone
 * @param {string} scale
 */
function setScale(zone, scale) {
  if (scale) Object.assign(zone, { scale, note: zone.notes[0] ?? zone.note, notes: [] });
}

const picker = new Form(byId("zone-cell"), {
  subject: () => ({ number: selectedCell() + 1 }),
  async edit(change) {
    const picked = { number: 1 };
    change(picked);
    selectCell(picked.number - 1);
    return "";
  },
});
const cellNumbers = () => numbered(range(1, cells()));
picker.key("number", "Cell (or tap it)", choice(cellNumbers), { span: 2, when: hasCells });

const form = new Form(byId("zone-notes"), selectedZone.binding);
form.field(
  "Notes",
  notesInput(),
  { get: (zone) => [notesText(zone)], set: setNotes },
  { span: 6, when: playsNotes, aside: "one, or a list: Kick, Snare, F#3" },
);
form.into(byId("zone-cell"));
form.field(
  "Plays",
  cellNoteInput(),
  { get: cellNote, set: (zone, { note, cell, played }) => setCellNote(zone, cell, note, played) },
  { span: 4, when: playsNotes },
);
form.into(byId("zone-more"));
form.field(
  "Scale",
  choice(() => Object.entries(scales())),
  { get: (zone) => (zone.notes.length ? "" : zone.scale), set: setScale },
  { when: hasCells },
);

for (const topic of [selectedZone.changed, cellChanged]) {
  topic.listen(() => [picker, form].forEach((each) => each.show()));
}
