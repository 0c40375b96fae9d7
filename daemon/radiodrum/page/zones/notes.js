// The fields that give the selected zone its notes: as a line of text, cell by cell, or by a scale.
// A zone's grid and its list of notes are kept the same size.

import { Form } from "../base/form.js";
import { choice, text } from "../base/inputs.js";
import { latest } from "../base/messages.js";
import { range } from "../base/numbers.js";
import { DRUM_CHANNEL, drumNumber, noteName, noteNumber, noteOptions } from "../kit/names.js";
import { selectCell, selectedCell, selectedZone } from "../kit/selection.js";

/** @typedef {{note: number, cell: number, played: number[]}} CellNote with what each cell plays */

const MOST_COLUMNS = 64;
const MOST_WORDS_IN_NAME = 3;
const PITCH_OR_NUMBER = /^([a-z][#b]?-?)?\d+$/i;

/**
 * Each zone's notes as they were last given, so that a grid can shrink and grow back.
 * @type {Map<number, Note[]>}
 */
const given = new Map();

/**
 * Names contain spaces, so a phrase is split only if every word then belongs to a note. Otherwise
 * it is one name, for the daemon to know or refuse.
 * @param {string} phrase
 * @returns {Note[]}
 */
function notesIn(phrase) {
  const words = phrase.split(/\s+/);
  const notes = [];
  while (words.length) {
    const length = range(1, MOST_WORDS_IN_NAME).findLast(
      (count) => count <= words.length && drumNumber(words.slice(0, count).join(" ")),
    );
    const note = words.splice(0, length ?? 1).join(" ");
    if (!length && !PITCH_OR_NUMBER.test(note)) return [phrase];
    notes.push(/^\d+$/.test(note) ? Number(note) : note);
  }
  return notes;
}

/** @param {string} text @returns {Note[]} */
function parseNotes(text) {
  const notes = text
    .split(/[,;]/)
    .map((phrase) => phrase.trim())
    .filter(Boolean)
    .flatMap(notesIn);
  if (!notes.length)
    throw new RangeError("Type a note such as C4, 38 or Snare, or one for each cell.");
  return notes;
}

/** @param {Zone} zone */
const notesText = (zone) =>
  (zone.notes.length ? zone.notes : [zone.note])
    .map((note) => noteName(note, zone.channel))
    .join(", ");

/**
 * The last note fills the cells that are left over.
 * @param {Note[]} notes
 * @param {number} cells
 */
const fitted = (notes, cells) =>
  range(0, cells - 1).map((cell) => notes[Math.min(cell, notes.length - 1)]);

/**
 * Any name but a pitch's.
 * @param {Note} note
 */
const isDrum = (note) => typeof note === "string" && !PITCH_OR_NUMBER.test(note);

/**
 * One note starts the scale. A list has a cell each, and the grid grows to hold it.
 * @param {KeyedZone} zone
 * @param {Note[]} notes
 */
function setNotes(zone, notes) {
  // A pad on channel 1 that is first given a drum's name moves to the General MIDI drum channel.
  if (zone.channel === 1 && notes.every(isDrum) && !isDrum(zone.notes[0] ?? zone.note))
    zone.channel = DRUM_CHANNEL;
  zone.rows = Math.max(zone.rows, Math.ceil(notes.length / MOST_COLUMNS));
  zone.columns = Math.max(zone.columns, Math.ceil(notes.length / zone.rows));
  zone.note = notes[0];
  zone.notes = notes.length > 1 ? fitted(notes, zone.columns * zone.rows) : [];
  given.set(zone.key, notes);
}

/**
 * Makes a zone's list of notes as long as its grid.
 * @param {KeyedZone} zone
 */
export function fitNotes(zone) {
  if (!zone.notes.length) return;
  const before = given.get(zone.key) ?? [];
  const unchanged = fitted(before, zone.notes.length).join() === zone.notes.join();
  if (!unchanged) given.set(zone.key, zone.notes);
  zone.notes = fitted(unchanged ? before : zone.notes, zone.columns * zone.rows);
}

/**
 * @param {Zone} zone
 * @param {CellNote} cellNote
 */
function setCellNote(zone, { cell, note, played }) {
  const cells = zone.columns * zone.rows;
  const notes = zone.notes.length
    ? zone.notes
    : fitted(played, cells).map((each) => noteName(each ?? note, zone.channel));
  notes[cell] = noteName(note, zone.channel);
  zone.note = notes[0];
  zone.notes = cells > 1 ? notes : [];
}

const played = () => selectedZone.shown?.facts?.notes ?? [];
const cells = () => (selectedZone.part?.columns ?? 1) * (selectedZone.part?.rows ?? 1);
const playsNotes = () => selectedZone.part?.kind === "notes";
const hasCells = () => playsNotes() && cells() > 1;

/** @returns {import("../base/inputs.js").Input<Note[]>} */
function notesInput() {
  const { node, read, write } = text("C4, or Kick, Snare, Ride");
  return { node, write: (notes) => write(notes.join()), read: () => parseNotes(read()) };
}

/** @returns {import("../base/inputs.js").Input<CellNote>} */
function cellNoteInput() {
  const { node, read, write } = choice(() => noteOptions(selectedZone.part?.channel ?? 1));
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
const scales = choice(() => {
  const named = latest.kits?.scales ?? [];
  return selectedZone.part?.notes.length ? [["", "As listed"], ...named] : named;
});

/**
 * @param {Zone} zone
 * @param {string} scale
 */
function setScale(zone, scale) {
  if (scale) Object.assign(zone, { scale, note: zone.notes[0] ?? zone.note, notes: [] });
}

const picker = new Form("zone-cell", {
  subject: () => ({ number: selectedCell() + 1 }),
  shownOn: ["zoneSelected"],
  async edit(change) {
    const picked = { number: 1 };
    change(picked);
    selectCell(picked.number - 1);
    return "";
  },
});
const cellNumbers = () => range(1, cells());
picker.key("number", "Cell (or tap it)", choice(cellNumbers), { span: 2, when: hasCells });

const form = new Form("zone-notes", selectedZone.binding);
form.field(
  "Notes",
  notesInput(),
  { get: (zone) => [notesText(zone)], set: setNotes },
  { span: 6, when: playsNotes, aside: "one, or a list: Kick, Snare, F#3" },
);
form.into("zone-cell");
form.field(
  "Plays",
  cellNoteInput(),
  { get: cellNote, set: setCellNote },
  { span: 4, when: playsNotes },
);
form.into("zone-more");
form.field(
  "Scale",
  scales,
  { get: (zone) => (zone.notes.length ? "" : zone.scale), set: setScale },
  { when: hasCells },
);
