// The drawn curves: a controller's, and the kit's from a stroke to its velocity.

import { circle, COLOURS, line, paint, segment, STICK_COLOURS, write } from "../base/canvas.js";
import { latest } from "../base/messages.js";
import { clamp, range } from "../base/numbers.js";
import { kit } from "../base/store.js";

const LEFT_PX = 34;
const BOTTOM_PX = 20;
const MARGIN_PX = 9;
const POINTS = 64;

/**
 * @param {import("../base/canvas.js").View} view
 * @param {{span: number[], curve: number, values: Pair}} shape
 * @param {string[]} ends the words for the source's least and most
 * @param {{share: number, stick: number}} [now] where the source is
 */
export function drawCurve({ ctx, width, height }, { span, curve, values }, ends, now) {
  const [right, bottom] = [width - MARGIN_PX, height - BOTTOM_PX];
  const point = (/** @type {number} */ share) => {
    const value =
      values[0] + (values[1] - values[0]) * clamp((share - span[0]) / (span[1] - span[0])) ** curve;
    return [LEFT_PX + share * (right - LEFT_PX), bottom - (value / 127) * (bottom - MARGIN_PX)];
  };
  segment(ctx, [LEFT_PX, MARGIN_PX], [LEFT_PX, bottom], COLOURS.line);
  segment(ctx, [LEFT_PX, bottom], [right, bottom], COLOURS.line);
  write(ctx, "127", [LEFT_PX - 6, MARGIN_PX + 2], "right");
  write(ctx, "0", [LEFT_PX - 6, bottom - 4], "right");
  write(ctx, ends[0], [LEFT_PX, height - 9]);
  write(ctx, ends[1], [right, height - 9], "right");
  const points = range(0, POINTS).map((n) => point(n / POINTS));
  line(ctx, points, COLOURS.good, 2.5);
  if (now) circle(ctx, point(now.share), 6, STICK_COLOURS[now.stick]);
}

paint("velocity-curve", (view) => {
  const [played, whack] = [latest.kits?.kit, latest.whack];
  if (!played) return;
  const curve = kit.table?.velocity_curve ?? played.velocity_curve;
  const shape = { span: [0, 1], curve, values: played.velocity_range };
  const now = whack && { share: whack.strength, stick: whack.stick };
  drawCurve(view, shape, ["soft stroke", "hard stroke"], now);
});
