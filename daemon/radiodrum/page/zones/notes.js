// A zone's notes as a line of text, and how they and its grid make room for each other.

import { range } from "../base/numbers.js";
import { DRUM_CHANNEL, drumNumber, noteName } from "../kit/names.js";

/** @typedef {import("../base/store.js").KeyedZone} KeyedZone */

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
export function parseNotes(text) {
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
export const notesText = (zone) =>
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
export function setNotes(zone, notes) {
  // The first drum to be named on a new pad takes it to the channel where that name is true.
  if (zone.channel === 1 && notes.every(isDrum) && !isDrum(zone.notes[0] ?? zone.note))
    zone.channel = DRUM_CHANNEL;
  zone.rows = Math.max(zone.rows, Math.ceil(notes.length / MOST_COLUMNS));
  zone.columns = Math.max(zone.columns, Math.ceil(notes.length / zone.rows));
  zone.note = notes[0];
  zone.notes = notes.length > 1 ? fitted(notes, zone.columns * zone.rows) : [];
  given.set(zone.key, notes);
}

/**
 * @param {KeyedZone} zone
 * @param {number} columns
 * @param {number} rows
 */
export function regrid(zone, columns, rows) {
  Object.assign(zone, { columns, rows });
  if (!zone.notes.length) return;
  const before = given.get(zone.key) ?? [];
  const unchanged = fitted(before, zone.notes.length).join() === zone.notes.join();
  if (!unchanged) given.set(zone.key, zone.notes);
  zone.notes = fitted(unchanged ? before : zone.notes, columns * rows);
}

/**
 * @param {Zone} zone
 * @param {number} cell
 * @param {number} note
 * @param {number[]} played what each cell plays now
 */
export function setCellNote(zone, cell, note, played) {
  const cells = zone.columns * zone.rows;
  const notes = zone.notes.length
    ? zone.notes
    : fitted(played, cells).map((each) => noteName(each ?? note, zone.channel));
  notes[cell] = noteName(note, zone.channel);
  zone.note = notes[0];
  zone.notes = cells > 1 ? notes : [];
}
