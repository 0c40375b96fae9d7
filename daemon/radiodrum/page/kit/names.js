// MIDI's numbers, the sticks' movements and the kinds of zone, in a musician's words.

import { latest } from "../base/messages.js";
import { range } from "../base/numbers.js";

export const DRUM_CHANNEL = 10;
export const LAST_CC = 119;
export const LAST_CC14 = 31;

const PITCHES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/** @type {Record<number, string | undefined>} */
const CC_NAMES = {
  0: "Bank",
  1: "Mod wheel",
  2: "Breath",
  4: "Foot pedal",
  5: "Glide time",
  7: "Volume",
  8: "Balance",
  10: "Pan",
  11: "Expression",
  64: "Sustain",
  65: "Glide",
  66: "Sostenuto",
  67: "Soft pedal",
  71: "Resonance",
  72: "Release",
  73: "Attack",
  74: "Filter cutoff",
  75: "Decay",
  76: "Vibrato rate",
  77: "Vibrato depth",
  91: "Reverb",
  92: "Tremolo",
  93: "Chorus",
  94: "Detune",
  95: "Phaser",
};

/** @typedef {[number, string][]} Options */

/** @type {Options} */
export const CHANNELS = range(1, 16).map((channel) => [
  channel,
  channel === DRUM_CHANNEL ? "10 drums" : String(channel),
]);

/** @type {Record<Continuous, string>} */
export const CONTINUOUS = {
  cc: "CC",
  cc14: "Fine CC (14 bits)",
  bend: "Pitch bend",
  pressure: "Pressure",
};

/** @param {{message: Continuous}} sender */
export const sendsCc = ({ message }) => message === "cc" || message === "cc14";

/** @param {number} cc */
export const ccName = (cc) => CC_NAMES[cc] ?? "";

/** @returns {Options} */
export const ccOptions = (last = LAST_CC) =>
  range(0, last).map((cc) => [cc, `${cc} ${ccName(cc)}`.trim()]);

const drums = () => latest.kits?.drums ?? {};
const plain = (/** @type {string} */ name) => name.toLowerCase().replace(/[^a-z0-9]/g, "");

/** @param {string} name */
export function drumNumber(name) {
  const found = Object.entries(drums()).find(([, drum]) => plain(drum) === plain(name));
  return found && Number(found[0]);
}

/**
 * Undefined for a name that only the daemon knows, such as a drum's other names.
 * @param {Note} note
 */
export function noteNumber(note) {
  if (typeof note === "number") return note;
  const [, letter, accidental, octave] = /^([a-g])([#b]?)(-1|\d)$/i.exec(note) ?? [];
  if (!letter) return drumNumber(note);
  return (
    PITCHES.indexOf(letter.toUpperCase()) +
    (accidental && accidental !== "#" ? -1 : accidental.length) +
    12 * (Number(octave) + 1)
  );
}

/** @param {Note} note @param {number} channel */
export function noteName(note, channel) {
  const number = noteNumber(note);
  if (number === undefined) return String(note);
  return (
    (channel === DRUM_CHANNEL && drums()[number]) ||
    `${PITCHES[number % 12]}${Math.floor(number / 12) - 1}`
  );
}

/**
 * Every note. On the drums' channel, the drums come first.
 * @param {number} channel
 * @returns {Options}
 */
export function noteOptions(channel) {
  const isDrum = (/** @type {number} */ note) =>
    Number(channel === DRUM_CHANNEL && note in drums());
  return range(0, 127)
    .sort((a, b) => isDrum(b) - isDrum(a))
    .map((note) => [note, `${noteName(note, channel)} · ${note}`]);
}

/**
 * The name itself, or with the lowest number that makes it new.
 * @param {string} name
 * @param {string[]} taken
 */
export function freeName(name, taken) {
  const stem = name.replace(/ \d+$/, "");
  const names = [name, ...range(2, taken.length + 2).map((count) => `${stem} ${count}`)];
  return (
    names.find((each) => !taken.some((other) => other.toLowerCase() === each.toLowerCase())) ?? name
  );
}

/** @param {keyof Scale} key */
const inCentimetres = (key) => () => 100 * (latest.setup?.scale[key] ?? 1);

/**
 * What a controller can follow, and the size of each in the units that the page shows.
 * @type {Record<Controller["source"], {name: string, unit: string, whole: () => number}>}
 */
export const SOURCES = {
  z: { name: "Height", unit: "cm", whole: inCentimetres("height_m") },
  x: { name: "Left to right", unit: "cm", whole: inCentimetres("width_m") },
  y: { name: "Near to far", unit: "cm", whole: inCentimetres("depth_m") },
  speed: { name: "Speed", unit: "m/s", whole: () => latest.setup?.scale.full_speed_m_s ?? 1 },
};

/** @type {Record<Zone["kind"], string>} */
export const KINDS = {
  notes: "Notes",
  fader: "Fader",
  xy: "XY pad",
  toggle: "Toggle",
  program: "Program",
  kit: "Kit switch",
};

/** @param {ShownZone} shown @param {number} index */
export function zoneTitle({ part, facts, inherited }, index) {
  const labels = facts?.labels ?? [];
  const contents = labels.length > 1 ? `${labels[0]} to ${labels.at(-1)}` : labels[0];
  const words = [
    part.name || contents || KINDS[part.kind],
    part.stick && `stick ${part.stick}`,
    inherited && "inherited",
  ];
  return `${index + 1}. ${words.filter(Boolean).join(", ")}`;
}
