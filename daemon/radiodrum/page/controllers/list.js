// The kit's controllers, each with its live value.

import { animate } from "../base/canvas.js";
import {
  button,
  buttonById,
  byId,
  element,
  onClick,
  setChildren,
  setPressed,
  setText,
} from "../base/dom.js";
import { range } from "../base/numbers.js";
import { latest } from "../base/socket.js";
import { ccName, LAST_CC, sendsCc } from "../kit/names.js";
import { selectedController } from "../kit/selection.js";
import { soloButton } from "../kit/solo.js";
import { kit } from "../kit/store.js";
import { SOURCES } from "./sources.js";

// A new controller takes the first of these that is free: cutoff, mod wheel, resonance and so on.
const LIKELY_CCS = [74, 1, 71, 11, 91, 93, ...range(12, LAST_CC)];
// An arm rises about 30 cm with ease, and the range is 50.
/** @type {Pair} */
const EASY_HEIGHTS = [0, 0.6];

const list = byId("controllers");

/** @param {import("../kit/store.js").ShownController} shown */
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
