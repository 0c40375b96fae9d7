// The buttons that drive a sequencer, and what its song is doing.

import { byId, setText } from "../base/dom.js";
import { on, send } from "../base/socket.js";

/** @type {Record<string, string | undefined>} */
const STATES = {
  off: "the MIDI clock is off in Set-up",
  waiting: "waiting to come in",
  playing: "playing",
  stopped: "stopped",
};
const buttons = byId("transport").querySelectorAll("button");

on("health", ({ song }) => {
  setText(byId("song"), STATES[song] ?? "no MIDI");
  for (const button of buttons) button.disabled = !song || song === "off";
});

for (const button of buttons)
  button.addEventListener("click", () => send("DriveSong", { action: button.value }));
