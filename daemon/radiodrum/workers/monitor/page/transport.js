// The buttons that drive a sequencer, and what its song is doing.

import { byId, setText } from "./dom.js";
import { on, send } from "./socket.js";

const STATES = { off: "midi.clock is off", waiting: "waiting to come in", playing: "playing", stopped: "stopped" };
const buttons = [...byId("transport").children];

on("health", ({ song }) => {
  setText(byId("song"), STATES[song] ?? "no MIDI");
  for (const button of buttons) button.disabled = !song || song === "off";
});

for (const button of buttons) button.addEventListener("click", () => send("DriveSong", { action: button.value }));
