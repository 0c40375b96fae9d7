// The guided calibration's words. sticks.js draws its target.

import { byId, setText } from "./dom.js";
import { on, send } from "./socket.js";

let running = false;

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
  setText(byId("target"), `Stick ${step.stick} ${step.name}.`);
  const [x, y] = [step.x_m, step.y_m].map((metres) => (100 * metres).toFixed(1));
  setText(byId("where"), `${x} cm from the left edge and ${y} cm from the near edge`);
  setText(byId("advice"), step.advice || (step.move_left_s ? `Move there: ${Math.ceil(step.move_left_s)}` : "Hold still."));
  Object.assign(byId("progress"), { max: step.total, value: step.done });
});

on("calibrated", ({ residuals, warnings }) => {
  setText(byId("residuals"), ["The new calibration is in use.", ...residuals, ...warnings].join("\n"));
});
