// The kinds of input that a form is made of.

import { element, setOptions, setText } from "./dom.js";
import { rounded } from "./numbers.js";

/**
 * @template V
 * @typedef {object} Input
 * @property {HTMLInputElement | HTMLSelectElement} node
 * @property {(value: V) => void} write
 * @property {() => V} read throws a RangeError that says what to type instead
 * @property {HTMLElement} [readout] shown beside the label
 */

/** @typedef {string | number | null} Value */
/**
 * Values with their texts. A value that stands alone is its own text.
 * @typedef {(Value | readonly [Value, string])[] | Record<string, string>} Options
 */

/**
 * Writing the same text again would move the caret.
 * @param {HTMLInputElement} node
 * @param {string} text
 */
function fill(node, text) {
  if (node.value !== text) node.value = text;
}

/** @returns {Input<string>} */
export function text(placeholder = "") {
  const node = element("input", {
    type: "text",
    placeholder,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: false,
  });
  return { node, write: (value) => fill(node, value), read: () => node.value.trim() };
}

/**
 * @param {number} min
 * @param {number} max
 * @returns {Input<number>}
 */
export function number(min, max, { whole = true } = {}) {
  const node = element("input", {
    type: "number",
    min: String(min),
    max: String(max),
    step: whole ? "1" : "any",
    inputMode: whole ? "numeric" : "decimal",
  });
  return {
    node,
    write: (value) => fill(node, String(rounded(value, 2))),
    read() {
      if (node.value && node.validity.valid) return node.valueAsNumber;
      throw new RangeError(
        `Type a ${whole ? "whole " : ""}number from ${node.min} to ${node.max}.`,
      );
    },
  };
}

export const midiValue = () => number(0, 127);

/**
 * A fraction of a size, typed in the units of that size.
 * @param {() => number} whole
 * @returns {Input<number>}
 */
export function fraction(whole) {
  const { node, write, read } = number(0, 1, { whole: false });
  return {
    node,
    write(share) {
      node.setAttribute("max", String(rounded(whole(), 1)));
      write(rounded(share * whole(), 1));
    },
    read: () => rounded(read() / rounded(whole(), 1), 4),
  };
}

/**
 * Metres, typed as centimetres.
 * @param {number} minCm
 * @param {number} maxCm
 * @returns {Input<number>}
 */
export function centimetres(minCm, maxCm) {
  const { node, write, read } = number(minCm, maxCm, { whole: false });
  return { node, write: (metres) => write(100 * metres), read: () => rounded(read() / 100, 4) };
}

/**
 * A value that is not among the options, as a file may give, becomes one more.
 * @param {Options | (() => Options)} options
 * @returns {Input<any>}
 */
export function choice(options) {
  const node = element("select");
  /** @type {(readonly [Value, string])[]} */
  let shown = [];
  return {
    node,
    write(value) {
      const given = typeof options === "function" ? options() : options;
      const listed = Array.isArray(given) ? given : Object.entries(given);
      shown = listed.map((each) => (each instanceof Object ? each : [each, String(each)]));
      if (!shown.some(([each]) => each === value)) shown.push([value, String(value)]);
      setOptions(node, shown);
      node.selectedIndex = shown.findIndex(([each]) => each === value);
    },
    read: () => shown[node.selectedIndex][0],
  };
}

/** @returns {Input<boolean>} */
export function checkbox() {
  const node = element("input", { type: "checkbox" });
  return { node, write: (value) => (node.checked = value), read: () => node.checked };
}

/**
 * @param {number} min
 * @param {number} max
 * @param {number} step
 * @param {(value: number) => string} describe
 * @returns {Input<number>}
 */
export function slider(min, max, step, describe) {
  const node = element("input", {
    type: "range",
    min: String(min),
    max: String(max),
    step: String(step),
  });
  const readout = element("span", "readout");
  const show = () => {
    setText(readout, describe(node.valueAsNumber));
    node.setAttribute("aria-valuetext", describe(node.valueAsNumber));
  };
  node.addEventListener("input", show);
  return {
    node,
    readout,
    write(value) {
      node.valueAsNumber = value;
      show();
    },
    read: () => node.valueAsNumber,
  };
}

/**
 * A slider for a curve's exponent. It falls, and so the curve rises sooner, towards the right.
 * @param {string} under
 * @param {string} over
 * @returns {Input<number>}
 */
export function exponent(under, over) {
  const MOST_OCTAVES = 3.3; // the daemon takes powers from 0.1 to 10
  const power = (/** @type {number} */ place) => rounded(2 ** -place, 2);
  const describe = (/** @type {number} */ place) => {
    const degree = Math.abs(place) < 0.5 ? "a little " : Math.abs(place) > 1.5 ? "much " : "";
    return place ? degree + (place > 0 ? over : under) : "straight";
  };
  const plain = slider(-MOST_OCTAVES, MOST_OCTAVES, 0.1, describe);
  return {
    ...plain,
    write: (value) => plain.write(-Math.log2(value)),
    read: () => power(plain.read()),
  };
}
