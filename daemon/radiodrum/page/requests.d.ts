// What the page may ask over /socket, and the settings that it edits. Generated from the Python by
// `python -m tests.monitor.typescript`, so do not edit it.

interface Layer {
  velocity: number;
  note: number | string | null;
  channel: number | null;
}

interface Zone {
  name: string;
  kind: "fader" | "kit" | "notes" | "program" | "toggle" | "xy";
  trigger: "enter" | "strike";
  stick: number | null;
  x: Pair;
  y: Pair;
  z: Pair;
  columns: number;
  rows: number;
  channel: number;
  midi: boolean;
  osc: string;
  note: number | string;
  scale: string;
  notes: (number | string)[];
  length_ms: number;
  hold: boolean;
  layers: Layer[];
  blend_m: number;
  choke: number;
  along: "x" | "y";
  message: "bend" | "cc" | "cc14" | "pressure";
  cc: number;
  cc_y: number;
  values: Pair;
  program: number;
  kit: string;
}

interface Controller {
  source: "speed" | "x" | "y" | "z";
  message: "bend" | "cc" | "cc14" | "pressure";
  stick: number;
  channel: number;
  cc: number;
  span: Pair;
  curve: number;
  smooth_ms: number;
  values: Pair;
  name: string;
}

interface Kit {
  protocol: "baton" | "mpe" | "notes";
  velocity_curve: number;
  velocity_range: Pair;
  fine_velocity: boolean;
  glide_semitones: number;
  mpe_pressure: "height" | "touch";
  release_m: number;
  zones: Zone[];
  controllers: Controller[];
}

interface KitTable {
  base: string;
  program: number | null;
  protocol: "baton" | "mpe" | "notes" | null;
  velocity_curve: number | null;
  velocity_range: Pair | null;
  fine_velocity: boolean | null;
  glide_semitones: number | null;
  mpe_pressure: "height" | "touch" | null;
  release_m: number | null;
  zones: Zone[];
  controllers: Controller[];
}

interface Destination {
  address: string;
  rate_hz: number;
  motion: boolean;
  both_sticks: string;
}

interface Settings {
  "audio.device": string;
  "audio.sample_rate_hz": number;
  "audio.block_samples": number;
  "audio.antenna_inputs": number[];
  "sticks.1.carrier_hz": number;
  "sticks.1.output": number;
  "sticks.1.level": number;
  "sticks.2.carrier_hz": number;
  "sticks.2.output": number;
  "sticks.2.level": number;
  "tracking.full_pressure_mm": number;
  "whacks.sensitivity": number;
  "whacks.full_speed_m_s": number;
  "whacks.lookahead_ms": number;
  "midi.system": "alsa" | "auto" | "coremidi" | "jack" | "none";
  "midi.ports": string[];
  "midi.inputs": string[];
  "midi.clock": "conductor" | "off" | "tempo";
  "midi.switching.channel": number;
  "midi.switching.program_cc": number;
  "midi.switching.next_cc": number;
  "midi.switching.previous_cc": number;
  "osc.destinations": Destination[];
  "tempo.metre": number | string;
  "tempo.count_in": number;
  "conductor.source": "off" | "osc" | "stick1" | "stick2";
  "conductor.strokes": "air" | "whacks";
  "conductor.loop": number[];
  "partials.input": number;
}

interface Requests {
  ChooseKit: { name: string };
  EditKit: { name: string; kit: KitTable; step?: string; revision?: number | null };
  NewKit: { name: string; example?: string; base?: string };
  CopyKit: { name: string; to: string };
  RenameKit: { name: string; to: string };
  DeleteKit: { name: string };
  ImportKits: { data: string };
  ExportKit: { name: string };
  Undo: object;
  Redo: object;
  Hello: object;
  Save: object;
  Revert: object;
  Set: { changes: Partial<Settings> };
  Solo: { control: string };
  ListDevices: object;
  ChooseDevice: { name: string; speakers_checked?: boolean };
  Examine: object;
  Calibrate: { sticks: number[]; full?: boolean; sweep?: boolean };
  Point: { x: number; y: number; strength?: number };
  Panic: object;
  SetSensitivity: { value: number };
  Record: { on: boolean };
  Tap: object;
  ScaleTempo: { factor: number };
  SetMetre: { metre: string | number };
  MarkOne: object;
  DriveSong: { action: "continue" | "realign" | "start" | "stop" };
  GoTo: { place: string | number };
}
