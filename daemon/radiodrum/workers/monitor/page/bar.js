// The place in the bar, the choice of metre, and "this is one".

import { byId, element, setOptions, setText } from "./dom.js";
import { on, send } from "./socket.js";
import { tempoPace } from "./tempo.js";

const METRES = ["auto", "2/4", "3/4", "4/4", "5/4", "7/4", "5/8", "6/8", "7/8", "9/8", "12/8"];

let followsTempo = true;

on("setup", (setup) => {
  followsTempo = setup.follows_tempo;
  const metres = [...new Set([...METRES, setup.metre])];
  setOptions(byId("metre"), metres.map((metre) => (/^[1-9]\d*$/.test(metre) ? `${metre} beats` : metre)), metres);
  Object.assign(byId("metre"), { value: setup.metre, disabled: !followsTempo });
});

byId("metre").addEventListener("change", ({ target }) => send("SetMetre", { metre: target.value }));
// A finger lands on the beat, and lifts some time after it. A click with no detail is a key's.
byId("one").addEventListener("pointerdown", ({ button, target }) => button || target.disabled || send("MarkOne"));
byId("one").addEventListener("click", ({ detail }) => detail || send("MarkOne"));

/** The bar and the beat that are being played now. */
function placeAt(nowMs, pace) {
  const beats = pace.beat_in_bar - 1 + Math.floor((nowMs - pace.beatMs) / 1000 / pace.period_s);
  const bars = Math.floor(beats / pace.beats_per_bar);
  return { bar: pace.bar + bars, beat: beats - bars * pace.beats_per_bar + 1 };
}

export function drawBar(nowMs) {
  const pace = tempoPace();
  const count = pace?.beats_per_bar ?? 0;
  const { bar, beat } = count ? placeAt(nowMs, pace) : {};
  const lights = byId("bar-beats");
  if (lights.children.length !== count) lights.replaceChildren(...Array.from({ length: count }, () => element("i")));
  [...lights.children].forEach((light, index) => light.classList.toggle("lit", index + 1 === beat));
  const unknown = pace ? "in doubt" : followsTempo ? "no beat yet" : "tempo.enabled is off";
  setText(byId("bar-place"), count ? `${bar > 0 ? `${bar}, ` : ""}beat ${beat} of ${count}` : unknown);
  if (byId("one").disabled !== !pace) byId("one").disabled = !pace;
}
