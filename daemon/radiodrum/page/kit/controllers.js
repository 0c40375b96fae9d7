// The kit's controllers, each with its live value, and the fields and curve of the selected one.

import { animate, paint } from "../base/canvas.js";
import { button, buttonById, byId, element, onClick, setChildren, setText } from "../base/dom.js";
import { Form } from "../base/form.js";
import { choice, exponent, fraction, midiValue, slider, text } from "../base/inputs.js";
import { latest, on } from "../base/messages.js";
import { clamp, range, rounded } from "../base/numbers.js";
import { kit } from "../base/store.js";
import { drawCurve } from "./curves.js";
import {
  ccName,
  ccOptions,
  CHANNELS,
  CONTINUOUS,
  LAST_CC,
  LAST_CC14,
  sendsCc,
  SOURCES,
} from "./names.js";
import { selectedController } from "./selection.js";
import { soloButton } from "./solo.js";

// A new controller takes the first of these that is free: cutoff, mod wheel, resonance and so on.
const LIKELY_CCS = [74, 1, 71, 11, 91, 93, ...range(12, LAST_CC)];
// An arm rises about 30 cm with ease, and the range is 50.
/** @type {Pair} */
const EASY_HEIGHTS = [0, 0.6];

const list = byId("controllers");

/** @param {ShownController} shown */
function summary({ part, inherited, facts }) {
  const source = `${SOURCES[part.source].name} of stick ${part.stick}`;
  const target = `${facts?.label ?? ""} ${sendsCc(part) ? ccName(part.cc) : ""}`.trim();
  const detail = [part.name && source, target, `channel ${part.channel}`, inherited && "inherited"]
    .filter(Boolean)
    .join(", ");
  return {
    key: part.key,
    title: part.name || source,
    detail,
    stick: part.stick,
    control: facts?.control ?? "",
    label: facts?.label,
  };
}

/** @param {ReturnType<typeof summary>} controller */
function row({ key, title, detail, stick, control, label }) {
  const content = [
    element("b", {}, title),
    element("span", "value"),
    element("small", {}, detail),
    element("meter", { max: 127, ariaHidden: "true" }),
  ];
  const pick = button(content, () => selectedController.select(key), { className: "pick" });
  return element("li", `stick-${stick}`, pick, soloButton(control, "Solo", `Solo ${label}`));
}

on("controllerSelected", () => {
  const { shown } = selectedController;
  setChildren(list, kit.controllers.map(summary), row);
  const picks = list.querySelectorAll(".pick");
  picks.forEach((pick, index) => (pick.ariaPressed = String(kit.controllers[index] === shown)));
  byId("no-controllers").hidden = Boolean(shown);
  byId("controller-inherited").hidden = !shown?.inherited;
  buttonById("controller-remove").disabled = !shown || shown.inherited;
  Object.assign(byId("controller-fields"), { hidden: !shown, disabled: Boolean(shown?.inherited) });
});

animate(list, () => {
  kit.controllers.forEach(({ facts }, index) => {
    const value = latest.controls?.values[facts?.control ?? ""];
    const meter = list.children[index].querySelector("meter");
    const readout = list.children[index].querySelector("span");
    if (meter && meter.value !== (value ?? 0)) meter.value = value ?? 0;
    if (readout) setText(readout, value === undefined ? "–" : Math.round(value));
  });
});

onClick("controller-add", () => {
  if (!latest.kits) return;
  const channel =
    kit.zones.find(({ part }) => part.kind === "notes" && part.stick !== 2)?.part.channel ?? 1;
  const taken = kit.controllers.map(({ part }) => part);
  const cc = LIKELY_CCS.find((each) => !taken.some((other) => other.cc === each)) ?? LAST_CC;
  selectedController.add({
    ...latest.kits.defaults.controller,
    source: "z",
    span: EASY_HEIGHTS,
    channel,
    cc,
  });
});
onClick("controller-remove", () => selectedController.remove());
onClick("controller-adopt", () => selectedController.adopt());

const whole = () => SOURCES[selectedController.part?.source ?? "z"].whole();

const form = new Form("controller-main", selectedController.binding);
/** @type {[string, string][]} */
const sources = Object.entries(SOURCES).map(([source, { name }]) => [source, name]);
form.key("source", "Follows", choice(sources), { span: 2 });
form.key("stick", "Of stick", choice([1, 2]), { span: 2 });
form.key("channel", "On channel", choice(CHANNELS), { span: 2 });
form.key("message", "Sends", choice(CONTINUOUS), {
  after(controller) {
    if (controller.message === "cc14" && controller.cc > LAST_CC14) controller.cc = 1;
  },
});
const ccs = () => ccOptions(selectedController.part?.message === "cc14" ? LAST_CC14 : LAST_CC);
form.key("cc", "CC number", choice(ccs), { when: sendsCc });

form.into("controller-shape");
form.key("curve", "Curve", exponent("later", "sooner"));
const smoothing = slider(0, 2000, 10, (ms) => (ms ? `${ms} ms` : "off"));
form.key("smooth_ms", "Smoothing", smoothing);
for (const unit of ["cm", "m/s"]) {
  form.ends("span", [`From, ${unit}`, `To, ${unit}`], () => fraction(whole), {
    when: ({ source }) => SOURCES[source].unit === unit,
  });
}
form.ends("values", ["Value at From", "Value at To"], midiValue);
form.key("name", "Controller's name", text("optional"), { span: 6 });

/**
 * Where the source must be, for the value that was last sent.
 * @param {Controller} controller
 * @param {number} value
 */
function shareOf({ span, curve, values }, value) {
  const along = clamp((value - values[0]) / (values[1] - values[0] || 1)) ** (1 / curve);
  return span[0] + along * (span[1] - span[0]);
}

paint("controller-curve", (view) => {
  if (!selectedController.shown) return;
  const { part, facts } = selectedController.shown;
  const { name, unit } = SOURCES[part.source];
  const value = latest.controls?.values[facts?.control ?? ""];
  const now = value === undefined ? undefined : { share: shareOf(part, value), stick: part.stick };
  drawCurve(view, part, [`${name}: 0`, `${rounded(whole(), 1)} ${unit}`], now);
});
