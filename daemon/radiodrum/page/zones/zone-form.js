// The fields of the selected zone. Each shows only for the kinds that it applies to.

import { byId, setChildren } from "../base/dom.js";
import { Form } from "../base/form.js";
import { centimetres, choice, measure, number, numbered, text, tick } from "../base/inputs.js";
import { range } from "../base/numbers.js";
import { latest, on } from "../base/socket.js";
import {
  ccOptions,
  CHANNELS,
  CONTINUOUS,
  LAST_CC,
  LAST_CC14,
  sendsCc,
  SOURCES,
} from "../kit/names.js";
import { selectedZone } from "../kit/selection.js";
import { soloButton } from "../kit/solo.js";
import { conform, hasGrid, KINDS } from "./kinds.js";
import { regrid } from "./notes.js";

/** @param {Zone["kind"][]} kinds */
const is =
  (...kinds) =>
  (/** @type {Zone} */ zone) =>
    kinds.includes(zone.kind);
const selected = () => selectedZone.shown?.part;
const ccs = () =>
  choice(() =>
    ccOptions(selected()?.kind === "fader" && selected()?.message === "cc14" ? LAST_CC14 : LAST_CC),
  );

/**
 * @template {"kind" | "message"} K
 * @param {K} key
 * @returns {import("../base/form.js").Access<import("../base/store.js").KeyedZone, any>}
 */
const conforming = (key) => ({
  get: (zone) => zone[key],
  set: (zone, value) => conform(Object.assign(zone, { [key]: value })),
});

/** @returns {[string, string][]} */
const kitsToGoTo = () => [
  ["next", "The next kit"],
  ["previous", "The previous kit"],
  ...(latest.kits?.kits ?? []).map(({ name }) => /** @type {[string, string]} */ ([name, name])),
];

const form = new Form(byId("zone-main"), selectedZone.binding);
form.key("name", "Name", text("optional"), { span: 2 });
form.field("Kind", choice(Object.entries(KINDS)), conforming("kind"), { span: 2 });
form.key("stick", "Stick", choice([[null, "Both"], ...numbered([1, 2])]), { span: 2 });

form.field("Sends", choice(CONTINUOUS), conforming("message"), { when: is("fader") });
form.key("cc", "CC number", ccs(), {
  when: (zone) => zone.kind === "toggle" || (zone.kind === "fader" && sendsCc(zone)),
});
form.key("cc", "CC, left to right", ccs(), { when: is("xy") });
form.key("cc_y", "CC, near to far", ccs(), { when: is("xy") });
form.key("program", "Program", number(1, 128), { when: is("program"), aside: "cells count up" });
form.key("kit", "Goes to", choice(kitsToGoTo), { span: 6, when: is("kit") });

form.into(byId("zone-grid"));
form.field(
  "Columns",
  number(1, 64),
  { get: (zone) => zone.columns, set: (zone, columns) => regrid(zone, columns, zone.rows) },
  { span: 2, when: hasGrid },
);
form.field(
  "Rows",
  number(1, 64),
  { get: (zone) => zone.rows, set: (zone, rows) => regrid(zone, zone.columns, rows) },
  { span: 2, when: hasGrid },
);
form.key("channel", "Channel", choice(CHANNELS), {
  span: 2,
  when: (zone) => zone.kind !== "kit",
});

form.into(byId("zone-more"));
form.key("along", "Slides", choice(Object.entries({ y: "Near to far", x: "Left to right" })), {
  when: is("fader"),
});
form.key(
  "trigger",
  "Responds",
  choice(Object.entries({ strike: "To a strike", enter: "In the air" })),
);
form.into(byId("zone-values"));
form.ends(
  ({ z }) => z,
  ["From height, cm", "To height, cm"],
  () => measure(SOURCES.z.whole),
  { when: ({ trigger }) => trigger === "enter" },
);
form.ends(
  ({ values }) => values,
  ["Value at the start", "Value at the end"],
  () => number(0, 127),
  { when: is("fader", "xy") },
);
form.ends(
  ({ values }) => values,
  ["Value when off", "Value when on"],
  () => number(0, 127),
  { when: is("toggle") },
);

form.into(byId("zone-edges"));
form.ends(
  ({ x }) => x,
  ["Left", "Right"],
  () => measure(SOURCES.x.whole),
);
form.ends(
  ({ y }) => y,
  ["Near", "Far"],
  () => measure(SOURCES.y.whole),
);

form.into(byId("zone-sound"));
form.key("hold", "Hold each note until the stick lifts or leaves", tick(), { span: 6 });
form.key("length_ms", "Length, ms", number(1, 60_000, { whole: false }), {
  span: 2,
  when: ({ hold }) => !hold,
});
form.key("blend_m", "Blend, cm", centimetres(0, 20), { span: 2 });
form.key("choke", "Choke group", choice([[0, "None"], ...numbered(range(1, 16))]), { span: 2 });

form.into(byId("zone-outputs"));
form.key("osc", "Also send to this OSC address", text("/for/example"), { span: 4 });
form.key("midi", "Send MIDI", tick(), { span: 2 });

function show() {
  const { shown } = selectedZone;
  for (const id of ["fields", "zone-details"])
    Object.assign(byId(id), { hidden: !shown, disabled: Boolean(shown?.inherited) });
  byId("zone-notes-only").hidden = shown?.part.kind !== "notes";
  form.show();
  const names =
    shown?.part.kind === "xy"
      ? [`CC ${shown.part.cc}`, `CC ${shown.part.cc_y}`]
      : (shown?.facts?.labels ?? []);
  const controls = (shown?.facts?.controls ?? []).map((control, index) => [
    control,
    `Solo ${names[index]}`,
  ]);
  setChildren(byId("zone-solos"), controls, ([control, name]) => soloButton(control, name));
}

selectedZone.changed.listen(show);
on("setup", show);
