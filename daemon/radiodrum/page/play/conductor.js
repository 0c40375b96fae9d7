// The conducting hand: its height over the last seconds, its beats, and its place in the beat.
// And the conducted recording's video, which is kept in step with its sound.

import { circle, COLOURS, line, paint, segment } from "../base/canvas.js";
import { byId, find, setText } from "../base/dom.js";
import { Form, SETTINGS } from "../base/form.js";
import { choice } from "../base/inputs.js";
import { latest, on } from "../base/messages.js";
import { clamp } from "../base/numbers.js";
import { forgetOld, KEPT_MS } from "../surface/recent.js";

const LEAST_SPAN_M = 0.05;
const MARGIN_PX = 10;
const CONDUCTORS = {
  off: "Nothing",
  stick1: "Stick 1",
  stick2: "Stick 2",
  osc: "A sensor, by OSC",
};
const STROKES = { whacks: "Whacks on the surface", air: "Low points in the air" };

/** @type {(Hand & {ms: number})[]} */
const hands = [];

on("frame", ({ hand }) => {
  if (hand) hands.push({ ...hand, ms: performance.now() });
  forgetOld(hands);
});

paint("conductor", ({ ctx, width, height }, nowMs) => {
  const hand = hands.at(-1);
  const moving =
    hand?.bpm &&
    `${Math.round(hand.bpm)} BPM, beat ${hand.beat}, ${Math.round(100 * hand.size_m)} cm strokes`;
  setText("hand", moving || "Beat time in the air, with clear downward strokes.");
  if (!hand) return;
  const heights = hands.map(({ height_m }) => height_m);
  const low = Math.min(...heights);
  const span = Math.max(Math.max(...heights) - low, LEAST_SPAN_M);
  const x = (/** @type {number} */ ms) => (width - height) * (1 - (nowMs - ms) / KEPT_MS);
  const y = (/** @type {number} */ heightM) =>
    height - MARGIN_PX - ((heightM - low) / span) * (height - 2 * MARGIN_PX);
  const beats = hands.filter(({ beat }, n) => n && beat !== hands[n - 1].beat);
  for (const { ms } of beats) segment(ctx, [x(ms), 0], [x(ms), height], COLOURS.line);
  const path = hands.map(({ ms, height_m }) => [x(ms), y(height_m)]);
  line(ctx, path, COLOURS.good, 2);

  // A dial that goes round once a beat, and has the beat at its foot.
  const [dialX, dialY] = [width - height / 2, height / 2];
  const radius = height / 2 - 1.5 * MARGIN_PX;
  const angle = 2 * Math.PI * hand.phase;
  circle(ctx, [dialX, dialY], radius, COLOURS.line, 2);
  circle(ctx, [dialX, dialY + radius], 4, COLOURS.text);
  circle(
    ctx,
    [dialX - radius * Math.sin(angle), dialY + radius * Math.cos(angle)],
    8,
    COLOURS.good,
  );
});

const form = new Form("conductor-fields", SETTINGS);
form.key("conductor.source", "Conduct with", choice(CONDUCTORS), { span: 6 });
form.key("conductor.strokes", "The score's beats are", choice(STROKES), {
  span: 6,
  when: (all) => Boolean(latest.setup?.has_score) && all["conductor.source"] !== "osc",
});

// A video that is further than this from the sound seeks. A nearer one changes its speed.
const SEEK_S = 0.4;
const CATCH_UP_S = 0.5;
const STILL = 0.07;

const video = find("video", HTMLVideoElement);

on("setup", (setup) => {
  byId("conductor-view").hidden = setup.settings["conductor.source"] === "off";
  byId("video-view").hidden = !setup.video;
  if (setup.video && !video.src) video.src = "video";
});
on("offline", () => video.pause());

on("frame", ({ playhead }) => {
  if (!playhead || !video.duration || video.seeking) return;
  const [positionS, speed] = [Math.min(playhead[0], video.duration), playhead[1]];
  const behindS = positionS - video.currentTime;
  if (Math.abs(behindS) > SEEK_S) video.currentTime = positionS;
  video.playbackRate = clamp(speed + behindS / CATCH_UP_S, STILL, 4);
  if (speed < STILL || positionS >= video.duration) video.pause();
  else if (video.paused) video.play().catch(() => {}); // a pause may overtake it
});
