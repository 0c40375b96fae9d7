// The conducted score: its bar and beat, and the buttons that move and loop it.

import {
  button,
  byId,
  element,
  find,
  onClick,
  setChildren,
  setPressed,
  setText,
} from "../base/dom.js";
import { range } from "../base/numbers.js";
import { latest, on, send } from "../base/socket.js";
import { changeSettings, settings, settingsChanged } from "../base/store.js";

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
  setText(byId("score-name"), `${score.name}, ${score.bars} bars`);
  setText(byId("score-place"), `Bar ${score.bar}, beat ${score.beat}`);
  setText(byId("score-state"), STATES[score.state]);
  const lights = byId("score-beats");
  setChildren(lights, range(1, score.beats_per_bar), () => element("i"));
  [...lights.children].forEach((light, index) =>
    light.classList.toggle("lit", score.state === "playing" && index + 1 === score.beat),
  );
  setChildren(byId("score-markers"), score.markers, ([name, at]) =>
    button(`${name} (${at})`, () => goTo(name), `Go to ${name}, at bar ${at}`),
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
settingsChanged.listen(() => {
  const bars = settings()?.["conductor.loop"] ?? [];
  setPressed(byId("loop"), isLooping());
  if (isLooping() && String(bars) !== shownLoop) [first.valueAsNumber, last.valueAsNumber] = bars;
  shownLoop = String(bars);
});

onClick("score-rewind", () => goTo(1));
byId("score-go").addEventListener("submit", (event) => {
  event.preventDefault();
  goTo(bar.valueAsNumber);
});
onClick("loop", () => loop(!isLooping()));
for (const input of [first, last])
  input.addEventListener("change", () => isLooping() && loop(true));
