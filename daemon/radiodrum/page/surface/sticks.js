// The surface from above and from the side: sticks, touches, ripples and calibration's target.

import {
  animate,
  circle,
  COLOURS,
  line,
  paint,
  segment,
  STICK_COLOURS,
  write,
} from "../base/canvas.js";
import { byId, setText } from "../base/dom.js";
import { latest, on } from "../base/messages.js";
import { clamp, inCm, range } from "../base/numbers.js";
import { kit } from "../base/store.js";
import { selectedZone } from "../kit/selection.js";
import { paths, whacks } from "./recent.js";
import { isEditing } from "./surface.js";

/** @typedef {import("../base/canvas.js").View} View */
/** @typedef {(place: number[]) => number[]} Projection from metres to pixels */

const TRAIL_MS = 700;
const RIPPLE_MS = 700;
const GONE_MS = 400;
const READOUT_EVERY_MS = 200;
const FOAM_PX = 8;
const STICK_PX = 10;
const TOUCH_PX = 17;
const FULL_PRESSURE_PX = 46;

/**
 * Empty while the stick is out of range.
 * @param {number} stick
 * @param {number} nowMs
 */
function trail(stick, nowMs) {
  const recent = paths[stick].filter(({ ms }) => nowMs - ms < TRAIL_MS);
  return recent.some(({ ms }) => nowMs - ms < GONE_MS) ? recent : [];
}

/**
 * A white ring marks the touch, and a disc around it grows to the outer ring at full pressure.
 * @param {CanvasRenderingContext2D} ctx
 * @param {number[]} tip
 * @param {number} pressure
 * @param {string} colour
 */
function drawTouch(ctx, tip, pressure, colour) {
  ctx.globalAlpha = 0.5;
  circle(ctx, tip, TOUCH_PX + (FULL_PRESSURE_PX - TOUCH_PX) * pressure, colour);
  ctx.globalAlpha = 1;
  circle(ctx, tip, FULL_PRESSURE_PX, colour, 1);
  circle(ctx, tip, TOUCH_PX, COLOURS.text, 3);
}

/**
 * @param {View} view
 * @param {Projection} project
 * @param {number} nowMs
 */
function drawSticks({ ctx }, project, nowMs) {
  const target = latest.frame?.calibration;
  if (target?.stick && target.x_m !== null) {
    const [x, y] = project([target.x_m, target.y_m, target.z_m ?? 0]);
    segment(ctx, [x - 34, y], [x + 34, y], COLOURS.text, 2);
    segment(ctx, [x, y - 34], [x, y + 34], COLOURS.text, 2);
    circle(ctx, [x, y], 22, STICK_COLOURS[target.stick], 4);
  }
  for (const stick of [1, 2]) {
    const samples = trail(stick, nowMs);
    const points = samples.map(({ place }) => project(place));
    const [newest, tip] = [samples.at(-1), points.at(-1)];
    if (!newest || !tip) continue;
    if (newest.touching) drawTouch(ctx, tip, newest.pressure, STICK_COLOURS[stick]);
    ctx.globalAlpha = 0.45;
    line(ctx, points, STICK_COLOURS[stick], 3);
    ctx.globalAlpha = 1;
    circle(ctx, tip, STICK_PX, STICK_COLOURS[stick]);
    write(ctx, String(stick), tip, "center", "black");
  }
}

/** @param {View} view @param {number} stick */
function drawSweep({ ctx, width, height }, stick) {
  const zigzag = range(0, 8).map((n) => [
    (n % 2 ? 0.96 : 0.04) * width,
    (0.94 - 0.11 * n) * height,
  ]);
  ctx.globalAlpha = 0.2;
  line(ctx, zigzag, STICK_COLOURS[stick], 14);
  ctx.globalAlpha = 1;
}

/** @param {View} view @param {number} nowMs */
function drawRipples({ ctx, width, height }, nowMs) {
  for (const { x, y, stick, strength, ms } of whacks) {
    if (nowMs - ms >= RIPPLE_MS) continue;
    const age = clamp((nowMs - ms) / RIPPLE_MS);
    const radius = STICK_PX + (0.02 + 0.14 * strength) * width * Math.sqrt(age);
    ctx.globalAlpha = 1 - age;
    circle(ctx, [x * width, (1 - y) * height], radius, STICK_COLOURS[stick], 2 + 5 * strength);
  }
  ctx.globalAlpha = 1;
}

/**
 * Where one stick is to lie, and the other to go round it.
 * @param {View} view
 * @param {number} stick
 */
function drawCircling({ ctx, width, height }, stick) {
  const centre = [width / 2, height / 2];
  circle(ctx, centre, 22, STICK_COLOURS[stick], 4);
  ctx.setLineDash([8, 8]);
  for (const share of [0.16, 0.36])
    circle(ctx, centre, share * height, STICK_COLOURS[3 - stick], 2);
  ctx.setLineDash([]);
}

/** @param {View} view */
function drawAirZones({ ctx, width, height }) {
  const air = height - FOAM_PX;
  for (const { part } of kit.zones.filter((zone) => zone.part.trigger === "enter")) {
    const { x, z } = part;
    const selected = isEditing() && part === selectedZone.part;
    ctx.beginPath();
    ctx.rect(x[0] * width, (1 - z[1]) * air, (x[1] - x[0]) * width, (z[1] - z[0]) * air);
    Object.assign(ctx, {
      fillStyle: `${COLOURS.air}33`,
      strokeStyle: selected ? COLOURS.text : COLOURS.air,
      lineWidth: selected ? 2 : 1,
    });
    ctx.setLineDash([5, 4]);
    ctx.fill();
    ctx.stroke();
    ctx.setLineDash([]);
  }
}

paint("above", (view, nowMs) => {
  const [scale, target] = [latest.setup?.scale, latest.frame?.calibration];
  if (!scale) return;
  drawRipples(view, nowMs);
  if (target?.stick && target.z_m === null) drawCircling(view, target.stick);
  else if (target?.stick && target.x_m === null) drawSweep(view, target.stick);
  /** @type {Projection} */
  const fromAbove = ([x, y]) => [
    clamp(x / scale.width_m) * view.width,
    clamp(1 - y / scale.depth_m) * view.height,
  ];
  drawSticks(view, fromAbove, nowMs);
});

paint("side", (view, nowMs) => {
  const { ctx, width, height } = view;
  const scale = latest.setup?.scale;
  if (!scale) return;
  segment(ctx, [0, height - FOAM_PX / 2], [width, height - FOAM_PX / 2], COLOURS.line, FOAM_PX);
  if (!latest.frame?.calibration) drawAirZones(view);
  /** @type {Projection} */
  const fromTheSide = ([x, , z]) => [
    clamp(x / scale.width_m) * width,
    (height - FOAM_PX) * (1 - Math.min(z / scale.height_m, 1)),
  ];
  drawSticks(view, fromTheSide, nowMs);
});

/** @param {import("./recent.js").Sample | undefined} sample */
function inWords(sample) {
  if (!sample) return "out of range";
  const [x, y, z] = sample.place.map(inCm);
  return sample.touching
    ? `x ${x}, y ${y} cm, pressure ${sample.pressure.toFixed(2)}`
    : `x ${x}, y ${y}, height ${z} cm`;
}

let readMs = 0;
animate(byId("places"), (nowMs) => {
  if (nowMs - readMs < READOUT_EVERY_MS) return;
  readMs = nowMs;
  for (const stick of [1, 2]) {
    setText(`place${stick}`, `Stick ${stick}: ${inWords(trail(stick, nowMs).at(-1))}`);
  }
});

on("setup", ({ scale }) => {
  byId("views").style.setProperty("--shape", String(scale.width_m / scale.depth_m));
  setText("side-caption", `From the side, up to ${Math.round(100 * scale.height_m)} cm`);
});
