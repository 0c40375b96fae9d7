// The Sound button, which plays the kit's notes on the page's synth. A tablet stops a page's audio
// when it sleeps or shows another app, so this also notices that, and starts it again.

import { byId, onClick } from "../base/dom.js";
import { latest, on } from "../base/messages.js";
import { DRUM_CHANNEL } from "../kit/names.js";
import { Synth } from "./synth.js";

// A page that falls behind loses messages, so no tone waits for its note-off for ever.
const LONGEST_HOLD_S = 30;
const GRACE_S = 0.5;
// Safari can say "running" of a context whose clock has stopped, so the clock is watched too.
const STOPPED_MS = 500;
// The daemon's health comes five times a second. After this long without it the page was frozen,
// and the notes that waited for it come all at once. They are dropped for a moment.
const FROZEN_MS = 1000;
const BACKLOG_MS = 300;

const toggle = byId("sound");

/**
 * While Sound is on. It has a synth only while it can be heard, so no note outlasts a pause.
 * @type {{audio: AudioContext, synth?: Synth, clockS: number, clockMovedMs: number} | undefined}
 */
let sound;
let heardMs = 0;
let backlogEndsMs = 0;

/** Brings the synth and the button into line with what the browser is doing. */
function followAudio() {
  if (sound) {
    const { audio } = sound;
    if (audio.currentTime !== sound.clockS) sound.clockMovedMs = Date.now();
    sound.clockS = audio.currentTime;
    if (audio.state === "running" && Date.now() - sound.clockMovedMs < STOPPED_MS) {
      sound.synth ??= new Synth(audio);
    } else {
      sound.synth?.disconnect();
      sound.synth = undefined;
    }
  }
  toggle.ariaPressed = sound && !sound.synth ? "mixed" : String(Boolean(sound));
}

/**
 * Each start has a new context, since Safari cannot always resume one that was interrupted.
 * @param {boolean} wanted
 */
function setSound(wanted) {
  sound?.audio.close();
  sound = wanted ? { audio: new AudioContext(), clockS: 0, clockMovedMs: Date.now() } : undefined;
  sound?.audio.addEventListener("statechange", followAudio);
  followAudio();
}

onClick("sound", () => setSound(!sound?.synth));

document.addEventListener("visibilitychange", () => {
  // If the browser refuses, the next touch starts it.
  if (!document.hidden) sound?.audio.resume().catch(() => {});
});

for (const type of ["touchend", "click", "keydown"]) {
  document.addEventListener(
    type,
    ({ target }) => target !== toggle && sound && !sound.synth && setSound(true),
    true,
  );
}

on(["health", "played"], () => {
  if (Date.now() - heardMs > FROZEN_MS) {
    backlogEndsMs = performance.now() + BACKLOG_MS;
    sound?.synth?.silence();
  }
  heardMs = Date.now(); // unlike performance.now(), it counts the time asleep
  followAudio();
});

/** @param {Kit} kit @param {Messages["played"]["cells"]} cells */
function longestS({ zones, protocol }, cells) {
  const lengths = cells.map(([index]) =>
    zones[index]?.hold === false && protocol === "notes"
      ? zones[index].length_ms / 1000 + GRACE_S
      : LONGEST_HOLD_S,
  );
  return lengths.length ? Math.max(...lengths) : LONGEST_HOLD_S;
}

on("played", ({ midi, cells }) => {
  const kit = latest.kits?.kit;
  if (!sound?.synth || !kit || performance.now() < backlogEndsMs) return;
  // MPE gives each note a channel, and 10 is then like any other.
  const voicing = {
    drumChannel: kit.protocol === "mpe" ? 0 : DRUM_CHANNEL,
    longestS: longestS(kit, cells),
  };
  for (const message of midi) sound.synth.play(message, voicing);
});

on(["offline", "panicked"], () => sound?.synth?.silence());
