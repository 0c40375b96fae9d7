// The daemon's state, its faults, and the answer to the last thing that was asked.

import { byId, onClick, setLines, setSentence, setText } from "./dom.js";
import { isOurs, on } from "./messages.js";

// A notice goes after this long. A fault stays until it is dismissed or replaced.
const NOTICE_MS = 8000;

let expiry = 0;

/** @param {string} text */
export function notify(text, fault = false) {
  clearTimeout(expiry);
  byId("notice").classList.toggle("fault", fault);
  setSentence("notice", text);
  if (text && !fault) expiry = setTimeout(notify, NOTICE_MS, "");
}

/**
 * @param {Promise<string>} answer a refusal, or ""
 * @returns {Promise<boolean>} whether it was done
 */
export async function reported(answer) {
  const refusal = await answer;
  if (refusal) notify(refusal, true);
  return !refusal;
}

/** @param {string} state @param {string[]} faults */
function showState(state, faults) {
  document.body.classList.toggle("offline", state === "offline");
  byId("state").className = state;
  setText("state", state);
  setLines("faults", faults);
}

on("notice", ({ text, fault, id }) => (fault && id && !isOurs(id)) || notify(text, fault));
on("health", ({ state, faults }) => showState(state, faults));
on("offline", () =>
  showState("offline", ["the daemon does not answer. Start it, and this page will reconnect."]),
);
onClick("dismiss", () => notify(""));
document.addEventListener("input", () => notify(""));
