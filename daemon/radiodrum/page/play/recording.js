// Recording a take, and how long it has run.

import { byId, onClick, setPressed, setText } from "../base/dom.js";
import { latest, on, send } from "../base/socket.js";

on("health", ({ recording, recorded_s }) => {
  const seconds = Math.floor(recorded_s);
  setPressed(byId("record"), recording);
  document.body.classList.toggle("recording", recording);
  setText(
    byId("recorded"),
    recording ? `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}` : "",
  );
});

onClick("record", () => send("Record", { on: !latest.health?.recording }));
