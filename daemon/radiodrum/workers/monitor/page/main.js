import "./calibration.js";
import "./controls.js";
import "./health.js";
import "./pointer.js";
import "./sound.js";
import "./transport.js";
import "./video.js";
import "./zones.js";
import { drawBar } from "./bar.js";
import { connect } from "./socket.js";
import { drawSticks } from "./sticks.js";
import { drawBeat } from "./tempo.js";
import { drawTraces } from "./traces.js";

function draw(nowMs) {
  drawSticks(nowMs);
  drawTraces(nowMs);
  drawBeat(nowMs);
  drawBar(nowMs);
  requestAnimationFrame(draw);
}

connect();
requestAnimationFrame(draw);
