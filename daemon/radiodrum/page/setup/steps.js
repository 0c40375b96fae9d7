// The numbered steps of the set-up, and which of them are done.

import { button, byId, element } from "../base/dom.js";
import { on } from "../base/messages.js";
import { showTab } from "../shell/tabs.js";

const steps = new Map(
  [...byId("setup-panel").querySelectorAll("section")].map((section, index) => {
    const title = section.dataset.title ?? "";
    const content = [element("b", {}, String(index + 1)), element("small", {}, title)];
    const jump = button(content, () => section.scrollIntoView());
    byId("steps").append(jump);
    return [section.id, { section, jump, name: `Step ${index + 1}, ${title}` }];
  }),
);

/** @param {string} id of its section @param {boolean} done */
export function markStep(id, done) {
  const step = steps.get(id);
  const spoken = `${step?.name}: ${done ? "done" : step?.section.matches(".optional") ? "optional" : "to do"}`;
  if (!step || step.jump.getAttribute("aria-label") === spoken) return;
  step.jump.setAttribute("aria-label", spoken);
  for (const node of [step.section, step.jump]) node.classList.toggle("done", done);
}

for (const id of steps.keys()) markStep(id, false);

let offered = false;
on("setup", ({ live, unsaved, settings }) => {
  const lacksDevice = live && !settings["audio.device"];
  if (lacksDevice && !offered) showTab("setup");
  offered = true;
  markStep("step-save", !unsaved && !lacksDevice);
  byId("not-live").hidden = live;
});
