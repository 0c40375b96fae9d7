// The antennas' meters with their target, the sticks' levels, and the wiring.

import { byId, element, find, setText } from "../base/dom.js";
import { Form, SETTINGS } from "../base/form.js";
import { choice, number, slider, text } from "../base/inputs.js";
import { latest, on } from "../base/messages.js";
import { clamp, percent } from "../base/numbers.js";
import { markStep } from "./steps.js";

// Two carriers at -22 dBFS peak at -16, which leaves room for a stick near an edge.
const TARGET_DB = [-22, -10];
const FLOOR_DB = -60;
const CLIPS_DB = 0;
const SILENT_DB = -100;
const RATES_HZ = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
// At this rate and under, the usual carriers do not fit. These are those of config/48k.toml.
const LOW_RATE_HZ = 48_000;
const LOW_CARRIERS_HZ = [20_000, 17_000];
const BLOCKS = [32, 64, 128, 256, 512, 1024];

const share = (/** @type {number} */ db) => clamp(1 - db / FLOOR_DB);

/** @param {number} db */
function advice(db) {
  if (db >= CLIPS_DB) return "clipping";
  if (db < SILENT_DB) return "silent";
  return `${db} dB, ${db < TARGET_DB[0] ? "turn up" : db > TARGET_DB[1] ? "turn down" : "good"}`;
}

const meters = [0, 1, 2, 3].map(() => {
  const name = element("span");
  const bar = element("i", "bar");
  const target = element("i", "target");
  const words = element("span", "words");
  Object.assign(target.style, {
    left: percent(share(TARGET_DB[0])),
    right: percent(1 - share(TARGET_DB[1])),
  });
  const row = element("li", {}, name, element("span", "track", bar, target), words);
  byId("antennas").append(row);
  return { row, name, bar, words };
});

let wereGood = false;
on("health", ({ antennas }) => {
  const good = antennas.map((db) => TARGET_DB[0] <= db && db <= TARGET_DB[1]);
  antennas.forEach((db, index) => {
    const { row, name, bar, words } = meters[index];
    row.className = good[index] ? "good" : db >= CLIPS_DB ? "clips" : "";
    bar.style.width = percent(share(db));
    setText(name, `Input ${latest.setup?.settings["audio.antenna_inputs"][index] ?? index + 1}`);
    setText(words, advice(db));
  });
  wereGood ||= good.every(Boolean); // they fall as soon as a stick is picked up
  markStep("step-levels", wereGood || Boolean(latest.setup?.calibrated));
});

const form = new Form("stick-levels", SETTINGS);
const level = () => slider(0, 1, 0.01, (value) => `${Math.round(100 * value)}%`);
form.key("sticks.1.level", "Stick 1's level", level());
form.key("sticks.2.level", "Stick 2's level", level());

/** @returns {import("../base/inputs.js").Input<number[]>} */
function fourInputs() {
  const { node, read, write } = text("1, 2, 3, 4");
  return {
    node,
    write: (inputs) => write(inputs.join(", ")),
    read() {
      const inputs = read().split(/[\s,]+/);
      if (inputs.length === 4 && inputs.every((each) => /^\d+$/.test(each)))
        return inputs.map(Number);
      throw new RangeError("Type four inputs, such as 1, 2, 3, 4.");
    },
  };
}

form.into("wiring");
form.key("audio.antenna_inputs", "Inputs of antennas 1 to 4", fourInputs(), { span: 6 });
form.key("sticks.1.carrier_hz", "Stick 1's carrier, Hz", number(4000, 190_000));
form.key("sticks.2.carrier_hz", "Stick 2's carrier, Hz", number(4000, 190_000));
form.key("audio.sample_rate_hz", "Sample rate, Hz", choice(RATES_HZ), {
  hint: `${LOW_RATE_HZ} or less lowers the carriers too. Calibrate again after that.`,
  after(settings) {
    const highestHz = Math.max(settings["sticks.1.carrier_hz"], settings["sticks.2.carrier_hz"]);
    if (settings["audio.sample_rate_hz"] > LOW_RATE_HZ || highestHz <= LOW_CARRIERS_HZ[0]) return;
    [settings["sticks.1.carrier_hz"], settings["sticks.2.carrier_hz"]] = LOW_CARRIERS_HZ;
  },
});
form.key("audio.block_samples", "Block, samples", choice([[0, "The driver's"], ...BLOCKS]));

form.into("outputs");
const OUTPUTS = /** @type {const} */ (["sticks.1.output", "sticks.2.output"]);
OUTPUTS.forEach((key, index) => {
  form.field(`Stick ${index + 1}'s output`, number(1, 256), {
    get: (settings) => settings[key],
    set(settings, output) {
      const other = OUTPUTS[1 - index];
      if (settings[other] === output) settings[other] = settings[key]; // they change places
      settings[key] = output;
    },
  });
});

const unlock = find("outputs-checked", HTMLInputElement);
const lock = () => (find("outputs", HTMLFieldSetElement).disabled = !unlock.checked);
let outputs = "";
unlock.addEventListener("change", lock);
on("setup", ({ settings }) => {
  const present = OUTPUTS.map((key) => settings[key]).join();
  if (present !== outputs) unlock.checked = false; // each change needs its own tick
  outputs = present;
  lock();
});
