// Making, copying, renaming, deleting, importing and exporting kits.
// The browser reads and writes a kit's file, and the daemon sees only its bytes.

import {
  buttonById,
  byId,
  element,
  find,
  onClick,
  setChildren,
  setSentence,
  setText,
} from "../base/dom.js";
import { isOurs, latest, on } from "../base/socket.js";
import { ask, kit } from "../base/store.js";
import { notify, reported } from "../shell/notices.js";
import { freeName } from "./names.js";

const question = find("kit-question", HTMLFormElement);
const nameBox = find("kit-name", HTMLInputElement);
const start = find("kit-start", HTMLSelectElement);

/**
 * What the open question will do with its name.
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
function mark(refusal) {
  setSentence(byId("kit-name-reason"), refusal);
  nameBox.setAttribute("aria-invalid", String(Boolean(refusal)));
}

/**
 * @param {string} id of the button that asks
 * @param {string} verb
 * @param {typeof act} action
 */
function askName(id, verb, action) {
  [opener, act] = [id, action];
  setText(byId("kit-confirm"), verb);
  mark("");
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
    byId("kit-start-hint"),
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
question.addEventListener("submit", async (event) => {
  event.preventDefault();
  const refusal = await act(nameBox.value.trim());
  mark(refusal);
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
    Object.assign(
      element("optgroup", "", ...options.map(([text, value]) => new Option(text, value))),
      { label },
    ),
  );

  const entry = kits.find(({ name }) => name === chosen);
  setText(byId("kit-title"), chosen);
  setText(
    byId("kit-origin"),
    entry?.built_in ? `built in${entry.edited ? ", and changed" : ""}` : "",
  );
  setText(byId("kit-delete"), entry?.built_in ? "Restore" : "Delete");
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
  Object.assign(element("a"), { href, download: `${name}.toml` }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_KEPT_MS);
});
