// The programs that OSC is sent to.

import { button, buttonById, byId, element, onClick, onSubmit } from "../base/dom.js";
import { Form } from "../base/form.js";
import { checkbox, number, text } from "../base/inputs.js";
import { on } from "../base/messages.js";
import { reported } from "../base/notices.js";
import { changeSettings, settings } from "../base/store.js";

const MOST_DESTINATIONS = 16;
/** @type {Destination} */
const PLAIN = { address: "", rate_hz: 200, motion: false, both_sticks: "" };
/** @type {Destination} */
const WEKINATOR = { ...PLAIN, address: "127.0.0.1:6448", rate_hz: 50, both_sticks: "/wek/inputs" };

const destinations = () => settings()?.["osc.destinations"] ?? [];

/** @param {HTMLElement | string} row @param {import("../base/form.js").Binding<Destination>} binding */
function destinationForm(row, binding) {
  const form = new Form(row, binding);
  form.key("address", "Host and port", text("127.0.0.1:9000"), { span: 4 });
  form.key("rate_hz", "Positions, Hz", number(0, 1000, { whole: false }), { span: 2 });
  form.key("both_sticks", "Both sticks together, to", text("/an/osc/address"), { span: 4 });
  form.key("motion", "Send motion", checkbox(), { span: 2 });
  return form;
}

/** @param {number} index */
function newRow(index) {
  const row = element("div", { className: "fields row card", role: "group" });
  row.ariaLabel = `Destination ${index + 1}`;
  const form = destinationForm(row, {
    subject: () => destinations().at(index),
    shownOn: ["settingsChanged"],
    identity: () => destinations().at(index)?.address ?? "",
    edit: (change) =>
      changeSettings((next) => next["osc.destinations"].slice(index, index + 1).forEach(change)),
  });
  const remove = () =>
    reported(changeSettings((next) => next["osc.destinations"].splice(index, 1)));
  row.append(button("✕", remove, { ariaLabel: `Delete destination ${index + 1}` }));
  byId("destinations").append(row);
  form.show();
  return row;
}

/** @type {HTMLElement[]} */
const rows = [];

on("settingsChanged", () => {
  const count = destinations().length;
  while (rows.length < count) rows.push(newRow(rows.length));
  rows.forEach((row, index) => (row.hidden = index >= count));
  for (const id of ["destination-new", "wekinator"])
    buttonById(id).disabled = count >= MOST_DESTINATIONS;
});

// Nothing is sent to a new destination until its address has been seen and confirmed.
/** @type {Destination | undefined} */
let proposed;
const proposal = destinationForm("destination-fields", {
  subject: () => proposed,
  shownOn: [],
  async edit(change) {
    if (proposed) change(proposed);
    return "";
  },
});

/** @param {Destination} [destination] */
function propose(destination) {
  proposed = destination && { ...destination };
  byId("destination-question").hidden = !proposed;
  proposal.show();
  if (proposed) byId("destination-question").scrollIntoView({ block: "nearest" });
  (proposed ? byId("destination-fields").querySelector("input") : byId("destination-new"))?.focus();
}

onClick("destination-new", () => propose(PLAIN));
onClick("wekinator", () => propose(WEKINATOR));
onClick("destination-cancel", () => propose());
onSubmit("destination-question", async () => {
  const added = proposed;
  if (!added) return;
  const answer = changeSettings((next) => next["osc.destinations"].push({ ...added }));
  if (await reported(answer)) propose();
});
