// Listing the devices, choosing the interface with a warning about speakers, and examining it.

import { buttonById, byId, element, find, onClick, setChildren, setText } from "../base/dom.js";
import { latest, on, send } from "../base/messages.js";
import { openTab } from "../shell/tabs.js";
import { markStep } from "./steps.js";

const LEVELS = { fault: "Fault", warning: "Warning", ok: "Good" };

const speakers = find("speakers", HTMLInputElement);
let picked = "";
let examining = false;

/** @param {Messages["devices"]["audio"][number]} device */
function deviceRow({ name, about, usable, trouble }) {
  const radio = element("input", { type: "radio", name: "device", value: name, disabled: !usable });
  radio.addEventListener("change", () => {
    if (picked) speakers.checked = false; // it was ticked for another interface
    picked = name;
    show();
  });
  const details = element("small", {}, [about, trouble].filter(Boolean).join(". "));
  return element("label", "option", radio, element("span", {}, name, details));
}

function show() {
  if (!latest.setup) return;
  const { live, settings } = latest.setup;
  const [present, devices] = [settings["audio.device"], latest.devices?.audio ?? []];
  const usable = devices.filter((device) => device.usable).map(({ name }) => name);
  if (!usable.includes(picked))
    picked = usable.includes(present) ? present : usable.length === 1 ? usable[0] : "";
  setChildren("devices", devices, deviceRow);
  for (const radio of byId("devices").querySelectorAll("input"))
    radio.checked = radio.value === picked;
  const outputs = `outputs ${settings["sticks.1.output"]} and ${settings["sticks.2.output"]}`;
  setText("speakers-text", `No loudspeaker or headphones are on ${outputs}`);
  setText("device", present && live ? `In use: ${present}` : "");
  setText("device-advice", latest.devices ? latest.devices.advice : "Looking…");
  buttonById("use-device").disabled = !(live && picked && speakers.checked);
  buttonById("examine").disabled = !(live && present) || examining;
  markStep("step-interface", live && Boolean(present));
}

on(["setup", "devices"], show);
speakers.addEventListener("change", show);

onClick("use-device", () => {
  send("ChooseDevice", { name: picked, speakers_checked: speakers.checked });
  speakers.checked = false;
  show();
});
onClick("examine", () => send("Examine", {}));

on("findings", ({ done, findings }) => {
  const faults = findings.filter(({ level }) => level === "fault").length;
  const verdict = faults ? "Mend each fault, and examine it again." : "No fault was found.";
  examining = !done;
  setText("verdict", done ? verdict : "Listening. Leave the sticks where they are…");
  const worstFirst = Object.keys(LEVELS).flatMap((level) =>
    findings.filter((finding) => finding.level === level),
  );
  setChildren("findings", worstFirst, ({ level, topic, text }) =>
    element("li", level, element("b", {}, `${LEVELS[level]}, ${topic}: `), text),
  );
  markStep("step-check", done && !faults);
  show();
});

// The daemon joins each sound server to list the devices, so it is asked seldom.
let asked = false;

function lookOnOpening() {
  const open = openTab() === "setup" && Boolean(latest.setup);
  if (open && !asked) send("ListDevices", {});
  asked = open;
}

on(["tabChanged", "setup"], lookOnOpening);
on("offline", () => (examining = asked = false));
for (const id of ["look", "look-midi"]) onClick(id, () => send("ListDevices", {}));
