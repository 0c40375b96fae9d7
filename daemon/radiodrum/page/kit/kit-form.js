// The keys of the kit as a whole, and how MIDI changes from one kit to another.

import { byId, onClick } from "../base/dom.js";
import { Form, settingsForm } from "../base/form.js";
import { bend, centimetres, choice, number, numbered, tick } from "../base/inputs.js";
import { range } from "../base/numbers.js";
import { latest } from "../base/socket.js";
import { editKit, kit, kitChanged } from "../base/store.js";
import { reported } from "../shell/notices.js";
import { ccOptions } from "./names.js";

/** @typedef {import("../base/store.js").KeyedTable} KeyedTable */

/**
 * What is played: the kit's own value, or else its base's.
 * @template {keyof Feel} K
 * @param {Table} table
 * @param {K} key
 */
const played = (table, key) => /** @type {Feel[K]} */ (table[key] ?? latest.kits?.kit[key]);

/**
 * @template {keyof Feel} K
 * @param {K} key
 * @returns {import("../base/form.js").Access<KeyedTable, Feel[K]>}
 */
const feel = (key) => ({
  get: (table) => played(table, key),
  set: (table, value) => Object.assign(table, { [key]: value }),
});

/** @param {0 | 1} end @returns {import("../base/form.js").Access<KeyedTable, number>} */
const velocity = (end) => ({
  get: (table) => played(table, "velocity_range")[end],
  set(table, value) {
    table.velocity_range = [...played(table, "velocity_range")];
    table.velocity_range[end] = value;
  },
});

/** @returns {[string, string][]} */
function bases() {
  const others =
    latest.kits?.kits.filter(({ name, built_in }) => name !== kit.name || built_in) ?? [];
  return [
    ["", "No other kit"],
    ...others.map(
      ({ name }) =>
        /** @type {[string, string]} */ ([name, name === kit.name ? `${name}, as it came` : name]),
    ),
  ];
}

/** @returns {[number | null, string][]} */
function programs() {
  const owner = (/** @type {number} */ program) =>
    latest.kits?.kits.find((each) => each.program === program && each.name !== kit.name);
  return [
    [null, "None"],
    ...range(1, 128).map(
      (n) => /** @type {[number, string]} */ ([n, owner(n) ? `${n} (${owner(n)?.name})` : `${n}`]),
    ),
  ];
}

const form = new Form(byId("kit-fields"), {
  subject: () => kit.table,
  identity: () => kit.name,
  edit: editKit,
  live: true,
});
form.key("program", "Program number", choice(programs), { hint: "Its place in the set list." });
form.key("base", "Builds on", choice(bases));
form.field(
  "Plays as",
  choice([
    ["notes", "Ordinary MIDI notes"],
    ["mpe", "MPE: each note bends and swells"],
    ["baton", "Radio Baton"],
  ]),
  feel("protocol"),
  { span: 6 },
);
form.field(
  "Pressure follows",
  choice([
    ["height", "The stick's nearness to the foam"],
    ["touch", "Pressing into the foam"],
  ]),
  feel("mpe_pressure"),
  {
    span: 6,
    when: (table) => played(table, "protocol") === "mpe",
    hint: "With pressing, a note lasts while its stick stays on the foam.",
  },
);
form.field("Slide, semitones", number(0, 48, { whole: false }), feel("glide_semitones"), {
  when: (table) => played(table, "protocol") === "mpe",
  hint: "The bend across the whole width.",
});
form.field("Release height, cm", centimetres(0.5, 50), feel("release_m"), {
  hint: "A held note ends above this.",
});

form.into(byId("velocity-fields"));
form.field("Velocity curve", bend("softer", "louder"), feel("velocity_curve"), {
  span: 6,
  id: "curve",
});
form.field("Softest velocity", number(1, 127), velocity(0));
form.field("Loudest velocity", number(1, 127), velocity(1));
form.field("Fine velocity (CC 88), which some synths misread", tick(), feel("fine_velocity"), {
  span: 6,
});
kitChanged.listen(() => form.show());

onClick("velocity-reset", () =>
  reported(
    editKit((table) => (table.velocity_curve = table.velocity_range = table.fine_velocity = null)),
  ),
);

const switching = settingsForm(byId("switching-fields"));
const pedal = () => choice([[0, "Off"], ...ccOptions().slice(1)]);
switching.key(
  "midi.switching.channel",
  "Listen on channel",
  choice([[0, "Any"], ...numbered(range(1, 16))]),
);
switching.key("midi.switching.program_cc", "CC that picks a kit", pedal());
switching.key("midi.switching.previous_cc", "CC for previous kit", pedal());
switching.key("midi.switching.next_cc", "CC for next kit", pedal());
