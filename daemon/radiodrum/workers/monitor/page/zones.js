// The mapping's zones on the surface: they light up when struck, and can be edited.

import { ARROWS, byId, clamp, element, onSurface, setOptions, STICK_NAMES, toggle } from "./dom.js";
import { on, send } from "./socket.js";

const SMALLEST = 0.04;
const KEY_STEP = 0.02;
const MOST_CELLS_DRAWN = 256;
// An echo of an earlier edit must not undo a later one, so echoes wait this long after an edit.
const QUIET_MS = 250;
const LETTERS = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

const fields = byId("fields").elements;
let setup = null;
let selected = 0;
let editing = false;
let dragging = false;
let editedMs = -Infinity;
let echo;

const noteName = (note) => `${LETTERS[note % 12]}${Math.floor(note / 12) - 1}`;
const rounded = (span) => span.map((share) => Number(share.toFixed(3)));
const zones = () => setup.mapping.zones;

export function editMapping(change) {
  change(setup.mapping);
  editedMs = performance.now();
  clearTimeout(echo);
  send("EditMapping", { name: setup.chosen, mapping: setup.mapping });
}

function place(box, { x, y }) {
  const percent = (share) => `${100 * share}%`;
  Object.assign(box.style, { left: percent(x[0]), width: percent(x[1] - x[0]), bottom: percent(y[0]), height: percent(y[1] - y[0]) });
}

/** Moves a zone from where it was, or with `resize` its far right corner. */
function shift(zone, from, by, resize) {
  ["x", "y"].forEach((axis, n) => {
    const [low, high] = from[axis];
    const step = clamp(by[n], resize ? Math.min(low + SMALLEST - high, 0) : -low, 1 - high);
    zone[axis] = rounded([resize ? low : low + step, high + step]);
  });
}

function drag(box, index, down) {
  const [zone, start, resize] = [zones()[index], onSurface(down), down.target.matches(".corner")];
  const from = structuredClone(zone);
  dragging = true;
  box.setPointerCapture(down.pointerId);
  box.onpointermove = (move) => {
    shift(zone, from, onSurface(move).map((share, n) => share - start[n]), resize);
    place(box, zone);
  };
  box.onlostpointercapture = () => {
    dragging = false;
    box.onpointermove = null;
    editMapping(() => {});
  };
}

function zoneBox(zone, index) {
  const box = element("div", `zone ${STICK_NAMES[zone.stick] ?? ""}`);
  const notes = setup.notes[index] ?? [];
  if (notes.length <= MOST_CELLS_DRAWN) {
    box.style.gridTemplate = `repeat(${zone.rows}, 1fr) / repeat(${zone.columns}, 1fr)`;
    notes.forEach((note, n) => {
      const cell = box.appendChild(element("div", "cell", zone.columns > 12 ? noteName(note) : `${noteName(note)} · ${note}`));
      cell.style.gridArea = `${zone.rows - Math.floor(n / zone.columns)} / ${1 + (n % zone.columns)}`;
    });
  }
  box.append(element("span", "name", zone.name), element("span", "corner"));
  Object.assign(box, { tabIndex: editing ? 0 : -1, role: "group", ariaLabel: zone.name || `Zone ${index + 1}` });
  place(box, zone);
  box.onfocus = () => select(index);
  box.onpointerdown = (event) => drag(box, index, event);
  box.onkeydown = (event) => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    const by = ARROWS[event.key].map((sign) => sign * KEY_STEP);
    editMapping(() => shift(zones()[index], zones()[index], by, event.shiftKey));
    place(box, zones()[index]);
  };
  return box;
}

function select(index) {
  selected = clamp(index, 0, zones().length - 1);
  const zone = zones()[selected];
  [...byId("zones").children].forEach((box, n) => box.classList.toggle("selected", n === selected));
  byId("zone").value = selected;
  byId("fields").disabled = byId("remove").disabled = !zone;
  for (const field of zone ? fields : []) {
    const value = field.name === "note" && zone.notes.length ? zone.notes.join(" ") : zone[field.name];
    if (field !== document.activeElement) field.value = value ?? "";
  }
}

function render() {
  const focused = byId("zones").contains(document.activeElement);
  byId("zones").replaceChildren(...zones().map(zoneBox));
  const labels = zones().map((zone, n) => zone.name || `Zone ${n + 1}`);
  setOptions(byId("zone"), labels, [...labels.keys()]);
  select(selected);
  if (focused) byId("zones").children[selected]?.focus();
}

function readField(zone, { name, value, type }) {
  if (name === "note") {
    const notes = value.trim().split(/[\s,]+/).map((note) => (/^\d+$/.test(note) ? Number(note) : note));
    Object.assign(zone, { note: notes[0], notes: notes.length > 1 ? notes : [] });
  } else if (name === "stick") {
    zone.stick = Number(value) || null;
  } else {
    zone[name] = type === "number" ? Number(value) : value;
    if (zone.notes.length && ["columns", "rows"].includes(name)) {
      zone.notes = Array.from({ length: zone.columns * zone.rows }, (_, n) => zone.notes[n] ?? zone.notes.at(-1));
    }
  }
}

function adopt(message) {
  clearTimeout(echo);
  const waitMs = dragging ? QUIET_MS : editedMs + QUIET_MS - performance.now();
  if (waitMs > 0) {
    echo = setTimeout(adopt, waitMs, message);
    return;
  }
  if (!setup) setOptions(fields.scale, message.scales);
  setup = message;
  byId("surface").style.setProperty("--shape", setup.scale.width_m / setup.scale.depth_m);
  render();
}

on("setup", adopt);

on("whack", ({ cells, stick }) => {
  for (const [zone, cell] of cells) {
    const lit = [{ background: `color-mix(in srgb, var(--${STICK_NAMES[stick]}) 35%, transparent)` }, { background: "transparent" }];
    byId("zones").children[zone]?.querySelectorAll(".cell")[cell]?.animate(lit, 400);
  }
});

toggle(byId("edit"), (pressed) => {
  editing = pressed;
  byId("editor").hidden = !pressed;
  byId("surface").classList.toggle("editing", pressed);
  render();
});
byId("zone").addEventListener("change", ({ target }) => select(Number(target.value)));
byId("fields").addEventListener("change", ({ target }) => editMapping(() => readField(zones()[selected], target)));
byId("add").addEventListener("click", () => {
  const zone = { name: "", x: [0.35, 0.65], y: [0.35, 0.65], columns: 1, rows: 1, note: 60, notes: [], channel: 1, scale: "chromatic", length_ms: 100 };
  editMapping((mapping) => (selected = mapping.zones.push(zone) - 1));
  render();
});
byId("remove").addEventListener("click", () => {
  editMapping((mapping) => mapping.zones.splice(selected, 1));
  setup.notes.splice(selected, 1);
  render();
});
