// Undo and redo, by their buttons or the usual keys.

import { buttonById, onClick } from "../base/dom.js";
import { on } from "../base/socket.js";
import { reported } from "../shell/notices.js";
import { askKits } from "./store.js";

// Boxes with typing under way, and those that are no part of a kit.
const UNDOES_ITSELF = ".typed, #kit-name, :is(#setup-panel, #play-panel) input";

on("kits", ({ can_undo, can_redo }) => {
  buttonById("undo").disabled = !can_undo;
  buttonById("redo").disabled = !can_redo;
});

onClick("undo", () => reported(askKits("Undo", {})));
onClick("redo", () => reported(askKits("Redo", {})));

document.addEventListener("keydown", (event) => {
  const letter = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || (letter !== "z" && letter !== "y")) return;
  if (event.target instanceof Element && event.target.matches(UNDOES_ITSELF)) return;
  event.preventDefault();
  reported(askKits(letter === "y" || event.shiftKey ? "Redo" : "Undo", {}));
});
