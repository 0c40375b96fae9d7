// The controls that are always in view: Panic, Undo and Redo, and Save with its opposite, Discard.

import { buttonById, byId, onClick, setText } from "../base/dom.js";
import { emit, on, send } from "../base/messages.js";
import { notify, reported } from "../base/notices.js";
import { ask } from "../base/store.js";

const FLASH_MS = 300;
// These keep the browser's own Ctrl+Z: a box that is being typed in, and any that edits no kit.
const UNDOES_ITSELF = ".typed, #kit-name, :is(#setup-panel, #play-panel) input";

function panic() {
  send("Panic", {});
  emit("panicked");
  byId("panic").animate([{ background: "white" }, {}], FLASH_MS);
}

onClick("panic", panic);
// Shift+P works from anywhere but a text box.
document.addEventListener(
  "keydown",
  (event) => {
    const { key, code, shiftKey, ctrlKey, metaKey, altKey, target } = event;
    const isTextBox = target instanceof HTMLInputElement && target.type === "text";
    if (!shiftKey || ctrlKey || metaKey || altKey || isTextBox) return;
    // Caps Lock changes the letter's case. A layout with no Latin letters uses the key in P's place.
    if (/^[a-z]$/i.test(key) ? key.toUpperCase() !== "P" : code !== "KeyP") return;
    event.preventDefault(); // or a menu would jump to its entry that begins with P
    panic();
  },
  true,
);

on("kits", ({ can_undo, can_redo }) => {
  buttonById("undo").disabled = !can_undo;
  buttonById("redo").disabled = !can_redo;
});

onClick("undo", () => reported(ask("Undo", {})));
onClick("redo", () => reported(ask("Redo", {})));

document.addEventListener("keydown", (event) => {
  const letter = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || (letter !== "z" && letter !== "y")) return;
  if (event.target instanceof Element && event.target.matches(UNDOES_ITSELF)) return;
  event.preventDefault();
  reported(ask(letter === "y" || event.shiftKey ? "Redo" : "Undo", {}));
});

/** @param {boolean} asking */
function confirmRevert(asking) {
  byId("revert-question").hidden = !asking;
  byId(asking ? "revert-no" : "revert").focus();
}

on("setup", ({ unsaved }) => {
  for (const id of ["save", "save-setup", "revert"]) buttonById(id).disabled = !unsaved;
  setText("save", unsaved ? "Save" : "Saved");
  setText(
    "unsaved",
    unsaved
      ? "Your changes are in use, but are lost at the next start unless you save them."
      : "There is nothing new to save.",
  );
});

for (const id of ["save", "save-setup"]) onClick(id, () => reported(ask("Save", {})));
onClick("revert", () => confirmRevert(true));
onClick("revert-no", () => confirmRevert(false));
onClick("revert-yes", () => {
  confirmRevert(false);
  notify(""); // a refused Save advises this, and its notice would stay
  reported(ask("Revert", {}));
});
