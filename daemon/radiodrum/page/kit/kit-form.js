// The keys of the kit as a whole, and how MIDI changes from one kit to another.

import { onClick } from "../base/dom.js";
import { Form, SETTINGS } from "../base/form.js";
import { centimetres, checkbox, choice, exponent, number } from "../base/inputs.js";
import { latest } from "../base/messages.js";
import { reported } from "../base/notices.js";
import { range } from "../base/numbers.js";
import { editKit, kit } from "../base/store.js";
import { ccOptions } from "./names.js";

const PROTOCOLS = {
  notes: "Ordinary MIDI notes",
  mpe: "MPE: each note bends and swells",
  baton: "Radio Baton",
};
const PRESSURES = { height: "The stick's nearness to the foam", touch: "Pressing into the foam" };

/** The kit's table, with its base's value for each key that it leaves to the base. */
function playedTable() {
  if (!kit.table) return undefined;
  const given = Object.entries(kit.table).filter(([, value]) => value !== null);
  return Object.assign({}, kit.table, latest.kits?.kit, Object.fromEntries(given));
}

/** @param {KeyedTable} table @returns {Pair} */
const velocities = (table) => table.velocity_range ?? latest.kits?.kit.velocity_range ?? [1, 127];

/** @param {0 | 1} end @returns {import("../base/form.js").Access<KeyedTable, number>} */
const velocity = (end) => ({
  get: (table) => velocities(table)[end],
  set(table, value) {
    table.velocity_range = [...velocities(table)];
    table.velocity_range[end] = value;
  },
});

/** A built-in kit can build on its own original. */
function bases() {
  /** @type {[string, string][]} */
  const options = [["", "No other kit"]];
  for (const { name, built_in } of latest.kits?.kits ?? []) {
    if (name !== kit.name) options.push([name, name]);
    else if (built_in) options.push([name, `${name}, as it came`]);
  }
  return options;
}

/** @param {number} program @returns {[number, string]} */
function programOption(program) {
  const owner = latest.kits?.kits.find(
    (each) => each.program === program && each.name !== kit.name,
  );
  return [program, owner ? `${program} (${owner.name})` : `${program}`];
}

const programs = choice(() => [[null, "None"], ...range(1, 128).map(programOption)]);
const isMpe = (/** @type {KeyedTable} */ table) => table.protocol === "mpe";

/** @type {Form<KeyedTable>} */
const form = new Form("kit-fields", {
  subject: playedTable,
  shownOn: ["kitChanged"],
  identity: () => kit.name,
  edit: editKit,
  live: true,
});
form.key("program", "Program number", programs, { hint: "Its place in the set list." });
form.key("base", "Builds on", choice(bases));
form.key("protocol", "Plays as", choice(PROTOCOLS), { span: 6 });
form.key("mpe_pressure", "Pressure follows", choice(PRESSURES), {
  span: 6,
  when: isMpe,
  hint: "With pressing, a note lasts while its stick stays on the foam.",
});
form.key("glide_semitones", "Slide, semitones", number(0, 48, { whole: false }), {
  when: isMpe,
  hint: "The bend across the whole width.",
});
form.key("release_m", "Release height, cm", centimetres(0.5, 50), {
  hint: "A held note ends above this.",
});

form.into("velocity-fields");
form.key("velocity_curve", "Velocity curve", exponent("softer", "louder"), {
  span: 6,
  id: "curve",
});
form.field("Softest velocity", number(1, 127), velocity(0));
form.field("Loudest velocity", number(1, 127), velocity(1));
form.key("fine_velocity", "Fine velocity (CC 88), which some synths misread", checkbox(), {
  span: 6,
});

onClick("velocity-reset", () =>
  reported(
    editKit((table) => (table.velocity_curve = table.velocity_range = table.fine_velocity = null)),
  ),
);

const switching = new Form("switching-fields", SETTINGS);
const pedal = () => choice([[0, "Off"], ...ccOptions().slice(1)]);
switching.key("midi.switching.channel", "Listen on channel", choice([[0, "Any"], ...range(1, 16)]));
switching.key("midi.switching.program_cc", "CC that picks a kit", pedal());
switching.key("midi.switching.previous_cc", "CC for previous kit", pedal());
switching.key("midi.switching.next_cc", "CC for next kit", pedal());
