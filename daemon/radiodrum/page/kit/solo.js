// Solo sends one control and nothing else, so that a synth's MIDI learn hears only that.

import { button, byId, onClick, setPressed, setText } from "../base/dom.js";
import { on, send } from "../base/socket.js";
import { kit, kitChanged } from "../base/store.js";
import { panicked } from "../shell/toolbar.js";

// The daemon lets a solo lapse unless it is repeated, so that a page which has gone cannot leave
// one on.
const REPEAT_MS = 1000;

/**
 * The solo that this page has asked for.
 * @type {{control: string, kit: string, heard: boolean, timer: number} | undefined}
 */
let ours;
let soloed = "";

function forget() {
  clearInterval(ours?.timer);
  ours = undefined;
}

/** @param {string} control or "" for none */
function solo(control) {
  forget();
  const ask = () => send("Solo", { control });
  ask();
  if (control) ours = { control, kit: kit.name, heard: false, timer: setInterval(ask, REPEAT_MS) };
}

/** @param {string} control */
function nameOf(control) {
  const zone = kit.zones.find(({ facts }) => facts?.controls.includes(control));
  const controller = kit.controllers.find(({ facts }) => facts?.control === control);
  if (controller) return controller.facts?.label;
  const index = zone?.facts?.controls.indexOf(control) ?? 0;
  return zone?.part.kind === "xy"
    ? `CC ${index ? zone.part.cc_y : zone.part.cc}`
    : zone?.facts?.labels[index];
}

/** @param {string} control */
function show(control) {
  if (control === soloed) return;
  soloed = control;
  byId("solo").hidden = !control;
  document.body.classList.toggle("solo", Boolean(control));
  setText(
    byId("solo-text"),
    control ? `Solo: only ${nameOf(control) ?? "one control"} is sent. No notes play.` : "",
  );
  for (const each of document.querySelectorAll("button.solo"))
    setPressed(each, each.getAttribute("value") === control);
}

/**
 * @param {string} control
 * @param {string} text
 * @param {string} [spoken]
 */
export function soloButton(control, text, spoken) {
  const made = button(
    text,
    () => solo(control === (ours?.control ?? soloed) ? "" : control),
    spoken,
  );
  Object.assign(made, {
    className: "solo",
    value: control,
    title: "Send only this, for a synth's MIDI learn",
  });
  setPressed(made, control === soloed);
  return made;
}

on("controls", ({ solo: control }) => {
  if (ours?.control === control) ours.heard = true;
  else if (ours?.heard && control)
    forget(); // another page has taken over
  else if (ours?.heard) solo(""); // Panic from elsewhere has ended it
  show(control);
});
on("offline", () => {
  forget();
  show("");
});
kitChanged.listen(() => ours && (ours.kit !== kit.name || !nameOf(ours.control)) && solo(""));
panicked.listen(() => ours && solo(""));
onClick("solo-end", () => solo(""));
