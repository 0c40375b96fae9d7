// What the daemon tells the page over /socket, and the types that the page's modules share.
// tests/monitor/typescript.py generates the types of the page's requests and of the settings.

type Pair = [number, number];
type Note = Zone["note"];
type Continuous = Zone["message"];

/** A kit as it is written. Null leaves a key to the base, or to its default. */
type Table<Z = Zone, C = Controller> = Omit<KitTable, "zones" | "controllers"> & {
  zones: Z[];
  controllers: C[];
};

/** The page gives each zone and controller a key. See base/keys.js. */
type Keyed<Part> = Part & { key: number };
type KeyedZone = Keyed<Zone>;
type KeyedTable = Table<KeyedZone, Keyed<Controller>>;

/** A zone or controller as the page shows it. It has no facts until the daemon has reported it. */
type Shown<Part, Facts> = { part: Keyed<Part>; inherited: boolean; facts?: Facts };
type ShownZone = Shown<Zone, ZoneFacts>;
type ShownController = Shown<Controller, ControllerFacts>;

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

/** Which revision of the configuration a report shows, and the request that it answers, if any. */
interface Answer {
  revision: number;
  answered: string;
  refusal: string;
}

/** The daemon's messages, by their `type`. */
interface Messages {
  notice: { text: string; fault: boolean; id?: string };
  setup: Answer & {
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
  kits: Answer & {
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

/** With the page's own events, which carry nothing. */
type Events = Messages &
  Record<"offline" | "panicked" | "kitChanged" | "settingsChanged" | "tabChanged" | Selected, void>;
type Selected = "zoneSelected" | "controllerSelected";
