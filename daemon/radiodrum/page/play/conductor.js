// The conducting hand: its height over the last seconds, its beats, and its place in the beat.
// And the conducted recording's video, which is kept in step with its sound.

import { circle, INK, line, paint } from "../base/canvas.js";
import { byId, find, setText } from "../base/dom.js";
import { settingsForm } from "../base/form.js";
import { choice } from "../base/inputs.js";
import { clamp } from "../base/numbers.js";
import { latest, on } from "../base/socket.js";
import { forgetOld, KEPT_MS } from "../surface/recent.js";

const LEAST_SPAN_M = 0.05;
const MARGIN_PX = 10;

/** @type {(Hand & {ms: number})[]} */
const hands = [];

on(
  "setup",
  ({ settings }) => (byId("conductor-view").hidden = settings["conductor.source"] === "off"),
);
on("frame", ({ hand }) => {
  if (hand) hands.push({ ...hand, ms: performance.now() });
  forgetOld(hands);
});

paint(find("conductor", HTMLCanvasElement), ({ pen, width, height }, nowMs) => {
  const hand = hands.at(-1);
  const moving =
    hand?.bpm &&
    `${Math.round(hand.bpm)} BPM, beat ${hand.beat}, ${Math.round(100 * hand.size_m)} cm strokes`;
  setText(byId("hand"), moving || "Beat time in the air, with clear downward strokes.");
  if (!hand) return;
  const heights = hands.map(({ height_m }) => height_m);
  const low = Math.min(...heights);
  const span = Math.max(Math.max(...heights) - low, LEAST_SPAN_M);
  const x = (/** @type {number} */ ms) => (width - height) * (1 - (nowMs - ms) / KEPT_MS);
  hands.forEach(
    ({ beat, ms }, n) =>
      n &&
      beat !== hands[n - 1].beat &&
      line(
        pen,
        [
          [x(ms), 0],
          [x(ms), height],
        ],
        INK.line,
      ),
  );
  line(
    pen,
    hands.map(({ ms, height_m }) => [
      x(ms),
      height - MARGIN_PX - ((height_m - low) / span) * (height - 2 * MARGIN_PX),
    ]),
    INK.good,
    2,
  );

  // A dial that goes round once a beat, and has the beat at its foot.
  const [centre, radius, angle] = [
    [width - height / 2, height / 2],
    height / 2 - 1.5 * MARGIN_PX,
    2 * Math.PI * hand.phase,
  ];
  circle(pen, centre, radius, INK.line, 2);
  circle(pen, [centre[0], centre[1] + radius], 4, INK.text);
  circle(
    pen,
    [centre[0] - radius * Math.sin(angle), centre[1] + radius * Math.cos(angle)],
    8,
    INK.good,
  );
});

const form = settingsForm(byId("conductor-fields"));
form.key(
  "conductor.source",
  "Conduct with",
  choice(
    Object.entries({
      off: "Nothing",
      stick1: "Stick 1",
      stick2: "Stick 2",
      osc: "A sensor, by OSC",
    }),
  ),
  { span: 6 },
);
form.key(
  "conductor.strokes",
  "The score's beats are",
  choice(Object.entries({ whacks: "Whacks on the surface", air: "Low points in the air" })),
  {
    span: 6,
    when: (all) => Boolean(latest.setup?.has_score) && all["conductor.source"] !== "osc",
  },
);

// Further out than this it seeks. Nearer, it catches up by playing faster or slower.
const SEEK_S = 0.4;
const CATCH_UP_S = 0.5;
const STILL = 0.07;

const video = find("video", HTMLVideoElement);

on("setup", (setup) => {
  byId("film").hidden = !setup.video;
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
