// Which of the kit's zones, cells and controllers are selected, and the changes to the selected one.

import { newKey } from "../base/keys.js";
import { emit, on } from "../base/messages.js";
import { notify, reported } from "../base/notices.js";
import { editKit, kit } from "../base/store.js";

/** @template Part, Facts */
class Selection {
  /** @type {Shown<Part, Facts> | undefined} */
  shown;
  /**
   * The selection in each kit, by the kit's name.
   * @type {Map<string, {key: number, index: number}>}
   */
  #chosen = new Map();
  #all;
  #own;
  #event;

  /**
   * @param {Selected} event is emitted when the selection, or the selected part, may have changed
   * @param {() => Shown<Part, Facts>[]} all
   * @param {(table: KeyedTable) => Keyed<Part>[]} own
   */
  constructor(event, all, own) {
    this.#event = event;
    this.#all = all;
    this.#own = own;
    on("kitChanged", () => this.select(this.#chosen.get(kit.name)?.key));
  }

  get part() {
    return this.shown?.part;
  }

  /**
   * If that one has gone, its neighbour is selected.
   * @param {number | undefined} key
   */
  select(key) {
    const all = this.#all();
    const found = all.findIndex(({ part }) => part.key === key);
    const firstOwn = all.findIndex(({ inherited }) => !inherited);
    const near = this.#chosen.get(kit.name)?.index ?? Math.max(firstOwn, 0);
    const index = found >= 0 ? found : Math.min(near, all.length - 1);
    this.shown = all[index];
    if (this.shown) this.#chosen.set(kit.name, { key: this.shown.part.key, index });
    emit(this.#event);
  }

  /**
   * A change to the one that is selected now, as a change to the table.
   * @param {(part: Keyed<Part>) => void} change
   */
  changing(change) {
    const key = this.part?.key;
    return (/** @type {KeyedTable} */ table) =>
      this.#own(table)
        .filter((part) => part.key === key)
        .forEach(change);
  }

  /** @param {(part: Keyed<Part>) => void} change */
  edit(change, step = "") {
    return editKit(this.changing(change), step);
  }

  /** @param {Part} part */
  add(part, key = newKey()) {
    reported(editKit((table) => this.#own(table).push(structuredClone({ ...part, key }))));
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

  /** @returns {import("../base/form.js").Binding<Keyed<Part>>} */
  get binding() {
    return {
      subject: () => this.part,
      shownOn: [this.#event, "setup"],
      identity: () => String(this.part?.key),
      edit: async (change, step) => {
        const key = this.part?.key;
        const refusal = await this.edit(change, step);
        if (refusal && key !== this.part?.key) notify(refusal, true); // its field is no longer in view
        return refusal;
      },
      live: true,
    };
  }
}

export const selectedZone = new Selection(
  "zoneSelected",
  () => kit.zones,
  (table) => table.zones,
);
export const selectedController = new Selection(
  "controllerSelected",
  () => kit.controllers,
  (table) => table.controllers,
);

// The cell of the selected zone that is being given a note.
let chosen = { key: 0, cell: 0 };

export function selectedCell() {
  const zone = selectedZone.part;
  return zone?.key === chosen.key ? Math.min(chosen.cell, zone.rows * zone.columns - 1) : 0;
}

/** @param {number} cell */
export function selectCell(cell) {
  chosen = { key: selectedZone.part?.key ?? 0, cell };
  emit("zoneSelected");
}
