// The fields of the selected zone. Each shows only for the kinds that it applies to.

import { byId, setChildren } from "../base/dom.js";
import { Form } from "../base/form.js";
import {
  centimetres,
  checkbox,
  choice,
  fraction,
  midiValue,
  number,
  text,
} from "../base/inputs.js";
import { latest, on } from "../base/messages.js";
import { range } from "../base/numbers.js";
import {
  ccOptions,
  CHANNELS,
  CONTINUOUS,
  KINDS,
  LAST_CC,
  LAST_CC14,
  sendsCc,
  SOURCES,
} from "../kit/names.js";
import { selectedZone } from "../kit/selection.js";
import { controlNames, soloButton } from "../kit/solo.js";
import { fitNotes } from "./notes.js";

/**
 * Whether it can have more than one cell.
 * @param {Zone} zone
 */
const hasGrid = (zone) =>
  zone.kind !== "xy" && zone.kind !== "kit" && (zone.kind !== "fader" || sendsCc(zone));

/** @param {Zone} [zone] */
const lastCc = (zone) => (zone?.kind === "fader" && zone.message === "cc14" ? LAST_CC14 : LAST_CC);

/**
 * Keeps a zone valid after a change of its kind or its message.
 * @param {KeyedZone} zone
 */
function keepValid(zone) {
  if (!hasGrid(zone)) fitNotes(Object.assign(zone, { columns: 1, rows: 1 }));
  if (zone.cc > lastCc(zone)) zone.cc = 1;
  if (zone.kind === "xy" && zone.cc_y === zone.cc) zone.cc_y = (zone.cc + 1) % LAST_CC;
}

/** @param {Zone["kind"][]} kinds */
const is =
  (...kinds) =>
  (/** @type {Zone} */ zone) =>
    kinds.includes(zone.kind);
const ccs = () => choice(() => ccOptions(lastCc(selectedZone.part)));

const kitsToGoTo = choice(() => [
  ["next", "The next kit"],
  ["previous", "The previous kit"],
  ...(latest.kits?.kits ?? []).map(({ name }) => name),
]);

const form = new Form("zone-main", selectedZone.binding);
form.key("name", "Name", text("optional"), { span: 2 });
form.key("kind", "Kind", choice(KINDS), { span: 2, after: keepValid });
form.key("stick", "Stick", choice([[null, "Both"], 1, 2]), { span: 2 });

form.key("message", "Sends", choice(CONTINUOUS), { when: is("fader"), after: keepValid });
form.key("cc", "CC number", ccs(), {
  when: (zone) => zone.kind === "toggle" || (zone.kind === "fader" && sendsCc(zone)),
});
form.key("cc", "CC, left to right", ccs(), { when: is("xy") });
form.key("cc_y", "CC, near to far", ccs(), { when: is("xy") });
form.key("program", "Program", number(1, 128), { when: is("program"), aside: "cells count up" });
form.key("kit", "Goes to", kitsToGoTo, { span: 6, when: is("kit") });

form.into("zone-grid");
form.key("columns", "Columns", number(1, 64), { span: 2, when: hasGrid, after: fitNotes });
form.key("rows", "Rows", number(1, 64), { span: 2, when: hasGrid, after: fitNotes });
form.key("channel", "Channel", choice(CHANNELS), {
  span: 2,
  when: (zone) => zone.kind !== "kit",
});

form.into("zone-more");
form.key("along", "Slides", choice({ y: "Near to far", x: "Left to right" }), {
  when: is("fader"),
});
form.key("trigger", "Responds", choice({ strike: "To a strike", enter: "In the air" }));
form.into("zone-values");
form.ends("z", ["From height, cm", "To height, cm"], () => fraction(SOURCES.z.whole), {
  when: ({ trigger }) => trigger === "enter",
});
form.ends("values", ["Value at the start", "Value at the end"], midiValue, {
  when: is("fader", "xy"),
});
form.ends("values", ["Value when off", "Value when on"], midiValue, { when: is("toggle") });

form.into("zone-edges");
form.ends("x", ["Left", "Right"], () => fraction(SOURCES.x.whole));
form.ends("y", ["Near", "Far"], () => fraction(SOURCES.y.whole));

form.into("zone-sound");
form.key("hold", "Hold each note until the stick lifts or leaves", checkbox(), { span: 6 });
form.key("length_ms", "Length, ms", number(1, 60_000, { whole: false }), {
  span: 2,
  when: ({ hold }) => !hold,
});
form.key("blend_m", "Blend, cm", centimetres(0, 20), { span: 2 });
form.key("choke", "Choke group", choice([[0, "None"], ...range(1, 16)]), { span: 2 });

form.into("zone-outputs");
form.key("osc", "Also send to this OSC address", text("/for/example"), { span: 4 });
form.key("midi", "Send MIDI", checkbox(), { span: 2 });

on("zoneSelected", () => {
  const { shown } = selectedZone;
  for (const id of ["fields", "zone-details"])
    Object.assign(byId(id), { hidden: !shown, disabled: Boolean(shown?.inherited) });
  byId("zone-notes-only").hidden = shown?.part.kind !== "notes";
  const names = shown ? controlNames(shown) : [];
  const solos = (shown?.facts?.controls ?? []).map((control, n) => [control, `Solo ${names[n]}`]);
  setChildren("zone-solos", solos, ([control, text]) => soloButton(control, text));
});
