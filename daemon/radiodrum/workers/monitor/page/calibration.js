// The guided calibration's words. sticks.js draws its target.

import { byId, setText } from "./dom.js";
import { on, send } from "./socket.js";

let running = false;

function words(step) {
  if (!step.stick) return ["Working out the map.", "You can put the sticks down.", ""];
  const target = `Stick ${step.stick} ${step.name}.`;
  const moving = step.move_left_s && `Move there: ${Math.ceil(step.move_left_s)}`;
  if (step.x_m === null) {
    const where = "Slide the tip lightly all over the foam, out to the edges. No aim is needed.";
    return [target, where, step.move_left_s ? `Start in ${Math.ceil(step.move_left_s)}` : `Keep going: ${Math.ceil(step.sweep_left_s)}`];
  }
  const [x, y] = [step.x_m, step.y_m].map((metres) => (100 * metres).toFixed(1));
  return [target, `${x} cm from the left edge and ${y} cm from the near edge`, moving || "Hold still."];
}

byId("calibrate").addEventListener("click", () => {
  const sticks = running ? [] : byId("which").value.split(",").map(Number);
  send("Calibrate", { sticks, full: Boolean(byId("routine").value) });
  setText(byId("residuals"), "");
  if (!running) scrollTo(0, 0);
});

on("frame", ({ calibration: step }) => {
  running = Boolean(step);
  byId("instruction").hidden = !running;
  byId("surface").classList.toggle("calibrating", running);
  setText(byId("calibrate"), running ? "Cancel" : "Start");
  if (!running) return;
  const [target, where, advice] = words(step);
  setText(byId("target"), target);
  setText(byId("where"), where);
  setText(byId("advice"), step.advice || advice);
  Object.assign(byId("progress"), { max: step.total, value: step.done });
});

on("calibrated", ({ residuals, warnings }) => {
  setText(byId("residuals"), ["The new calibration is in use.", ...residuals, ...warnings].join("\n"));
});
