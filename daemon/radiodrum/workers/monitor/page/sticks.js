// The surface from above and from the side: sticks, trails, ripples and the calibration's target.

import { byId, clamp, cleared, colour, line, setText, STICK_NAMES } from "./dom.js";
import { recent } from "./recent.js";

const TRAIL_MS = 700;
const RIPPLE_MS = 700;
const GONE_MS = 400;
const FOAM_PX = 12;

function circle(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function drawStick(pen, stick, points) {
  const ink = colour(STICK_NAMES[stick]);
  pen.globalAlpha = 0.45;
  line(pen, points, ink, 3);
  pen.globalAlpha = 1;
  circle(pen, points.at(-1), 11);
  pen.fillStyle = ink;
  pen.fill();
  Object.assign(pen, { fillStyle: "black", textAlign: "center", textBaseline: "middle" });
  pen.fillText(stick, ...points.at(-1));
}

function drawTarget(pen, [x, y], stick) {
  const ink = colour(STICK_NAMES[stick]);
  line(pen, [[x - 34, y], [x + 34, y]], "white", 2);
  line(pen, [[x, y - 34], [x, y + 34]], "white", 2);
  circle(pen, [x, y], 22);
  Object.assign(pen, { strokeStyle: ink, lineWidth: 4 });
  pen.stroke();
}

function drawScribble({ pen, width, height }, stick) {
  const zigzag = Array.from({ length: 9 }, (_, n) => [(n % 2 ? 0.96 : 0.04) * width, (0.94 - 0.11 * n) * height]);
  pen.globalAlpha = 0.2;
  line(pen, zigzag, colour(STICK_NAMES[stick]), 14);
  pen.globalAlpha = 1;
}

function drawRipples({ pen, width, height }, nowMs) {
  for (const { x, y, stick, strength, ms } of recent.whacks) {
    const age = clamp((nowMs - ms) / RIPPLE_MS);
    circle(pen, [x * width, (1 - y) * height], 12 + (0.02 + 0.14 * strength) * width * Math.sqrt(age));
    Object.assign(pen, { globalAlpha: 1 - age, strokeStyle: colour(STICK_NAMES[stick]), lineWidth: 2 + 5 * strength });
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

export function drawSticks(nowMs) {
  const { scale, target } = recent;
  if (!scale) return;
  const above = cleared(byId("above"));
  const side = cleared(byId("side"));
  const across = (x) => clamp(x / scale.width_m) * above.width;
  const fromAbove = ([x, y]) => [across(x), clamp(1 - y / scale.depth_m) * above.height];
  const fromSide = ([x, , z]) => [across(x), (side.height - FOAM_PX) * (1 - Math.min(z / scale.height_m, 1))];

  side.pen.fillStyle = colour("line");
  side.pen.fillRect(0, side.height - FOAM_PX, side.width, FOAM_PX);
  side.pen.fillStyle = colour("faint");
  side.pen.fillText(`${Math.round(100 * scale.height_m)} cm`, 6, 16);
  drawRipples(above, nowMs);

  if (target?.x_m === null) {
    drawScribble(above, target.stick);
  } else if (target?.stick) {
    const place = [target.x_m, target.y_m, target.z_m];
    drawTarget(above.pen, fromAbove(place), target.stick);
    drawTarget(side.pen, fromSide(place), target.stick);
  }
  for (const [stick, path] of Object.entries(recent.paths)) {
    const present = nowMs - path.at(-1)?.ms < GONE_MS;
    const trail = path.filter(({ ms }) => nowMs - ms < TRAIL_MS).map(({ place }) => place);
    if (present) {
      drawStick(above.pen, stick, trail.map(fromAbove));
      drawStick(side.pen, stick, trail.map(fromSide));
    }
    const [x, y, z] = present ? trail.at(-1).map((metres) => (100 * metres).toFixed(1)) : [];
    setText(byId(`place${stick}`), `Stick ${stick}: ${present ? `x ${x}, y ${y}, height ${z} cm` : "out of range"}`);
  }
}
