// The page's own sound, made from what the kit really played. For trying things, not for the stage.

import { byId, onClick, setPressed } from "../base/dom.js";
import { latest, on } from "../base/socket.js";
import { DRUM_CHANNEL } from "../kit/names.js";
import { panicked } from "../shell/toolbar.js";
import { Synth } from "./synth.js";

// A page that falls behind loses messages, so no tone waits for its note-off for ever.
const LONGEST_HOLD_S = 30;
const GRACE_S = 0.5;

/** @type {{audio: AudioContext, synth: Synth} | undefined} */
let sound;

/** @param {Kit} kit @param {Messages["played"]["cells"]} cells */
function longestS({ zones, protocol }, cells) {
  const lengths = cells.map(([index]) =>
    zones[index]?.hold === false && protocol === "notes"
      ? zones[index].length_ms / 1000 + GRACE_S
      : LONGEST_HOLD_S,
  );
  return lengths.length ? Math.max(...lengths) : LONGEST_HOLD_S;
}

onClick("sound", () => {
  sound?.audio.close();
  const audio = sound ? undefined : new AudioContext();
  sound = audio && { audio, synth: new Synth(audio) };
  setPressed(byId("sound"), Boolean(sound));
});

on("played", ({ midi, cells }) => {
  const kit = latest.kits?.kit;
  if (sound?.audio.state !== "running" || !kit) return;
  // MPE gives each note a channel, and 10 is then like any other.
  const voicing = {
    drumChannel: kit.protocol === "mpe" ? 0 : DRUM_CHANNEL,
    longestS: longestS(kit, cells),
  };
  for (const message of midi) sound.synth.play(message, voicing);
});

on("offline", () => sound?.synth.silence());
panicked.listen(() => sound?.synth.silence());
