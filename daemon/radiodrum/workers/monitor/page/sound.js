// Sounds the whacks in the page, at the notes of the mapping. For trying things, not for the stage.

import { byId, setText, toggle } from "./dom.js";
import { on } from "./socket.js";

const RING_S = 0.6;
const MOST_NOTES = 4;

let audio = null;

toggle(byId("sound"), (pressed) => {
  audio?.close();
  audio = pressed ? new AudioContext() : null;
  setText(byId("sound"), pressed ? "Sound on" : "Sound off");
});

on("whack", ({ x, strength, cells }) => {
  if (audio?.state !== "running") return;
  const notes = cells.length ? cells.slice(0, MOST_NOTES).map(([, , note]) => note) : [36];
  for (const note of notes) {
    const tone = new OscillatorNode(audio, { type: "triangle", frequency: 440 * 2 ** ((note - 69) / 12) });
    const level = new GainNode(audio, { gain: 0 });
    level.gain.setTargetAtTime(0.05 + 0.3 * strength, audio.currentTime, 0.001);
    level.gain.setTargetAtTime(0, audio.currentTime + 0.005, RING_S / 6);
    tone.connect(level).connect(new StereoPannerNode(audio, { pan: x - 0.5 })).connect(audio.destination);
    tone.start();
    tone.stop(audio.currentTime + RING_S);
  }
});
