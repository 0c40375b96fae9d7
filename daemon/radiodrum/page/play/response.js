// How readily a stroke counts as a whack, and what gives full velocity and full pressure.

import { byId } from "../base/dom.js";
import { number, slider } from "../base/inputs.js";
import { settingsForm } from "../base/settings.js";

const form = settingsForm(byId("response-fields"));
form.key(
  "whacks.sensitivity",
  "Sensitivity",
  slider(0, 1, 0.05, (value) => value.toFixed(2)),
  {
    span: 6,
    id: "sensitivity",
    hint: "Raise it if soft strokes are missed, and lower it if notes play by themselves.",
  },
);
form.key("whacks.full_speed_m_s", "Hardest stroke, m/s", number(0.5, 20, { whole: false }));
form.key("whacks.lookahead_ms", "Play early by, ms", number(0, 10, { whole: false }));
form.key("tracking.full_pressure_mm", "Hardest press, mm", number(2, 30, { whole: false }));
