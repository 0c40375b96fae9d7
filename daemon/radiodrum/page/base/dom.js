// Finding and making elements. Text only ever reaches the page as text, never as markup.

import { range } from "./numbers.js";

/**
 * @template {HTMLElement} E
 * @param {string} id
 * @param {new () => E} kind
 */
export function find(id, kind) {
  const found = document.getElementById(id);
  if (found instanceof kind) return found;
  throw new Error(`the page has no ${kind.name} with the id ${id}`);
}

/** @typedef {HTMLElement | string} Target an element, or its id */

/** @param {Target} target */
export const byId = (target) => (typeof target === "string" ? find(target, HTMLElement) : target);

/** @param {string} id */
export const buttonById = (id) => find(id, HTMLButtonElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[NoInfer<Tag>]> | string} properties or only its class
 * @param {(Node | string)[]} children
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  if (typeof properties === "string") made.className = properties;
  else Object.assign(made, properties);
  made.append(...children);
  return made;
}

/**
 * @param {string | (Node | string)[]} content
 * @param {() => void} onclick
 * @param {Partial<HTMLButtonElement>} [properties]
 */
export const button = (content, onclick, properties) =>
  element("button", { type: "button", onclick, ...properties }, ...[content].flat());

/** @param {string} id @param {() => void} pressed */
export const onClick = (id, pressed) => byId(id).addEventListener("click", pressed);

/** @param {string} id of a form @param {() => void} submitted */
export function onSubmit(id, submitted) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    submitted();
  });
}

/** @param {Target} target @param {boolean} pressed */
export const setPressed = (target, pressed) => (byId(target).ariaPressed = String(pressed));

/**
 * Leaves an unchanged node alone, so that a screen reader does not repeat it.
 * @param {Target} target
 * @param {string | number} text
 */
export function setText(target, text) {
  const node = byId(target);
  if (node.textContent !== String(text)) node.textContent = String(text);
}

/**
 * Shows a message from the daemon with a capital letter, unless it begins with a name or a key.
 * @param {Target} target
 * @param {string} text
 */
export function setSentence(target, text) {
  const node = byId(target);
  node.classList.toggle("sentence", /^[a-z]+[ :,]/.test(text));
  setText(node, text);
  return node;
}

/** @type {WeakMap<Element, string>} */
const builtFrom = new WeakMap();

/**
 * Rebuilds the children only if the items have changed, so that no tap or focus is lost.
 * @template Item
 * @param {Target} target
 * @param {readonly Item[]} items
 * @param {(item: Item, index: number) => Node} build
 */
export function setChildren(target, items, build) {
  const parent = byId(target);
  const signature = JSON.stringify(items);
  if (builtFrom.get(parent) === signature) return;
  builtFrom.set(parent, signature);
  parent.replaceChildren(...items.map(build));
}

/** @param {Target} list @param {string[]} lines */
export const setLines = (list, lines) =>
  setChildren(list, lines, (text) => setSentence(element("li"), text));

/**
 * @param {HTMLSelectElement} select
 * @param {(readonly [unknown, string])[]} options values and texts
 */
export function setOptions(select, options) {
  setChildren(select, options, ([value, text]) => new Option(text, String(value ?? "")));
}

/**
 * A light for each beat of a bar.
 * @param {string} id
 * @param {number} count
 * @param {number} lit from 1, or 0 for none
 */
export function setBeatLights(id, count, lit) {
  const classes = range(1, count).map((beat) => (beat === lit ? "lit" : ""));
  setChildren(id, classes, (className) => element("i", className));
}
