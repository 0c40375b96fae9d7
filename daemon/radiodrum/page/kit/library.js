// Choosing, making, copying, renaming, deleting, importing and exporting kits.
// The browser reads and writes a kit's file, and the daemon sees only its bytes.

import {
  button,
  buttonById,
  byId,
  element,
  find,
  onClick,
  onSubmit,
  setChildren,
  setLines,
  setPressed,
  setSentence,
  setText,
} from "../base/dom.js";
import { isOurs, latest, on } from "../base/messages.js";
import { notify, reported } from "../base/notices.js";
import { ask, kit } from "../base/store.js";
import { freeName } from "./names.js";

const menu = find("kit", HTMLSelectElement);

/** @param {string} name */
export const chooseKit = (name) => reported(ask("ChooseKit", { name }));

on("kits", ({ kits, chosen, warnings }) => {
  const names = kits.map(({ name }) => name);
  setChildren(menu, names, (name) => new Option(name, name));
  menu.value = chosen;
  setChildren("set-list", kits, ({ name, program }) =>
    button([program ? element("small", {}, `${program} `) : "", name], () => chooseKit(name)),
  );
  const pads = byId("set-list").querySelectorAll("button");
  pads.forEach((pad, index) => setPressed(pad, names[index] === chosen));
  setLines("warnings", warnings);
});

menu.addEventListener("change", () => chooseKit(menu.value));

const question = find("kit-question", HTMLFormElement);
const nameBox = find("kit-name", HTMLInputElement);
const start = find("kit-start", HTMLSelectElement);

/**
 * What to do with the name, when the open form is submitted.
 * @type {(name: string) => Promise<string>}
 */
let act;
let opener = "kit-new";
let suggested = "";

/** @param {string} name */
function suggest(name) {
  nameBox.value = suggested = freeName(name, latest.kits?.kits.map((each) => each.name) ?? []);
}

/** @param {string} refusal */
function showRefusal(refusal) {
  setSentence("kit-name-reason", refusal);
  nameBox.ariaInvalid = String(Boolean(refusal));
}

/**
 * @param {string} id of the button that asks
 * @param {string} verb
 * @param {typeof act} action
 */
function askName(id, verb, action) {
  [opener, act] = [id, action];
  setText("kit-confirm", verb);
  showRefusal("");
  byId("kit-start-field").hidden = id !== "kit-new";
  question.hidden = false;
  nameBox.focus();
  nameBox.select();
}

function close() {
  question.hidden = true;
  byId(opener).focus();
}

/** What the menu says to start from. */
function origin() {
  const [, kind, name] = /^(\w*):?(.*)$/s.exec(start.value) ?? [];
  return { example: kind === "example" ? name : "", base: kind === "base" ? name : "" };
}

function describeOrigin() {
  const { example, base } = origin();
  const about = latest.kits?.examples.find(({ name }) => name === example)?.about;
  setText(
    "kit-start-hint",
    about ?? (base ? "It has all that the other kit has, and follows that kit's changes." : ""),
  );
}

onClick("kit-new", () => {
  suggest("My kit");
  start.selectedIndex = 0;
  describeOrigin();
  askName("kit-new", "Create", (name) => ask("NewKit", { name, ...origin() }));
});
onClick("kit-copy", () => {
  const { name } = kit;
  suggest(name);
  askName("kit-copy", "Make the copy", (to) => ask("CopyKit", { name, to }));
});
onClick("kit-rename", () => {
  const { name } = kit;
  nameBox.value = name;
  askName("kit-rename", "Use this name", (to) => ask("RenameKit", { name, to }));
});
onClick("kit-delete", async () => {
  const { name } = kit;
  const done = latest.kits?.kits.find((each) => each.name === name)?.built_in
    ? "is as it came"
    : "is deleted";
  if (await reported(ask("DeleteKit", { name })))
    notify(`“${name}” ${done}. Undo brings yours back.`);
});
onClick("kit-cancel", close);

start.addEventListener("change", () => {
  if (nameBox.value === suggested) suggest(origin().example || "My kit");
  describeOrigin();
});
question.addEventListener("keydown", ({ key }) => key === "Escape" && close());
onSubmit("kit-question", async () => {
  const refusal = await act(nameBox.value.trim());
  showRefusal(refusal);
  if (!refusal) close();
});

on("kits", ({ kits, chosen, examples }) => {
  const groups = [
    { label: "Nothing", options: [["One pad", ""]] },
    { label: "An example", options: examples.map(({ name }) => [name, `example:${name}`]) },
    {
      label: "Another kit, as its base",
      options: kits.map(({ name }) => [`Build on ${name}`, `base:${name}`]),
    },
  ];
  setChildren(start, groups, ({ label, options }) =>
    element("optgroup", { label }, ...options.map(([text, value]) => new Option(text, value))),
  );

  const entry = kits.find(({ name }) => name === chosen);
  setText("kit-title", chosen);
  setText("kit-origin", entry?.built_in ? `built in${entry.edited ? ", and changed" : ""}` : "");
  setText("kit-delete", entry?.built_in ? "Restore" : "Delete");
  buttonById("kit-delete").disabled = Boolean(entry?.built_in && !entry.edited);
});

// A browser may fetch a download some time after its link was followed.
const DOWNLOAD_KEPT_MS = 60_000;

const picker = find("kit-file", HTMLInputElement);

/** @param {File} file @returns {Promise<string>} the refusal, or "" */
async function importKits(file) {
  const largest = latest.kits?.largest_file_bytes ?? 0;
  if (file.size > largest) {
    return `“${file.name}” is too large for a kit, which has at most ${Math.floor(largest / 1024)} kB. Choose a file that Export made.`;
  }
  const bytes = await file.arrayBuffer().catch(() => undefined);
  if (!bytes) return `“${file.name}” cannot be read. Choose it again.`;
  const data = btoa(
    Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""),
  );
  return ask("ImportKits", { data });
}

onClick("kit-import", () => picker.click());
picker.addEventListener("change", async () => {
  const file = picker.files?.[0];
  if (file && (await reported(importKits(file)))) notify(`Imported “${file.name}”.`);
  picker.value = ""; // so that the same file can be chosen again
});

onClick("kit-export", () => reported(ask("ExportKit", { name: kit.name })));

on("exported", ({ id, name, text }) => {
  if (!isOurs(id)) return;
  const href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  element("a", { href, download: `${name}.toml` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_KEPT_MS);
});
