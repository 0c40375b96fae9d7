// The daemon's settings, with this page's changes laid over them until the daemon has answered.

import { Form } from "./form.js";
import { isOnline, latest, on, PATIENCE_MS, send, UNANSWERED } from "./socket.js";
import { Topic } from "./topic.js";

/** @typedef {{changes: Partial<Settings>, settle: (refusal: string) => void}} Waiting */

/**
 * By the request's id, oldest first.
 * @type {Map<string, Waiting>}
 */
const waiting = new Map();

export const settingsChanged = new Topic();

/** @returns {Settings | undefined} */
export function settings() {
  return (
    latest.setup &&
    Object.assign({}, latest.setup.settings, ...[...waiting.values()].map(({ changes }) => changes))
  );
}

/**
 * Those of `wanted` that `present` lacks.
 * @param {Partial<Settings>} wanted
 * @param {Settings} present
 */
function differences(wanted, present) {
  const differs = (/** @type {[string, unknown]} */ [key, value]) =>
    JSON.stringify(value) !== JSON.stringify(present[/** @type {keyof Settings} */ (key)]);
  return Object.entries(wanted).filter(differs);
}

/** @param {string} id @param {string} refusal */
function settle(id, refusal) {
  const request = waiting.get(id);
  if (!request) return;
  waiting.delete(id);
  request.settle(refusal);
  settingsChanged.announce();
}

/** @param {(settings: Settings) => void} change @returns {Promise<string>} the refusal, or "" */
export async function changeSettings(change) {
  const present = settings();
  if (!present || !isOnline()) return UNANSWERED;
  const wanted = structuredClone(present);
  change(wanted);
  const changes = Object.fromEntries(differences(wanted, present));
  if (!Object.keys(changes).length) return "";
  return new Promise((resolve) => {
    const id = send("Set", { changes });
    waiting.set(id, { changes, settle: resolve });
    setTimeout(settle, PATIENCE_MS, id, UNANSWERED);
    settingsChanged.announce();
  });
}

/** @param {HTMLElement} parent */
export function settingsForm(parent) {
  const form = new Form(parent, { subject: settings, edit: changeSettings });
  settingsChanged.listen(() => form.show());
  return form;
}

on("setup", (setup) => {
  // The daemon takes requests in order, so one that shows has overtaken all before it.
  const requests = [...waiting];
  const shown = requests.findLastIndex(
    ([, { changes }]) => !differences(changes, setup.settings).length,
  );
  for (const [id] of requests.slice(0, shown + 1)) settle(id, "");
  settingsChanged.announce();
});
on("notice", ({ id = "", text, fault }) => fault && settle(id, text));
on("offline", () => [...waiting.keys()].forEach((id) => settle(id, UNANSWERED)));
