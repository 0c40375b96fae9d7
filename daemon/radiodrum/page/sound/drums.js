// General MIDI's drums, each as a few decaying tones and bands of noise.

/**
 * @typedef {object} Part
 * @property {"sine" | "square" | "triangle" | "noise"} wave
 * @property {number} hz a tone's pitch, or the corner of the noise's filter
 * @property {number} seconds until it has died away
 * @property {number} level
 * @property {number} [glide] a tone starts at this multiple of its pitch
 * @property {BiquadFilterType} [filter]
 * @property {number} [delayS]
 */

/** @typedef {(hz: number, seconds: number, level: number, extra?: number) => Part} PartMaker */

/** @type {PartMaker} */
const tone = (hz, seconds, level, glide = 1) => ({ wave: "sine", hz, seconds, level, glide });
/** @type {PartMaker} */
const hiss = (hz, seconds, level) => ({ wave: "noise", filter: "highpass", hz, seconds, level });
/** @type {PartMaker} */
const band = (hz, seconds, level, delayS = 0) => ({
  ...hiss(hz, seconds, level),
  filter: "bandpass",
  delayS,
});

// A circular membrane's second mode is 1.59 times its first, and a struck plate's are far from any
// series.
const MEMBRANE = 1.59;
const PLATE = [1, 1.47, 2.09, 2.56];

const kick = (/** @type {number} */ hz) => [tone(hz, 0.45, 1, 3), band(1500, 0.015, 0.25)];
const snare = (/** @type {number} */ hz) => [
  tone(hz, 0.15, 0.5, 1.4),
  tone(hz * MEMBRANE, 0.1, 0.25),
  hiss(1500, 0.25, 0.5),
];
const tom = (/** @type {number} */ hz) => [
  tone(hz, 0.6, 0.8, 1.6),
  tone(hz * MEMBRANE, 0.2, 0.2, 1.4),
  band(2000, 0.03, 0.25),
];
const hand = (/** @type {number} */ hz, seconds = 0.25) => [
  tone(hz, seconds, 0.7, 1.15),
  band(2500, 0.02, 0.3),
];
const block = (/** @type {number} */ hz) => [tone(hz, 0.08, 0.7), band(2 * hz, 0.015, 0.3)];
/**
 * @param {number} hz
 * @param {number} seconds
 * @param {number} level
 */
const metal = (hz, seconds, level) =>
  PLATE.map((ratio, n) => tone(hz * ratio, seconds / (1 + n / 3), level / (1 + n / 2)));
const hat = (/** @type {number} */ seconds) => [
  hiss(7000, seconds, 0.45),
  ...metal(5200, seconds, 0.03),
];
/** @param {number} hz @param {number} seconds */
const crash = (hz, seconds) => [
  hiss(hz, seconds, 0.4),
  band(hz, seconds / 3, 0.4),
  ...metal(hz / 2, seconds, 0.025),
];
const ride = (/** @type {number} */ hz) => [
  hiss(8000, 1.6, 0.13),
  band(5000, 0.04, 0.4),
  ...metal(hz, 1.8, 0.05),
];
const timbale = (/** @type {number} */ hz) => [...metal(hz, 0.35, 0.35), band(3500, 0.05, 0.4)];
/**
 * @param {number} hz
 * @param {number} count
 * @param {number} everyS
 */
const rattle = (hz, count, everyS) =>
  Array.from({ length: count }, (_, n) => band(hz, 0.04, 0.9 - (0.6 * n) / count, n * everyS));

/** @type {Record<number, Part[] | undefined>} */
const DRUMS = {
  35: kick(45),
  36: kick(54),
  37: [...block(480), band(1800, 0.04, 0.5)],
  38: snare(185),
  39: [...rattle(1200, 3, 0.011), band(1300, 0.22, 0.9, 0.033)],
  40: snare(230),
  41: tom(73),
  42: hat(0.08),
  43: tom(87),
  44: hat(0.05),
  45: tom(104),
  46: hat(0.8),
  47: tom(123),
  48: tom(147),
  49: crash(4200, 2.2),
  50: tom(175),
  51: ride(2900),
  52: crash(2400, 1.4),
  53: [...metal(1250, 1.5, 0.2), hiss(8000, 0.6, 0.08)],
  54: [...rattle(8000, 3, 0.025), ...metal(4800, 0.3, 0.06)],
  55: crash(6000, 0.9),
  56: [540, 800].map((hz) => ({ wave: "square", hz, seconds: 0.3, level: 0.16 })),
  57: crash(3500, 2.4),
  58: rattle(2600, 16, 0.04),
  59: ride(2500),
  60: hand(420, 0.14),
  61: hand(310, 0.16),
  62: hand(330, 0.07),
  63: hand(290),
  64: hand(200, 0.32),
  65: timbale(400),
  66: timbale(290),
  67: metal(900, 0.4, 0.3),
  68: metal(660, 0.45, 0.3),
  69: [band(7000, 0.14, 0.6)],
  70: [hiss(6000, 0.07, 0.4)],
  71: [tone(2400, 0.25, 0.3, 0.95)],
  72: [tone(2100, 0.9, 0.3, 0.95)],
  73: rattle(3000, 5, 0.016),
  74: rattle(2600, 14, 0.024),
  75: block(2500),
  76: block(1000),
  77: block(750),
  78: [tone(700, 0.18, 0.5, 0.6)],
  79: [tone(330, 0.45, 0.6, 1.8)],
  80: metal(4200, 0.12, 0.15),
  81: metal(4200, 1.8, 0.15),
};

/** One hi-hat cannot be open and closed at once, and nor can the others here. */
const EXCLUSIVE = [
  [42, 44, 46],
  [71, 72],
  [73, 74],
  [78, 79],
  [80, 81],
];

/** @param {number} note */
export const pitchHz = (note) => 440 * 2 ** ((note - 69) / 12);

/**
 * A note that General MIDI has no drum for is a hand drum of that pitch.
 * @param {number} note
 */
export const drumParts = (note) => DRUMS[note] ?? hand(Math.max(pitchHz(note), 50));

/**
 * The drums that this one cuts short.
 * @param {number} note
 */
export const chokedBy = (note) => EXCLUSIVE.find((group) => group.includes(note)) ?? [];
