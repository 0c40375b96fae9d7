// Finding and making elements. Text only ever reaches the page as text, never as markup.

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

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);

/** @param {string} id */
export const buttonById = (id) => find(id, HTMLButtonElement);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {(Node | string)[]} children
 */
export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * @param {string} text
 * @param {() => void} pressed
 * @param {string} [spoken] a fuller name
 */
export function button(text, pressed, spoken) {
  const made = element("button", "", text);
  made.type = "button";
  if (spoken) made.setAttribute("aria-label", spoken);
  made.addEventListener("click", pressed);
  return made;
}

/** @param {string} id @param {() => void} pressed */
export const onClick = (id, pressed) => byId(id).addEventListener("click", pressed);

/** @param {Element} node @param {boolean} pressed */
export const setPressed = (node, pressed) => node.setAttribute("aria-pressed", String(pressed));

/**
 * Leaves an unchanged node alone, so that a screen reader does not repeat it.
 * @param {Node} node
 * @param {string | number} text
 */
export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = String(text);
}

/**
 * The daemon's messages begin in lower case. One that begins with a name or a key keeps its case.
 * @template {HTMLElement} E
 * @param {E} node
 * @param {string} text
 */
export function setSentence(node, text) {
  node.classList.toggle("sentence", /^[a-z]+[ :,]/.test(text));
  setText(node, text);
  return node;
}

/** @type {WeakMap<Element, string>} */
const builtFrom = new WeakMap();

/**
 * Rebuilds the children only if the items have changed, so that no tap or focus is lost.
 * @template Item
 * @param {Element} parent
 * @param {readonly Item[]} items
 * @param {(item: Item, index: number) => Node} build
 */
export function setChildren(parent, items, build) {
  const signature = JSON.stringify(items);
  if (builtFrom.get(parent) === signature) return;
  builtFrom.set(parent, signature);
  parent.replaceChildren(...items.map(build));
}

/** @param {Element} list @param {string[]} lines */
export const setLines = (list, lines) =>
  setChildren(list, lines, (text) => setSentence(element("li"), text));

/**
 * @param {HTMLSelectElement} select
 * @param {(readonly [unknown, string])[]} options values and texts
 */
export function setOptions(select, options) {
  setChildren(select, options, ([value, text]) => new Option(text, String(value ?? "")));
}

/** @param {EventTarget | null} target */
export const isTextBox = (target) => target instanceof HTMLInputElement && target.type === "text";
