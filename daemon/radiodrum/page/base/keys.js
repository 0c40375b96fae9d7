// The daemon knows a zone or a controller only by its place in a list, which removing and undoing
// change. So the page gives each a key, and selects and edits by that.

let lastKey = 0;

export const newKey = () => ++lastKey;

/**
 * For JSON, which leaves out what is undefined.
 * @template Part
 * @param {Part} part
 */
export const withoutKey = (part) => ({ ...part, key: undefined });

/**
 * The key that each part had before: that of an equal part, or else of one with the same name, or
 * else, if none was added or removed, of the one at the same index. Any other gets a new key.
 * @param {{name: string}[]} parts
 * @param {Keyed<{name: string}>[]} before
 */
export function matchKeys(parts, before) {
  const free = new Set(before);
  /** @type {number[]} */
  const keys = [];
  /** @param {(part: {name: string}, index: number) => string} mark "" matches nothing */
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
  return parts.map((_, index) => keys[index] ?? newKey());
}
