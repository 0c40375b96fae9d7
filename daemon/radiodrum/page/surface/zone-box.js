// One zone as it is drawn on the surface: its cells, their labels and their live state.

import { element, setChildren, setText } from "../base/dom.js";
import { clamp, percent, range } from "../base/numbers.js";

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

export class ZoneBox {
  #grid = element("div", "cells");
  #labels = element("div", "labels");
  #name = element("span", "name");
  /** @type {HTMLElement[]} */
  #cells = [];
  #shownValues = "";
  node = element("div", "", element("div", "ground"), this.#grid, this.#labels, this.#name);

  /** @param {import("../base/store.js").ShownZone} shown */
  constructor(shown) {
    this.shown = shown;
    this.node.setAttribute("role", "group");
    for (const corner of ["left near", "right near", "left far", "right far"])
      this.node.append(element("span", `corner ${corner}`));
  }

  /**
   * @param {import("../base/store.js").ShownZone} shown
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
    if (kind !== "notes" && !labels.some(Boolean))
      labels = layout.cells(
        texts.map((text) => text.replace(/^(Program|CC) /, "")),
        cells,
        down,
      );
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
    const {
      part: {
        values: [start, end],
        kind,
      },
      facts,
    } = this.shown;
    const shares = (facts?.controls ?? []).map((control) =>
      clamp(((sent[control] ?? start) - start) / (end - start || 1)),
    );
    if (shares.join() === this.#shownValues) return;
    this.#shownValues = shares.join();
    this.#cells.forEach((cell, n) => {
      cell.style.setProperty("--value", percent(shares[n] ?? 0));
      if (kind === "xy") cell.style.setProperty("--value-y", percent(shares[1] ?? 0));
      cell.classList.toggle("on", kind === "toggle" && shares[n] > 0.5);
    });
  }

  /** @param {number} cell @param {number} stick */
  flash(cell, stick) {
    const { classList } = this.#cells[cell] ?? this.#grid;
    classList.add(`struck-${stick}`);
    setTimeout(() => classList.remove(`struck-${stick}`), FLASH_MS);
  }
}
