// Which synths are played, which MIDI inputs are listened to, and the clock.

import { byId, element, setChildren, setText } from "../base/dom.js";
import { Form, SETTINGS } from "../base/form.js";
import { choice } from "../base/inputs.js";
import { latest, on } from "../base/messages.js";
import { reported } from "../base/notices.js";
import { changeSettings, settings } from "../base/store.js";
import { markStep } from "./steps.js";

/** @typedef {"midi.ports" | "midi.inputs"} PortsKey */
/** @typedef {{name: string, system: string}} Port with no system if it is wanted and not found */

/** @type {Record<string, string>} */
const SYSTEMS = { alsa: "ALSA", jack: "JACK", coremidi: "CoreMIDI" };
const CLOCKS = { off: "Off", tempo: "Follows my playing", conductor: "Follows the conductor" };

/**
 * A setting may give only a part of a port's name.
 * @param {string} wanted
 * @param {string} name
 */
const isPartOf = (wanted, name) => name.toLowerCase().includes(wanted.toLowerCase());

/** @param {Settings} present */
const systemOf = (present) =>
  present["midi.system"] === "auto" ? latest.devices?.midi[0]?.system : present["midi.system"];

/**
 * @param {PortsKey} key
 * @param {Port} port
 * @param {boolean} wanted
 */
function choose(key, { name, system }, wanted) {
  reported(
    changeSettings((next) => {
      // The daemon joins one MIDI system at a time.
      if (wanted && system !== systemOf(next))
        Object.assign(next, { "midi.system": system, "midi.ports": [], "midi.inputs": [] });
      next[key] = wanted ? [...next[key], name] : next[key].filter((each) => !isPartOf(each, name));
    }),
  );
}

/** @param {PortsKey} key @param {Port} port */
function portRow(key, port) {
  const box = element("input", { type: "checkbox", ariaLabel: port.name });
  box.addEventListener("change", () => choose(key, port, box.checked));
  return element("label", "option", box, element("span", {}, port.name, element("small")));
}

/**
 * @param {string} id
 * @param {PortsKey} key
 * @param {"outputs" | "inputs"} side
 * @param {Settings} present
 */
function showPorts(id, key, side, present) {
  const system = systemOf(present);
  const found = (latest.devices?.midi ?? []).flatMap((each) =>
    each[side].map((name) => ({ name, system: each.system })),
  );
  const absent = present[key].filter(
    (wanted) => !found.some((port) => port.system === system && isPartOf(wanted, port.name)),
  );
  const ports = [...found, ...absent.map((name) => ({ name, system: "" }))];
  setChildren(id, ports, (port) => portRow(key, port));
  byId(`no-${id}`).hidden = ports.length > 0;
  const rows = byId(id).querySelectorAll("label");
  rows.forEach((row, index) => {
    const port = ports[index];
    const wanted =
      (!port.system || port.system === system) &&
      present[key].some((each) => isPartOf(each, port.name));
    const connected = wanted && latest.health?.midi.some((name) => isPartOf(port.name, name));
    const missing =
      wanted &&
      (key === "midi.ports"
        ? latest.health?.midi_missing.some((each) => isPartOf(each, port.name))
        : !port.system);
    const state = missing ? "missing: start it, or plug it in" : connected && "connected";
    Object.assign(row.control ?? {}, { checked: wanted });
    row.className = `option ${missing ? "missing" : connected ? "connected" : ""}`;
    setText(
      row.getElementsByTagName("small")[0],
      [SYSTEMS[port.system], state].filter(Boolean).join(", "),
    );
  });
}

function show() {
  const present = settings();
  if (!present) return;
  showPorts("synths", "midi.ports", "outputs", present);
  showPorts("midi-inputs", "midi.inputs", "inputs", present);
  setText("midi-trouble", latest.devices?.midi_trouble ?? "");
  markStep("step-synths", present["midi.ports"].length > 0 && !latest.health?.midi_missing.length);
}

on(["settingsChanged", "devices", "health"], show);

const form = new Form("clock-fields", SETTINGS);
form.key("midi.clock", "MIDI clock, for a sequencer", choice(CLOCKS));
form.key("midi.system", "MIDI system", choice({ auto: "Automatic", ...SYSTEMS, none: "No MIDI" }));
