// The kit's controllers, each with its live value, and the fields and curve of the selected one.

import { animate, paint } from "../base/canvas.js";
import {
  button,
  buttonById,
  byId,
  element,
  find,
  onClick,
  setChildren,
  setPressed,
  setText,
} from "../base/dom.js";
import { Form } from "../base/form.js";
import { bend, choice, measure, number, numbered, slider, text } from "../base/inputs.js";
import { clamp, range, rounded } from "../base/numbers.js";
import { latest, on } from "../base/socket.js";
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

/** @param {import("../base/store.js").ShownController} shown */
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
  const pick = button("", () => selectedController.select(key));
  const meter = Object.assign(element("meter"), { max: 127 });
  meter.setAttribute("aria-hidden", "true");
  pick.className = "pick";
  pick.append(
    element("b", "", title),
    element("span", "value"),
    element("small", "", detail),
    meter,
  );
  return element("li", `stick-${stick}`, pick, soloButton(control, "Solo", `Solo ${label}`));
}

selectedController.changed.listen(() => {
  const { shown } = selectedController;
  setChildren(list, kit.controllers.map(summary), row);
  list
    .querySelectorAll(".pick")
    .forEach((pick, index) => setPressed(pick, kit.controllers[index] === shown));
  byId("no-controllers").hidden = Boolean(shown);
  buttonById("controller-remove").disabled = !shown || shown.inherited;
});

animate(list, () => {
  kit.controllers.forEach(({ facts }, index) => {
    const value = latest.controls?.values[facts?.control ?? ""];
    const [meter, text] = [
      list.children[index].querySelector("meter"),
      list.children[index].querySelector(".value"),
    ];
    if (meter && meter.value !== (value ?? 0)) meter.value = value ?? 0;
    if (text) setText(text, value === undefined ? "–" : Math.round(value));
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

const selected = () => selectedController.shown?.part;
const whole = () => SOURCES[selected()?.source ?? "z"].whole();

const form = new Form(byId("controller-main"), selectedController.binding);
form.key(
  "source",
  "Follows",
  choice(Object.entries(SOURCES).map(([source, { name }]) => [source, name])),
  { span: 2 },
);
form.key("stick", "Of stick", choice(numbered([1, 2])), { span: 2 });
form.key("channel", "On channel", choice(CHANNELS), { span: 2 });
form.field("Sends", choice(CONTINUOUS), {
  get: ({ message }) => message,
  set(controller, message) {
    controller.message = message;
    if (message === "cc14" && controller.cc > LAST_CC14) controller.cc = 1;
  },
});
form.key(
  "cc",
  "CC number",
  choice(() => ccOptions(selected()?.message === "cc14" ? LAST_CC14 : LAST_CC)),
  { when: sendsCc },
);

form.into(byId("controller-shape"));
form.key("curve", "Curve", bend("later", "sooner"));
form.key(
  "smooth_ms",
  "Smoothing",
  slider(0, 2000, 10, (ms) => (ms ? `${ms} ms` : "off")),
);
for (const unit of ["cm", "m/s"]) {
  form.ends(
    ({ span }) => span,
    [`From, ${unit}`, `To, ${unit}`],
    () => measure(whole),
    { when: ({ source }) => SOURCES[source].unit === unit },
  );
}
form.ends(
  ({ values }) => values,
  ["Value at From", "Value at To"],
  () => number(0, 127),
);
form.key("name", "Controller's name", text("optional"), { span: 6 });

function show() {
  const { shown } = selectedController;
  const fields = find("controller-fields", HTMLFieldSetElement);
  fields.hidden = !shown;
  fields.disabled = Boolean(shown?.inherited);
  byId("controller-inherited").hidden = !shown?.inherited;
  form.show();
}
selectedController.changed.listen(show);
on("setup", show);

/**
 * Where the source must be, for the value that was last sent.
 * @param {Controller} controller
 * @param {number} value
 */
function shareOf({ span, curve, values }, value) {
  const along = clamp((value - values[0]) / (values[1] - values[0] || 1)) ** (1 / curve);
  return span[0] + along * (span[1] - span[0]);
}

paint(find("controller-curve", HTMLCanvasElement), (sheet) => {
  if (!selectedController.shown) return;
  const { part, facts } = selectedController.shown;
  const { name, unit } = SOURCES[part.source];
  const value = latest.controls?.values[facts?.control ?? ""];
  const now = value === undefined ? undefined : { share: shareOf(part, value), stick: part.stick };
  drawCurve(sheet, part, [`${name}: 0`, `${rounded(whole(), 1)} ${unit}`], now);
});
