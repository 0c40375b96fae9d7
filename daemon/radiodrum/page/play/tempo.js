// The tempo and the place in the bar, the buttons that correct them, and those for a sequencer.

import { animate } from "../base/canvas.js";
import { buttonById, byId, onClick, setBeatLights, setText } from "../base/dom.js";
import { Form, SETTINGS } from "../base/form.js";
import { choice, number } from "../base/inputs.js";
import { latest, on, send } from "../base/messages.js";

const METRES = ["2/4", "3/4", "4/4", "5/4", "7/4", "5/8", "6/8", "7/8", "9/8", "12/8"];

/**
 * The next beat of each source, as it was last reported.
 * @type {Record<string, (Pace & {beatMs: number}) | null>}
 */
const paces = {};

/** @param {Pace & {beatMs: number}} pace @param {number} nowMs */
const beatsSince = (pace, nowMs) => (nowMs - pace.beatMs) / 1000 / pace.period_s;

function showPace() {
  const pace = paces.conductor || paces.tempo;
  const bpm = pace ? Math.round(60 / pace.period_s) : "–";
  const sure =
    pace && `${paces.conductor ? "conducted, " : ""}${Math.round(100 * pace.confidence)}% sure`;
  setText("bpm", bpm);
  setText("confidence", pace ? `${bpm} BPM, ${sure}` : "play or tap to set it");
  for (const id of ["one", "half", "double"]) buttonById(id).disabled = !paces.tempo;
}

on("frame", (frame) => {
  for (const [source, pace] of Object.entries(frame.paces ?? {})) {
    paces[source] = pace && { ...pace, beatMs: performance.now() - 1000 * pace.beat_ago_s };
  }
  if (frame.paces) showPace();
});
on("offline", () => {
  paces.tempo = paces.conductor = null;
  showPace();
});
on("setup", ({ follows_tempo, settings }) => {
  buttonById("tap").disabled = !follows_tempo;
  if (settings["conductor.source"] === "off") paces.conductor = null;
  showPace();
});

animate(byId("beat"), (nowMs) => {
  const pace = paces.conductor || paces.tempo;
  const beats = pace ? beatsSince(pace, nowMs) : 0.99;
  byId("beat").style.opacity = String(Math.max(1 - 3 * (beats - Math.floor(beats)), 0.15));
});

animate(byId("bar"), (nowMs) => {
  const pace = paces.tempo;
  const count = pace?.beats_per_bar;
  if (!pace || !count) {
    const noBeat = latest.setup?.follows_tempo ? "no beat yet" : "tempo.enabled is off";
    setBeatLights("bar-beats", 0, 0);
    setText("bar-place", pace ? "in doubt" : noBeat);
    return;
  }
  const beats = pace.beat_in_bar - 1 + Math.floor(beatsSince(pace, nowMs));
  const bars = Math.floor(beats / count);
  const [bar, beat] = [pace.bar + bars, beats - bars * count + 1];
  setBeatLights("bar-beats", count, beat);
  setText("bar-place", `${bar > 0 ? `${bar}, ` : ""}beat ${beat} of ${count}`);
});

/**
 * Acts when the button goes down, which is on the beat. A click comes only when it is released.
 * @param {string} id
 * @param {() => void} pressed
 */
function onBeat(id, pressed) {
  const target = buttonById(id);
  let landed = false;
  target.addEventListener("pointerdown", ({ button }) => {
    landed = !button && !target.disabled;
    if (landed) pressed();
  });
  target.addEventListener("click", ({ detail }) => {
    if (!detail || !landed) pressed(); // by a key or a screen reader
  });
}

onBeat("tap", () => send("Tap", {}));
onBeat("one", () => send("MarkOne", {}));
onClick("half", () => send("ScaleTempo", { factor: 0.5 }));
onClick("double", () => send("ScaleTempo", { factor: 2 }));

const form = new Form("bar-fields", SETTINGS);
const metres = choice([["auto", "Automatic"], ...METRES]);
form.key("tempo.metre", "Metre", metres, { span: 2, id: "metre" });
form.key("tempo.count_in", "Count-in, beats", number(0, 32), { span: 2 });

/** @type {Record<string, string | undefined>} */
const SONG_STATES = {
  off: "the MIDI clock is off in Set-up",
  waiting: "waiting to come in",
  playing: "playing",
  stopped: "stopped",
};
const transport = byId("transport").querySelectorAll("button");

on("health", ({ song }) => {
  setText("song", SONG_STATES[song] ?? "no MIDI");
  for (const button of transport) button.disabled = !song || song === "off";
});

for (const button of transport) {
  const action = /** @type {Requests["DriveSong"]["action"]} */ (button.value);
  button.addEventListener("click", () => send("DriveSong", { action }));
}
