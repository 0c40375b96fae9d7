// Keeps the conducted recording's video in step with its sound.

import { byId, find } from "../base/dom.js";
import { clamp } from "../base/numbers.js";
import { on } from "../base/socket.js";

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
