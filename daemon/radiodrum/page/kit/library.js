// Making, copying, renaming and deleting kits.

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
import { latest, on } from "../base/socket.js";
import { notify, reported } from "../shell/notices.js";
import { freeName } from "./names.js";
import { askKits, kit } from "./store.js";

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
function ask(id, verb, action) {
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
  ask("kit-new", "Create", (name) => askKits("NewKit", { name, ...origin() }));
});
onClick("kit-copy", () => {
  const { name } = kit;
  suggest(name);
  ask("kit-copy", "Make the copy", (to) => askKits("CopyKit", { name, to }));
});
onClick("kit-rename", () => {
  const { name } = kit;
  nameBox.value = name;
  ask("kit-rename", "Use this name", (to) => askKits("RenameKit", { name, to }));
});
onClick("kit-delete", async () => {
  const { name } = kit;
  const done = latest.kits?.kits.find((each) => each.name === name)?.built_in
    ? "is as it came"
    : "is deleted";
  if (await reported(askKits("DeleteKit", { name })))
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
