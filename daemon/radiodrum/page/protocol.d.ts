// All that passes over /socket.

type Pair = [number, number];
type Note = number | string;
type Continuous = "cc" | "cc14" | "bend" | "pressure";

interface Layer {
  velocity: number;
  note: Note | null;
  channel: number | null;
}

interface Zone {
  name: string;
  kind: "notes" | "fader" | "xy" | "toggle" | "program" | "kit";
  trigger: "strike" | "enter";
  stick: number | null;
  x: Pair;
  y: Pair;
  z: Pair;
  columns: number;
  rows: number;
  channel: number;
  midi: boolean;
  osc: string;
  note: Note;
  scale: string;
  notes: Note[];
  length_ms: number;
  hold: boolean;
  layers: Layer[];
  blend_m: number;
  choke: number;
  along: "x" | "y";
  message: Continuous;
  cc: number;
  cc_y: number;
  values: Pair;
  program: number;
  kit: string;
}

interface Controller {
  name: string;
  source: "x" | "y" | "z" | "speed";
  stick: number;
  message: Continuous;
  channel: number;
  cc: number;
  span: Pair;
  curve: number;
  smooth_ms: number;
  values: Pair;
}

interface Feel {
  protocol: "notes" | "mpe" | "baton";
  velocity_curve: number;
  velocity_range: Pair;
  fine_velocity: boolean;
  glide_semitones: number;
  mpe_pressure: "height" | "touch";
  release_m: number;
}

/** A kit as it is played. */
interface Kit extends Feel {
  zones: Zone[];
  controllers: Controller[];
}

/** A kit as it is written. Null leaves a key to the base, or to its default. */
type Table<Z = Zone, C = Controller> = { [Key in keyof Feel]: Feel[Key] | null } & {
  base: string;
  program: number | null;
  zones: Z[];
  controllers: C[];
};

interface ZoneFacts {
  own: number | null;
  labels: string[];
  notes: number[];
  controls: string[];
}
interface ControllerFacts {
  own: number | null;
  control: string;
  label: string;
}
interface KitEntry {
  name: string;
  program: number | null;
  base: string;
  built_in: boolean;
  edited: boolean;
}
interface Scale {
  width_m: number;
  depth_m: number;
  height_m: number;
  full_speed_m_s: number;
}
interface Destination {
  address: string;
  rate_hz: number;
  motion: boolean;
  both_sticks: string;
}
interface Finding {
  level: "ok" | "warning" | "fault";
  topic: string;
  text: string;
}
interface Hand {
  phase: number;
  bpm: number;
  size_m: number;
  beat: number;
  next_beat_in_s: number;
  height_m: number;
}

interface ScorePlace {
  name: string;
  state: "waiting" | "playing" | "stopped" | "ended";
  bar: number;
  beat: number;
  beats_per_bar: number;
  bars: number;
  markers: [name: string, bar: number][];
}

interface Pace {
  period_s: number;
  beat_ago_s: number;
  confidence: number;
  bar: number;
  beat_in_bar: number;
  beats_per_bar: number;
}

/**
 * With no stick the map is being worked out. With no x the stick sweeps the foam, and with no z
 * either it lies still while the other circles it.
 */
interface CalibrationStep {
  stick?: number;
  name: string;
  x_m: number | null;
  y_m: number;
  z_m: number | null;
  done: number;
  total: number;
  advice: string;
  move_left_s: number;
  sweep_left_s: number;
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
  "midi.system": string;
  "midi.ports": string[];
  "midi.inputs": string[];
  "midi.clock": string;
  "midi.switching.channel": number;
  "midi.switching.program_cc": number;
  "midi.switching.next_cc": number;
  "midi.switching.previous_cc": number;
  "osc.destinations": Destination[];
  "tempo.metre": string | number;
  "tempo.count_in": number;
  "conductor.source": string;
  "conductor.strokes": string;
  "conductor.loop": number[];
  "partials.input": number;
}

/** What the daemon says, by its `type`. Only "offline" is the page's own. */
interface Messages {
  offline: object;
  notice: { text: string; fault: boolean; id?: string };
  setup: {
    scale: Scale;
    demo: boolean;
    live: boolean;
    unsaved: boolean;
    calibrated: boolean;
    follows_tempo: boolean;
    has_score: boolean;
    video: boolean;
    settings: Settings;
  };
  kits: {
    answered: string;
    refusal: string;
    chosen: string;
    kits: KitEntry[];
    table: Table;
    kit: Kit;
    zones: ZoneFacts[];
    controllers: ControllerFacts[];
    warnings: string[];
    can_undo: boolean;
    can_redo: boolean;
    examples: { name: string; about: string }[];
    scales: string[];
    drums: Record<string, string>;
    defaults: { zone: Zone; controller: Controller };
    largest_file_bytes: number;
  };
  exported: { id: string; name: string; text: string };
  whack: { stick: number; x: number; y: number; strength: number };
  played: { midi: number[][]; cells: [zone: number, cell: number, stick: number][] };
  controls: { values: Record<string, number | undefined>; solo: string };
  devices: {
    audio: { name: string; about: string; usable: boolean; trouble: string }[];
    advice: string;
    midi: { system: string; outputs: string[]; inputs: string[] }[];
    midi_trouble: string;
  };
  findings: { done: boolean; findings: Finding[] };
  health: {
    state: string;
    antennas: number[];
    snr: (number | null)[];
    levels: string;
    xruns: number;
    dropped: number;
    load: number;
    osc: string[];
    midi: string[];
    midi_missing: string[];
    song: string;
    faults: string[];
    recording: boolean;
    recorded_s: number;
  };
  frame: {
    calibration: CalibrationStep | null;
    /** Rows of time, stick, x, y, z, the three modes, pressure, and the unfiltered x, y and z. */
    traces?: number[][];
    /** The sticks that stay on the foam, as of the last row. */
    touching?: number[];
    paces?: { tempo?: Pace | null; conductor?: Pace | null };
    playhead?: [position_s: number, speed: number];
    hand?: Hand;
    score?: ScorePlace;
    partials?: [id: number, frequency_hz: number, amplitude: number][];
  };
  calibrated: { residuals: string[]; warnings: string[] };
}

/** Those that a "kits" message answers. */
interface KitRequests {
  ChooseKit: { name: string };
  EditKit: { name: string; kit: Table; step: string };
  NewKit: { name: string; example: string; base: string };
  CopyKit: { name: string; to: string };
  RenameKit: { name: string; to: string };
  DeleteKit: { name: string };
  ImportKits: { data: string };
  Undo: object;
  Redo: object;
}

/** What the page may ask for, by its `type`. */
interface Requests extends KitRequests {
  Hello: object;
  Panic: object;
  Save: object;
  Revert: object;
  ExportKit: { name: string };
  Solo: { control: string };
  Set: { changes: Partial<Settings> };
  ListDevices: object;
  ChooseDevice: { name: string; speakers_checked: boolean };
  Examine: object;
  Calibrate: { sticks: number[]; full: boolean; sweep: boolean };
  Record: { on: boolean };
  Tap: object;
  ScaleTempo: { factor: number };
  MarkOne: object;
  DriveSong: { action: string };
  GoTo: { place: number | string };
  Point: { x: number; y: number; strength: number };
}
