// How readily the sticks respond, and the recording of a take of them.

import { onClick, setPressed, setText } from "../base/dom.js";
import { Form, SETTINGS } from "../base/form.js";
import { number, slider } from "../base/inputs.js";
import { latest, on, send } from "../base/messages.js";

const form = new Form("response-fields", SETTINGS);
const sensitivity = slider(0, 1, 0.05, (value) => value.toFixed(2));
form.key("whacks.sensitivity", "Sensitivity", sensitivity, {
  span: 6,
  id: "sensitivity",
  hint: "Raise it if soft strokes are missed, and lower it if notes play by themselves.",
});
form.key("whacks.full_speed_m_s", "Hardest stroke, m/s", number(0.5, 20, { whole: false }));
form.key("whacks.lookahead_ms", "Play early by, ms", number(0, 10, { whole: false }));
form.key("tracking.full_pressure_mm", "Hardest press, mm", number(2, 30, { whole: false }));

on("health", ({ recording, recorded_s }) => {
  const seconds = Math.floor(recorded_s);
  setPressed("record", recording);
  document.body.classList.toggle("recording", recording);
  setText(
    "recorded",
    recording ? `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}` : "",
  );
});

onClick("record", () => send("Record", { on: !latest.health?.recording }));
