// A box on the surface for each of the kit's zones, with its cells, their labels and their state.

import { byId, element, setChildren, setText } from "../base/dom.js";
import { latest, on } from "../base/messages.js";
import { clamp, percent, range } from "../base/numbers.js";
import { kit, zoneKeyAt } from "../base/store.js";
import { zoneTitle } from "../kit/names.js";
import { selectedCell, selectedZone } from "../kit/selection.js";
import { LabelLayout } from "./labels.js";
import { isEditing, surface } from "./surface.js";

/** @typedef {import("./labels.js").Label} Label */

// With more than this, a zone's grid is only a pattern.
const MOST_CELLS_DRAWN = 256;
// A struck cell is simply on and then off, since a fade would repaint the surface at every frame.
const FLASH_MS = 140;

/**
 * @param {HTMLElement} node
 * @param {Label | undefined} label
 * @param {import("./labels.js").Box} zone
 */
function put(node, label, zone) {
  node.hidden = !label;
  if (!label) return;
  const { left, top, width, height, sizePx } = label;
  setText(node, label.text);
  node.classList.toggle("upright", Boolean(label.upright));
  const pixels = {
    left: left - zone.left,
    top: top - zone.top,
    width,
    height,
    "font-size": sizePx,
  };
  for (const [property, px] of Object.entries(pixels)) node.style.setProperty(property, `${px}px`);
}

class ZoneBox {
  #grid = element("div", "cells");
  #labels = element("div", "labels");
  #name = element("span", "name");
  /** @type {HTMLElement[]} */
  #cells = [];
  #shownValues = "";
  node = element(
    "div",
    { role: "group" },
    element("div", "background"),
    this.#grid,
    this.#labels,
    this.#name,
  );

  /** @param {ShownZone} shown */
  constructor(shown) {
    this.shown = shown;
    for (const corner of ["left near", "right near", "left far", "right far"])
      this.node.append(element("span", `corner ${corner}`));
  }

  /**
   * @param {ShownZone} shown
   * @param {number | undefined} selectedCell only if the zone is selected
   */
  show(shown, selectedCell) {
    this.shown = shown;
    const { x, y, rows, columns, kind, stick, trigger, along } = shown.part;
    const count = rows * columns > MOST_CELLS_DRAWN ? 0 : rows * columns;
    const marks = {
      air: trigger === "enter",
      inherited: shown.inherited,
      selected: selectedCell !== undefined,
      dense: !count,
    };
    this.node.className = `zone ${kind} along-${along} stick-${stick ?? "both"}`;
    for (const [mark, applies] of Object.entries(marks)) this.node.classList.toggle(mark, applies);
    Object.assign(this.node.style, {
      left: percent(x[0]),
      width: percent(x[1] - x[0]),
      bottom: percent(y[0]),
      height: percent(y[1] - y[0]),
    });
    this.node.style.setProperty("--rows", String(rows));
    this.node.style.setProperty("--columns", String(columns));

    const areas = range(0, count - 1).map(
      (n) => `${rows - Math.floor(n / columns)} / ${1 + (n % columns)}`,
    );
    setChildren(this.#grid, areas, (area) => {
      const cell = element("div", "cell");
      cell.style.gridArea = area;
      return cell;
    });
    setChildren(this.#labels, areas, () => element("span", "label"));
    this.#cells = [...this.#grid.querySelectorAll("div")];
    this.#cells.forEach((cell, n) =>
      cell.classList.toggle("chosen", kind === "notes" && count > 1 && n === selectedCell),
    );
    this.#shownValues = "";
  }

  /** @param {DOMRect} surface */
  #bounds({ width, height }) {
    const { x, y } = this.shown.part;
    return {
      left: x[0] * width,
      top: (1 - y[1]) * height,
      width: (x[1] - x[0]) * width,
      height: (y[1] - y[0]) * height,
    };
  }

  /** @param {import("./labels.js").LabelLayout} layout @param {DOMRect} surface */
  labelCells(layout, surface) {
    const { rows, columns, stick, kind } = this.shown.part;
    const zone = this.#bounds(surface);
    const [width, height] = [zone.width / columns, zone.height / rows];
    const cells = this.#cells.map((_, n) => ({
      left: zone.left + (n % columns) * width,
      top: zone.top + (rows - 1 - Math.floor(n / columns)) * height,
      width,
      height,
    }));
    // Where each stick has its own zone in one place, stick 1's labels are the lower.
    const down = stick === 1 ? 0.62 : stick === 2 ? 0.38 : 0.5;
    const texts = cells.map((_, n) => this.shown.facts?.labels[n] ?? "");
    let labels = layout.cells(texts, cells, down);
    const numbersOnly = texts.map((text) => text.replace(/^(Program|CC) /, ""));
    if (kind !== "notes" && !labels.some(Boolean)) labels = layout.cells(numbersOnly, cells, down);
    this.#labels.querySelectorAll("span").forEach((node, n) => put(node, labels[n], zone));
  }

  /** @param {import("./labels.js").LabelLayout} layout @param {DOMRect} surface */
  labelName(layout, surface) {
    const { part, inherited, facts } = this.shown;
    const repeats =
      facts?.labels.length === 1 && facts.labels[0].toLowerCase() === part.name.toLowerCase();
    const words = [
      repeats ? "" : part.name,
      part.stick ? `stick ${part.stick}` : "",
      part.trigger === "enter" ? "in the air" : "",
      inherited ? "inherited" : "",
    ];
    const zone = this.#bounds(surface);
    const label = layout.name(words.filter(Boolean), zone, part.stick === 1 ? 1 : 0);
    if (!label) setText(this.#name, part.name);
    put(this.#name, label, zone);
  }

  /**
   * Of a fader, an XY pad or a toggle.
   * @param {Messages["controls"]["values"]} sent
   */
  showValues(sent) {
    const { part, facts } = this.shown;
    const [start, end] = part.values;
    const shares = (facts?.controls ?? []).map((control) =>
      clamp(((sent[control] ?? start) - start) / (end - start || 1)),
    );
    if (shares.join() === this.#shownValues) return;
    this.#shownValues = shares.join();
    this.#cells.forEach((cell, n) => {
      cell.style.setProperty("--value", percent(shares[n] ?? 0));
      if (part.kind === "xy") cell.style.setProperty("--value-y", percent(shares[1] ?? 0));
      cell.classList.toggle("on", part.kind === "toggle" && shares[n] > 0.5);
    });
  }

  /** @param {number} cell @param {number} stick */
  flash(cell, stick) {
    const { classList } = this.#cells[cell] ?? this.#grid;
    classList.add(`struck-${stick}`);
    setTimeout(() => classList.remove(`struck-${stick}`), FLASH_MS);
  }
}

/**
 * By key. A box lasts as long as its zone, and so does its focus.
 * @type {Map<number | undefined, ZoneBox>}
 */
const boxes = new Map();

/** @param {Zone} zone */
const cellArea = ({ x, y, rows, columns }) => ((x[1] - x[0]) * (y[1] - y[0])) / (rows * columns);

function label() {
  const [layout, bounds] = [new LabelLayout(), surface.getBoundingClientRect()];
  const tightestFirst = [...boxes.values()].sort(
    (a, b) => cellArea(a.shown.part) - cellArea(b.shown.part),
  );
  for (const box of tightestFirst) box.labelCells(layout, bounds);
  for (const box of tightestFirst) box.labelName(layout, bounds);
}

function showValues() {
  for (const box of boxes.values()) box.showValues(latest.controls?.values ?? {});
}

/** @param {ShownZone} shown */
function newBox(shown) {
  const box = new ZoneBox(shown);
  box.node.addEventListener("focus", () => isEditing() && selectedZone.select(shown.part.key));
  byId("zones").append(box.node);
  boxes.set(shown.part.key, box);
  return box;
}

function show() {
  const editing = isEditing();
  const keys = new Set(kit.zones.map(({ part }) => part.key));
  for (const [key, box] of boxes) {
    if (keys.has(box.shown.part.key)) continue;
    const focused = box.node === document.activeElement;
    box.node.remove();
    boxes.delete(key);
    if (focused) surface.focus();
  }
  kit.zones.forEach((shown, index) => {
    const box = boxes.get(shown.part.key) ?? newBox(shown);
    box.show(shown, editing && shown === selectedZone.shown ? selectedCell() : undefined);
    box.node.setAttribute("aria-label", zoneTitle(shown, index));
    if (editing) box.node.tabIndex = 0;
    else box.node.removeAttribute("tabindex");
  });
  label();
  showValues();
}

on(["zoneSelected", "tabChanged"], show);
new ResizeObserver(label).observe(surface);
on("controls", showValues);
on("played", ({ cells }) => {
  for (const [zone, cell, stick] of cells) boxes.get(zoneKeyAt(zone))?.flash(cell, stick);
});
