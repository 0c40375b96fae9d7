// Sensitivity, the velocity curve, the choice of mapping, saving and panic.

import { byId, setOptions, setText } from "./dom.js";
import { on, send } from "./socket.js";
import { editMapping } from "./zones.js";

function notice(text, fault = false) {
  byId("notice").className = fault ? "fault" : "";
  setText(byId("notice"), text);
}

/** The daemon's echo lags a slider that is being dragged, and must not pull it back. */
function slider(id, describe, changed) {
  const input = byId(id);
  const show = () => setText(byId(`${id}-shown`), describe(input.valueAsNumber));
  let movedMs = -Infinity;
  input.addEventListener("input", () => {
    movedMs = performance.now();
    show();
    changed(input.valueAsNumber);
  });
  return (value) => {
    if (performance.now() - movedMs > 300) input.value = value;
    show();
  };
}

const showSensitivity = slider("sensitivity", (value) => value.toFixed(2), (value) => send("SetSensitivity", { value }));
const showCurve = slider(
  "curve",
  (value) => (value > 0.05 ? "louder" : value < -0.05 ? "softer" : "linear"),
  (value) => editMapping((mapping) => (mapping.velocity_curve = Number((2 ** -value).toFixed(2)))),
);

on("setup", (setup) => {
  showSensitivity(setup.sensitivity);
  showCurve(-Math.log2(setup.mapping.velocity_curve));
  setOptions(byId("mapping"), setup.mappings);
  byId("mapping").value = setup.chosen;
  byId("save").disabled = byId("revert").disabled = !setup.unsaved;
  byId("save").title = setup.file;
});
on("notice", ({ text, fault }) => notice(text, fault));

byId("mapping").addEventListener("change", ({ target }) => send("ChooseMapping", { name: target.value }));
byId("save").addEventListener("click", () => send("Save"));
byId("revert").addEventListener("click", () => send("Revert"));
byId("panic").addEventListener("click", () => send("Panic"));
document.addEventListener("input", () => notice(""));
document.addEventListener("keydown", ({ key, target }) => {
  if (key === "P" && !target.matches("input")) send("Panic");
});
