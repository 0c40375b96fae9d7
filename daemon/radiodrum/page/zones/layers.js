// The selected zone's velocity layers: what it plays instead when it is struck harder.

import { button, buttonById, byId, element, onClick } from "../base/dom.js";
import { Form } from "../base/form.js";
import { choice, number } from "../base/inputs.js";
import { range } from "../base/numbers.js";
import { CHANNELS, noteName, noteNumber, noteOptions } from "../kit/names.js";
import { selectedZone } from "../kit/selection.js";
import { reported } from "../shell/notices.js";

const MOST_LAYERS = 8;
const FIRST_VELOCITY = 96;

const layers = () => selectedZone.shown?.part.layers ?? [];

/** @param {number} index */
function layerRow(index) {
  const row = element("div", "fields row");
  row.setAttribute("role", "group");
  row.setAttribute("aria-label", `Layer ${index + 1}`);
  const channel = () => layers()[index]?.channel ?? selectedZone.shown?.part.channel ?? 1;
  const form = new Form(row, {
    subject: () => layers().at(index),
    identity: selectedZone.binding.identity,
    edit: (change) =>
      selectedZone.edit((zone) => zone.layers.slice(index, index + 1).forEach(change)),
  });
  form.key("velocity", "From velocity", number(2, 127), { span: 2 });
  form.field(
    "Instead play",
    choice(
      /** @returns {[Note | null, string][]} */ () => [[null, "Same"], ...noteOptions(channel())],
    ),
    {
      get: ({ note }) => (note === null ? null : (noteNumber(note) ?? note)),
      set: (layer, note) =>
        (layer.note =
          note === null
            ? null
            : noteName(note, layer.channel ?? selectedZone.shown?.part.channel ?? 1)),
    },
    { span: 2 },
  );
  form.key("channel", "On channel", choice([[null, "Same"], ...CHANNELS]), { span: 2 });
  row.append(
    button(
      "✕",
      () => reported(selectedZone.edit((zone) => zone.layers.splice(index, 1))),
      `Delete layer ${index + 1}`,
    ),
  );
  byId("layers").append(row);
  return { row, form };
}

const rows = range(0, MOST_LAYERS - 1).map(layerRow);

selectedZone.changed.listen(() => {
  rows.forEach(({ row, form }, index) => {
    row.hidden = index >= layers().length;
    form.show();
  });
  buttonById("layer-add").disabled = layers().length >= MOST_LAYERS;
});

onClick("layer-add", () =>
  reported(
    selectedZone.edit((zone) => {
      const highest = Math.max(0, ...zone.layers.map(({ velocity }) => velocity));
      zone.layers.push({
        velocity: highest ? Math.ceil((highest + 127) / 2) : FIRST_VELOCITY,
        note: null,
        channel: null,
      });
    }),
  ),
);
