// The guided calibration's words. surface/sticks.js draws its target.

import { byId, find, onClick, setText } from "../base/dom.js";
import { on, send } from "../base/messages.js";
import { inCm } from "../base/numbers.js";
import { markStep } from "./steps.js";

// The share of the surface between a corner's mark and its edges.
const MARK_INSET = 0.1;

let running = false;

/**
 * What to do, where, and how it is going.
 * @param {CalibrationStep} step
 */
function words(step) {
  if (!step.stick) return ["Working out the map.", "You can put the sticks down.", ""];
  const target = `Stick ${step.stick} ${step.name}.`;
  if (step.x_m === null) {
    const where =
      step.z_m === null
        ? "Rest one tip on the foam. Move the other round it and over it, near and far, as you might in playing."
        : "Slide the tip lightly all over the foam, out to the edges. No aim is needed.";
    if (step.move_left_s) return [target, where, `Start in ${Math.ceil(step.move_left_s)}`];
    return [target, where, `Keep going: ${Math.ceil(step.sweep_left_s)}`];
  }
  const [x, y] = [step.x_m, step.y_m].map(inCm);
  return [
    target,
    `${x} cm from the left edge and ${y} cm from the near edge`,
    step.move_left_s ? "Move there." : "Hold still.",
  ];
}

/** @param {CalibrationStep | null} step */
function show(step) {
  running = Boolean(step);
  byId("instruction").hidden = !running;
  byId("views").classList.toggle("calibrating", running);
  setText("calibrate", running ? "Cancel" : "Calibrate");
  if (!step) return;
  const [target, where, advice] = words(step);
  setText("target", target);
  setText("where", where);
  setText("advice", step.advice || advice);
  Object.assign(byId("progress"), { max: step.total, value: step.done });
}

onClick("calibrate", () => {
  const sticks = running ? [] : find("which", HTMLSelectElement).value.split(",").map(Number);
  const routine = find("routine", HTMLSelectElement).value;
  send("Calibrate", { sticks, full: routine === "full", sweep: routine !== "points" });
  setText("residuals", "");
});

on("frame", ({ calibration }) => show(calibration));
on("offline", () => show(null));
on("setup", ({ calibrated, scale }) => {
  const [across, away] = [MARK_INSET * scale.width_m, MARK_INSET * scale.depth_m].map(inCm);
  setText("marks", `${across} cm from the side and ${away} cm from the near or far edge`);
  markStep("step-calibration", calibrated);
});
on("calibrated", ({ residuals, warnings }) => {
  setText("residuals", ["The new calibration is in use.", ...residuals, ...warnings].join("\n"));
});
