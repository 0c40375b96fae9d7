// The selected zone's velocity layers: what it plays instead when it is struck harder.

import { button, buttonById, byId, element, onClick } from "../base/dom.js";
import { Form } from "../base/form.js";
import { choice, number } from "../base/inputs.js";
import { on } from "../base/messages.js";
import { reported } from "../base/notices.js";
import { range } from "../base/numbers.js";
import { CHANNELS, noteName, noteNumber, noteOptions } from "../kit/names.js";
import { selectedZone } from "../kit/selection.js";

const MOST_LAYERS = 8;
const FIRST_VELOCITY = 96;

const layers = () => selectedZone.part?.layers ?? [];

/** @param {Layer} [layer] */
const channelOf = (layer) => layer?.channel ?? selectedZone.part?.channel ?? 1;

/** @param {number} index */
function layerRow(index) {
  const row = element("div", { className: "fields row", role: "group" });
  row.ariaLabel = `Layer ${index + 1}`;
  const form = new Form(row, {
    subject: () => layers().at(index),
    shownOn: ["zoneSelected"],
    identity: selectedZone.binding.identity,
    edit: (change) =>
      selectedZone.edit((zone) => zone.layers.slice(index, index + 1).forEach(change)),
  });
  form.key("velocity", "From velocity", number(2, 127), { span: 2 });
  form.field(
    "Instead play",
    choice(() => [[null, "Same"], ...noteOptions(channelOf(layers()[index]))]),
    {
      get: ({ note }) => (note === null ? null : (noteNumber(note) ?? note)),
      set: (layer, note) => (layer.note = note === null ? null : noteName(note, channelOf(layer))),
    },
    { span: 2 },
  );
  form.key("channel", "On channel", choice([[null, "Same"], ...CHANNELS]), { span: 2 });
  const remove = () => reported(selectedZone.edit((zone) => zone.layers.splice(index, 1)));
  row.append(button("✕", remove, { ariaLabel: `Delete layer ${index + 1}` }));
  return row;
}

const rows = range(0, MOST_LAYERS - 1).map(layerRow);
byId("layers").append(...rows);

on("zoneSelected", () => {
  rows.forEach((row, index) => (row.hidden = index >= layers().length));
  buttonById("layer-add").disabled = layers().length >= MOST_LAYERS;
});

/** @param {Zone} zone */
function addLayer(zone) {
  const highest = Math.max(0, ...zone.layers.map(({ velocity }) => velocity));
  const velocity = highest ? Math.ceil((highest + 127) / 2) : FIRST_VELOCITY;
  zone.layers.push({ velocity, note: null, channel: null });
}

onClick("layer-add", () => reported(selectedZone.edit(addLayer)));
