// The daemon knows a zone or a controller only by its place in a list, which removing and undoing
// change. So the page gives each a key, and selects and edits by that.

/** @template Part @typedef {Part & {key: number}} Keyed */

let lastKey = 0;

export const newKey = () => ++lastKey;

/**
 * @template {object} Part
 * @param {Keyed<Part>} part
 * @returns {Part}
 */
export function withoutKey(part) {
  return /** @type {Part} */ (
    Object.fromEntries(Object.entries(part).filter(([name]) => name !== "key"))
  );
}

/**
 * Gives each part the key that it had before: that of its equal, or else of its namesake, or
 * else, if none has come or gone, of the one that was in its place.
 * @template {{name: string}} Part
 * @param {Part[]} parts
 * @param {Keyed<Part>[]} before
 * @returns {Keyed<Part>[]}
 */
export function rekeyed(parts, before) {
  const free = new Set(before);
  /** @type {number[]} */
  const keys = [];
  /**
   * @param {(part: Part, index: number) => string} mark parts that are alike have the same, unless it is ""
   */
  const match = (mark) => {
    const marks = before.map((old, index) => mark(withoutKey(old), index));
    parts.forEach((part, index) => {
      const wanted = keys[index] ? "" : mark(part, index);
      const found = wanted && before.find((old, n) => marks[n] === wanted && free.has(old));
      if (found && free.delete(found)) keys[index] = found.key;
    });
  };
  if (parts.length === before.length) match((part, index) => index + JSON.stringify(part));
  match((part) => JSON.stringify(part));
  match((part) => part.name);
  if (parts.length === before.length) match((_, index) => String(index));
  return parts.map((part, index) => ({ ...part, key: keys[index] ?? newKey() }));
}
