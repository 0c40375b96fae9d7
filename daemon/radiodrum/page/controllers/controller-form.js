// The fields and the curve of the selected controller.

import { paint } from "../base/canvas.js";
import { byId, find } from "../base/dom.js";
import { Form } from "../base/form.js";
import { bend, choice, measure, number, numbered, slider, text } from "../base/inputs.js";
import { clamp, rounded } from "../base/numbers.js";
import { latest, on } from "../base/socket.js";
import { drawCurve } from "../kit/curves.js";
import { ccOptions, CHANNELS, CONTINUOUS, LAST_CC, LAST_CC14, sendsCc } from "../kit/names.js";
import { selectedController } from "../kit/selection.js";
import { SOURCES } from "./sources.js";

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
