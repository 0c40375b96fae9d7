// Panic, by its button or by Shift+P from anywhere but a text box.

import { byId, isTextBox, onClick } from "../base/dom.js";
import { send } from "../base/socket.js";
import { Topic } from "../base/topic.js";

const FLASH_MS = 300;

export const panicked = new Topic();

function panic() {
  send("Panic", {});
  panicked.announce();
  byId("panic").animate([{ background: "white" }, {}], FLASH_MS);
}

onClick("panic", panic);
document.addEventListener(
  "keydown",
  (event) => {
    const { key, code, shiftKey, ctrlKey, metaKey, altKey, target } = event;
    if (!shiftKey || ctrlKey || metaKey || altKey || isTextBox(target)) return;
    // Caps Lock turns the letter's case round, and another alphabet has no P but has its key.
    if (/^[a-z]$/i.test(key) ? key.toUpperCase() !== "P" : code !== "KeyP") return;
    event.preventDefault(); // or a menu would jump to its entry that begins with P
    panic();
  },
  true,
);
