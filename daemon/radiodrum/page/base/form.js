// Labelled fields that edit one subject at a time, such as the selected zone.
// Typed text is kept as a draft for its subject, until the daemon accepts it.

import { byId, element, setSentence } from "./dom.js";
import { on } from "./messages.js";
import { changeSettings, settings } from "./store.js";

/**
 * @template T
 * @typedef {object} Binding
 * @property {() => T | undefined} subject
 * @property {(keyof Events)[]} shownOn the events after which the subject may have changed
 * @property {() => string} [identity] tells one subject from another
 * @property {(change: (subject: T) => void, step: string) => Promise<string>} edit gives the refusal, or ""
 * @property {boolean} [live] whether a slider edits while it moves
 */

/**
 * @template T
 * @typedef {object} FieldOptions
 * @property {number} [span] of a row's six columns
 * @property {(subject: T) => boolean} [when] whether the field applies
 * @property {string} [hint] shown beneath it
 * @property {string} [aside] a few words beside its label
 * @property {string} [id]
 * @property {(subject: T) => void} [after] makes the rest of the subject agree with a new value
 */

/**
 * @template T, V
 * @typedef {{get: (subject: T) => V, set: (subject: T, value: V) => void}} Access
 */
/** @template V @typedef {import("./inputs.js").Input<V>} Input */
/** @typedef {{text: string, sent: boolean, refusal: string}} Draft */

let serial = 0;

/** @template T, V */
class Field {
  /** @type {Map<string, Draft>} */
  #drafts = new Map();
  #identity = "";
  #step = "";
  #reason = element("small", { className: "reason", ariaLive: "polite" });

  /**
   * @param {Binding<T>} binding
   * @param {string} label
   * @param {Input<V>} input
   * @param {Access<T, V>} access
   * @param {FieldOptions<T>} options
   */
  constructor(binding, label, input, access, options) {
    this.binding = binding;
    this.input = input;
    this.access = access;
    this.options = options;
    const { node, readout } = input;
    this.typed = node.type === "text" || node.type === "number";
    node.id = options.id ?? `field-${++serial}`;
    if (readout) readout.id = `${node.id}-shown`;
    const caption = element("label", { htmlFor: node.id }, label);
    const hint = element("small", { className: "hint", id: `${node.id}-hint` }, options.hint ?? "");
    this.#reason.id = `${node.id}-reason`;
    node.setAttribute("aria-describedby", `${this.#reason.id} ${hint.id}`);
    this.box = element(
      "div",
      `field ${node.type} span-${options.span ?? 3}`,
      caption,
      readout ?? element("span", "hint", options.aside ?? ""),
      node,
      this.#reason,
      hint,
    );

    node.addEventListener("input", () => this.#edited());
    node.addEventListener("change", () => this.#finished());
    this.box.addEventListener("keydown", ({ key }) => this.#pressed(key));
  }

  #edited() {
    const { node } = this.input;
    this.#drafts.set(this.#identity, { text: node.value, sent: false, refusal: "" });
    node.classList.toggle("typed", this.typed);
    if (node.type === "range" && this.binding.live)
      this.#commit((this.#step ||= `slide-${Math.random()}`));
  }

  #finished() {
    this.#commit(this.#step);
    this.#step = "";
  }

  /** @param {string} key */
  #pressed(key) {
    if (key === "Enter" && this.typed) this.#commit("");
    if (key === "Escape" && this.#drafts.delete(this.#identity)) this.show();
  }

  /** @param {string} step */
  async #commit(step) {
    const identity = this.#identity;
    const draft = this.#drafts.get(identity);
    if (!draft || draft.sent) return;
    draft.sent = true;
    try {
      const value = this.input.read();
      const change = (/** @type {T} */ subject) => {
        this.access.set(subject, value);
        this.options.after?.(subject);
      };
      draft.refusal = await this.binding.edit(change, step);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      draft.refusal = error.message;
    }
    draft.sent = false;
    if (!draft.refusal && this.#drafts.get(identity) === draft) this.#drafts.delete(identity);
    this.show();
  }

  show() {
    const { node } = this.input;
    const subject = this.binding.subject();
    const identity = this.binding.identity?.() ?? "";
    const moved = identity !== this.#identity;
    const interrupted = moved && this.typed && this.#drafts.has(this.#identity);
    this.#identity = identity;
    const draft = this.#drafts.get(identity);
    const applies = subject !== undefined && (this.options.when?.(subject) ?? true);
    this.box.hidden = !applies;
    if (applies && (!draft || moved || (draft.refusal && !this.typed)))
      this.input.write(this.access.get(subject));
    if (draft && moved && this.typed) {
      node.value = draft.text;
      if (!draft.sent) draft.refusal ||= "Not in use yet. Press Enter to use it.";
    }
    if (interrupted) node.blur(); // or the rest of a word would go to the new subject
    node.classList.toggle("typed", this.typed && Boolean(draft));
    node.ariaInvalid = String(Boolean(draft?.refusal));
    setSentence(this.#reason, draft?.refusal ?? "");
  }
}

/** @template T */
export class Form {
  /** @type {{show: () => void}[]} */
  #fields = [];
  #binding;
  #parent;

  /** @param {HTMLElement | string} parent @param {Binding<T>} binding */
  constructor(parent, binding) {
    this.#parent = byId(parent);
    this.#binding = binding;
    on(binding.shownOn, () => this.show());
  }

  /** @param {string} id of the element in which the next fields are put */
  into(id) {
    this.#parent = byId(id);
  }

  /**
   * @template V
   * @param {string} label
   * @param {Input<V>} input
   * @param {Access<T, V>} access
   * @param {FieldOptions<T>} [options]
   */
  field(label, input, access, options = {}) {
    const field = new Field(this.#binding, label, input, access, options);
    this.#parent.append(field.box);
    this.#fields.push(field);
  }

  /**
   * A field for one key of the subject.
   * @param {keyof T} key
   * @param {string} label
   * @param {Input<any>} input
   * @param {FieldOptions<T>} [options]
   */
  key(key, label, input, options) {
    /** @type {Access<T, any>} */
    const access = {
      get: (subject) => subject[key],
      set: (subject, value) => (subject[key] = value),
    };
    this.field(label, input, access, options);
  }

  /**
   * A field for each end of a pair.
   * @param {{[K in keyof T]: T[K] extends Pair ? K : never}[keyof T]} key
   * @param {string[]} labels
   * @param {() => Input<number>} input
   * @param {FieldOptions<T>} [options]
   */
  ends(key, labels, input, options) {
    labels.forEach((label, end) => {
      /** @type {Access<any, number>} */
      const access = {
        get: (subject) => subject[key][end],
        set: (subject, value) => (subject[key][end] = value),
      };
      this.field(label, input(), access, options);
    });
  }

  show() {
    for (const field of this.#fields) field.show();
  }
}

/** @type {Binding<Settings>} */
export const SETTINGS = { subject: settings, edit: changeSettings, shownOn: ["settingsChanged"] };

// A touch on a button or on the surface may not move the focus, which is what commits typed text.
document.addEventListener(
  "pointerdown",
  ({ target }) => {
    const focused = document.activeElement;
    if (focused instanceof HTMLInputElement && focused !== target && focused.matches(".typed"))
      focused.blur();
  },
  true,
);
