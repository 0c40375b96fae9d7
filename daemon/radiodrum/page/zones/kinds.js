// The kinds of zone, and what must change with a zone's kind so that it stays valid.

import { LAST_CC, LAST_CC14, sendsCc } from "../kit/names.js";
import { regrid } from "./notes.js";

/** @type {Record<Zone["kind"], string>} */
export const KINDS = {
  notes: "Notes",
  fader: "Fader",
  xy: "XY pad",
  toggle: "Toggle",
  program: "Program",
  kit: "Kit switch",
};

/** @param {import("../base/store.js").ShownZone} shown @param {number} index */
export function zoneTitle({ part, facts, inherited }, index) {
  const labels = facts?.labels ?? [];
  const contents = labels.length > 1 ? `${labels[0]} to ${labels.at(-1)}` : labels[0];
  const words = [
    part.name || contents || KINDS[part.kind],
    part.stick && `stick ${part.stick}`,
    inherited && "inherited",
  ];
  return `${index + 1}. ${words.filter(Boolean).join(", ")}`;
}

/**
 * Whether it can have more than one cell.
 * @param {Zone} zone
 */
export const hasGrid = (zone) =>
  zone.kind !== "xy" && zone.kind !== "kit" && (zone.kind !== "fader" || sendsCc(zone));

/**
 * After a change of its kind or its message.
 * @param {import("../base/store.js").KeyedZone} zone
 */
export function conform(zone) {
  if (!hasGrid(zone)) regrid(zone, 1, 1);
  const lastCc = zone.kind === "fader" && zone.message === "cc14" ? LAST_CC14 : LAST_CC;
  if (zone.cc > lastCc) zone.cc = 1;
  if (zone.kind === "xy" && zone.cc_y === zone.cc) zone.cc_y = (zone.cc + 1) % LAST_CC;
}
