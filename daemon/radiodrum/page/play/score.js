// The conducted score: its bar and beat, and the buttons that move and loop it.

import {
  button,
  byId,
  find,
  onClick,
  onSubmit,
  setBeatLights,
  setChildren,
  setPressed,
  setText,
} from "../base/dom.js";
import { latest, on, send } from "../base/messages.js";
import { changeSettings, settings } from "../base/store.js";

const STATES = {
  waiting: "waits for a stroke",
  playing: "",
  stopped: "is stopped; press Continue",
  ended: "was the last; press Rewind",
};
const [bar, first, last] = ["score-bar", "loop-first", "loop-last"].map((id) =>
  find(id, HTMLInputElement),
);

const isLooping = () => Boolean(settings()?.["conductor.loop"].length);

/** @param {number | string} place */
const goTo = (place) => send("GoTo", { place });

/** @param {ScorePlace} score */
function show(score) {
  setText("score-name", `${score.name}, ${score.bars} bars`);
  setText("score-place", `Bar ${score.bar}, beat ${score.beat}`);
  setText("score-state", STATES[score.state]);
  setBeatLights("score-beats", score.beats_per_bar, score.state === "playing" ? score.beat : 0);
  setChildren("score-markers", score.markers, ([name, at]) =>
    button(`${name} (${at})`, () => goTo(name), { ariaLabel: `Go to ${name}, at bar ${at}` }),
  );
  if (bar.max === String(score.bars)) return;
  for (const input of [bar, first, last]) input.max = String(score.bars);
  if (!isLooping()) last.valueAsNumber = score.bars;
}

/** @param {boolean} wanted */
function loop(wanted) {
  last.min = first.value;
  if (wanted && !find("score-loop", HTMLFormElement).reportValidity()) return;
  const bars = wanted ? [first.valueAsNumber, last.valueAsNumber] : [];
  changeSettings((all) => (all["conductor.loop"] = bars));
}

on("setup", ({ has_score }) => (byId("score").hidden ||= !has_score));
on("frame", ({ score }) => {
  if (!score || !latest.setup?.has_score) return;
  byId("score").hidden = false;
  show(score);
});

let shownLoop = "";
on("settingsChanged", () => {
  const bars = settings()?.["conductor.loop"] ?? [];
  setPressed("loop", isLooping());
  if (isLooping() && String(bars) !== shownLoop) [first.valueAsNumber, last.valueAsNumber] = bars;
  shownLoop = String(bars);
});

onClick("score-rewind", () => goTo(1));
onSubmit("score-go", () => goTo(bar.valueAsNumber));
onClick("loop", () => loop(!isLooping()));
for (const input of [first, last])
  input.addEventListener("change", () => isLooping() && loop(true));
