// Solo sends one control and nothing else, so that a synth's MIDI learn hears only that.

import { button, byId, onClick, setText } from "../base/dom.js";
import { on, send } from "../base/messages.js";
import { kit } from "../base/store.js";

// The daemon lets a solo lapse unless it is repeated, so that a page which has gone cannot leave
// one on.
const REPEAT_MS = 1000;

/**
 * The solo that this page has asked for.
 * @type {{control: string, kit: string, confirmed: boolean, timer: number} | undefined}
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
  if (control)
    ours = { control, kit: kit.name, confirmed: false, timer: setInterval(ask, REPEAT_MS) };
}

/**
 * The names of a zone's controls, in their order.
 * @param {ShownZone} zone
 */
export const controlNames = ({ part, facts }) =>
  part.kind === "xy" ? [`CC ${part.cc}`, `CC ${part.cc_y}`] : (facts?.labels ?? []);

/** @param {string} control */
function nameOf(control) {
  const controller = kit.controllers.find(({ facts }) => facts?.control === control);
  if (controller) return controller.facts?.label;
  const zone = kit.zones.find(({ facts }) => facts?.controls.includes(control));
  return zone?.facts && controlNames(zone)[zone.facts.controls.indexOf(control)];
}

/** @param {string} control */
function show(control) {
  if (control === soloed) return;
  soloed = control;
  byId("solo").hidden = !control;
  document.body.classList.toggle("solo", Boolean(control));
  setText(
    "solo-text",
    control ? `Solo: only ${nameOf(control) ?? "one control"} is sent. No notes play.` : "",
  );
  for (const each of document.querySelectorAll("button.solo"))
    each.ariaPressed = String(each.getAttribute("value") === control);
}

/**
 * @param {string} control
 * @param {string} text
 * @param {string} [spoken]
 */
export function soloButton(control, text, spoken) {
  const toggle = () => solo(control === (ours?.control ?? soloed) ? "" : control);
  return button(text, toggle, {
    className: "solo",
    value: control,
    title: "Send only this, for a synth's MIDI learn",
    ariaLabel: spoken,
    ariaPressed: String(control === soloed),
  });
}

on("controls", ({ solo: control }) => {
  if (ours?.control === control) ours.confirmed = true;
  else if (ours?.confirmed && control)
    forget(); // another page has taken over
  else if (ours?.confirmed) solo(""); // Panic from elsewhere has ended it
  show(control);
});
on("offline", () => {
  forget();
  show("");
});
on("kitChanged", () => ours && (ours.kit !== kit.name || !nameOf(ours.control)) && solo(""));
on("panicked", () => ours && solo(""));
onClick("solo-end", () => solo(""));
