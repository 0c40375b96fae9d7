// The surface from above and from the side: sticks, touches, ripples and calibration's target.

import { animate, circle, INK, line, paint, STICK_INK, write } from "../base/canvas.js";
import { byId, find, setText } from "../base/dom.js";
import { clamp, range } from "../base/numbers.js";
import { latest, on } from "../base/socket.js";
import { kit } from "../base/store.js";
import { selectedZone } from "../kit/selection.js";
import { paths, whacks } from "./recent.js";

/** @typedef {import("../base/canvas.js").Sheet} Sheet */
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
 * @param {CanvasRenderingContext2D} pen
 * @param {number[]} tip
 * @param {number} pressure
 * @param {string} colour
 */
function drawTouch(pen, tip, pressure, colour) {
  pen.globalAlpha = 0.5;
  circle(pen, tip, TOUCH_PX + (FULL_PRESSURE_PX - TOUCH_PX) * pressure, colour);
  pen.globalAlpha = 1;
  circle(pen, tip, FULL_PRESSURE_PX, colour, 1);
  circle(pen, tip, TOUCH_PX, INK.text, 3);
}

/**
 * @param {Sheet} sheet
 * @param {Projection} project
 * @param {number} nowMs
 */
function drawSticks({ pen }, project, nowMs) {
  const target = latest.frame?.calibration;
  if (target?.stick && target.x_m !== null) {
    const [x, y] = project([target.x_m, target.y_m, target.z_m ?? 0]);
    line(
      pen,
      [
        [x - 34, y],
        [x + 34, y],
      ],
      INK.text,
      2,
    );
    line(
      pen,
      [
        [x, y - 34],
        [x, y + 34],
      ],
      INK.text,
      2,
    );
    circle(pen, [x, y], 22, STICK_INK[target.stick], 4);
  }
  for (const stick of [1, 2]) {
    const samples = trail(stick, nowMs);
    const points = samples.map(({ place }) => project(place));
    const [newest, tip] = [samples.at(-1), points.at(-1)];
    if (!newest || !tip) continue;
    if (newest.touching) drawTouch(pen, tip, newest.pressure, STICK_INK[stick]);
    pen.globalAlpha = 0.45;
    line(pen, points, STICK_INK[stick], 3);
    pen.globalAlpha = 1;
    circle(pen, tip, STICK_PX, STICK_INK[stick]);
    write(pen, String(stick), tip, "center", "black");
  }
}

/** @param {Sheet} sheet @param {number} stick */
function drawScribble({ pen, width, height }, stick) {
  pen.globalAlpha = 0.2;
  line(
    pen,
    range(0, 8).map((n) => [(n % 2 ? 0.96 : 0.04) * width, (0.94 - 0.11 * n) * height]),
    STICK_INK[stick],
    14,
  );
  pen.globalAlpha = 1;
}

/** @param {Sheet} sheet @param {number} nowMs */
function drawRipples({ pen, width, height }, nowMs) {
  for (const { x, y, stick, strength, ms } of whacks.filter(
    (whack) => nowMs - whack.ms < RIPPLE_MS,
  )) {
    const age = clamp((nowMs - ms) / RIPPLE_MS);
    const radius = STICK_PX + (0.02 + 0.14 * strength) * width * Math.sqrt(age);
    pen.globalAlpha = 1 - age;
    circle(pen, [x * width, (1 - y) * height], radius, STICK_INK[stick], 2 + 5 * strength);
  }
  pen.globalAlpha = 1;
}

/**
 * Where one stick is to lie, and the other to go round it.
 * @param {Sheet} sheet
 * @param {number} stick
 */
function drawCircling({ pen, width, height }, stick) {
  const centre = [width / 2, height / 2];
  circle(pen, centre, 22, STICK_INK[stick], 4);
  pen.setLineDash([8, 8]);
  for (const share of [0.16, 0.36]) circle(pen, centre, share * height, STICK_INK[3 - stick], 2);
  pen.setLineDash([]);
}

/** @param {Sheet} sheet */
function drawAirZones({ pen, width, height }) {
  const air = height - FOAM_PX;
  for (const { part } of kit.zones.filter((zone) => zone.part.trigger === "enter")) {
    const { x, z } = part;
    const selected = document.body.dataset.tab === "zones" && part === selectedZone.shown?.part;
    pen.beginPath();
    pen.rect(x[0] * width, (1 - z[1]) * air, (x[1] - x[0]) * width, (z[1] - z[0]) * air);
    Object.assign(pen, {
      fillStyle: `${INK.air}33`,
      strokeStyle: selected ? INK.text : INK.air,
      lineWidth: selected ? 2 : 1,
    });
    pen.setLineDash([5, 4]);
    pen.fill();
    pen.stroke();
    pen.setLineDash([]);
  }
}

paint(find("above", HTMLCanvasElement), (sheet, nowMs) => {
  const [scale, target] = [latest.setup?.scale, latest.frame?.calibration];
  if (!scale) return;
  drawRipples(sheet, nowMs);
  if (target?.stick && target.z_m === null) drawCircling(sheet, target.stick);
  else if (target?.stick && target.x_m === null) drawScribble(sheet, target.stick);
  drawSticks(
    sheet,
    ([x, y]) => [
      clamp(x / scale.width_m) * sheet.width,
      clamp(1 - y / scale.depth_m) * sheet.height,
    ],
    nowMs,
  );
});

paint(find("side", HTMLCanvasElement), (sheet, nowMs) => {
  const { pen, width, height } = sheet;
  const scale = latest.setup?.scale;
  if (!scale) return;
  line(
    pen,
    [
      [0, height - FOAM_PX / 2],
      [width, height - FOAM_PX / 2],
    ],
    INK.line,
    FOAM_PX,
  );
  if (!latest.frame?.calibration) drawAirZones(sheet);
  drawSticks(
    sheet,
    ([x, , z]) => [
      clamp(x / scale.width_m) * width,
      (height - FOAM_PX) * (1 - Math.min(z / scale.height_m, 1)),
    ],
    nowMs,
  );
});

/** @param {import("./recent.js").Sample | undefined} sample */
function inWords(sample) {
  if (!sample) return "out of range";
  const [x, y, z] = sample.place.map((metres) => (100 * metres).toFixed(1));
  return sample.touching
    ? `x ${x}, y ${y} cm, pressure ${sample.pressure.toFixed(2)}`
    : `x ${x}, y ${y}, height ${z} cm`;
}

let readMs = 0;
animate(byId("places"), (nowMs) => {
  if (nowMs - readMs < READOUT_EVERY_MS) return;
  readMs = nowMs;
  for (const stick of [1, 2]) {
    setText(byId(`place${stick}`), `Stick ${stick}: ${inWords(trail(stick, nowMs).at(-1))}`);
  }
});

on("setup", ({ scale }) => {
  byId("views").style.setProperty("--shape", String(scale.width_m / scale.depth_m));
  setText(byId("side-caption"), `From the side, up to ${Math.round(100 * scale.height_m)} cm`);
});
