// Which of the kit's zones, cells and controllers are selected. Every action goes through here, so
// it reaches the one that is shown as selected.

import { newKey } from "../base/keys.js";
import { editKit, kit, kitChanged } from "../base/store.js";
import { Topic } from "../base/topic.js";
import { notify, reported } from "../shell/notices.js";

/** @typedef {import("../base/store.js").KeyedTable} KeyedTable */

/** @template {{key: number}} Part @template Facts */
class Selection {
  changed = new Topic();
  /** @type {import("../base/store.js").Shown<Part, Facts> | undefined} */
  shown;
  /**
   * Each kit remembers its own.
   * @type {Map<string, {key: number, index: number}>}
   */
  #chosen = new Map();
  #all;
  #own;

  /**
   * @param {() => import("../base/store.js").Shown<Part, Facts>[]} all
   * @param {(table: KeyedTable) => Part[]} own
   */
  constructor(all, own) {
    this.#all = all;
    this.#own = own;
    kitChanged.listen(() => this.select(this.#chosen.get(kit.name)?.key));
  }

  /**
   * If that one has gone, its neighbour is selected.
   * @param {number | undefined} key
   */
  select(key) {
    const all = this.#all();
    const found = all.findIndex(({ part }) => part.key === key);
    const near =
      this.#chosen.get(kit.name)?.index ??
      Math.max(
        all.findIndex(({ inherited }) => !inherited),
        0,
      );
    const index = found >= 0 ? found : Math.min(near, all.length - 1);
    this.shown = all[index];
    if (this.shown) this.#chosen.set(kit.name, { key: this.shown.part.key, index });
    this.changed.announce();
  }

  /**
   * A change to the one that is selected now, as a change to the table.
   * @param {(part: Part) => void} change
   */
  changing(change) {
    const key = this.shown?.part.key;
    return (/** @type {KeyedTable} */ table) =>
      this.#own(table)
        .filter((part) => part.key === key)
        .forEach(change);
  }

  /** @param {(part: Part) => void} change */
  edit(change, step = "") {
    return editKit(this.changing(change), step);
  }

  /** @param {Omit<Part, "key">} part */
  add(part, key = newKey()) {
    const added = /** @type {Part} */ ({ ...part, key });
    reported(editKit((table) => this.#own(table).push(structuredClone(added))));
    this.select(key);
  }

  /** Copies an inherited one into this kit, where it replaces the base's. */
  adopt() {
    if (this.shown?.inherited) this.add(this.shown.part, this.shown.part.key);
  }

  remove() {
    if (!this.shown || this.shown.inherited) return;
    const { key } = this.shown.part;
    reported(
      editKit((table) => {
        const index = this.#own(table).findIndex((part) => part.key === key);
        if (index >= 0) this.#own(table).splice(index, 1);
      }),
    );
  }

  /** @returns {import("../base/form.js").Binding<Part>} */
  get binding() {
    return {
      subject: () => this.shown?.part,
      identity: () => String(this.shown?.part.key),
      edit: async (change, step) => {
        const key = this.shown?.part.key;
        const refusal = await this.edit(change, step);
        if (refusal && key !== this.shown?.part.key) notify(refusal, true); // its field is no longer in view
        return refusal;
      },
      live: true,
    };
  }
}

export const selectedZone = new Selection(
  () => kit.zones,
  (table) => table.zones,
);
export const selectedController = new Selection(
  () => kit.controllers,
  (table) => table.controllers,
);

// The cell of the selected zone that is being given a note.
let chosen = { key: 0, cell: 0 };

export const cellChanged = new Topic();

export function selectedCell() {
  const zone = selectedZone.shown?.part;
  return zone?.key === chosen.key ? Math.min(chosen.cell, zone.rows * zone.columns - 1) : 0;
}

/** @param {number} cell */
export function selectCell(cell) {
  chosen = { key: selectedZone.shown?.part.key ?? 0, cell };
  cellChanged.announce();
}
