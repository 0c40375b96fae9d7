"""Writes a simulated take and the truth about it, or a synthetic sound to try commands on."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from radiodrum.audio_files.sound import TAKE_MARK, TAKE_VERSION
from radiodrum.audio_files.writer import writing_sound
from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.errors import InputError, quoted
from radiodrum.events import STICKS
from radiodrum.files.atomic import replacing
from radiodrum.files.toml import suggestion
from radiodrum.midi_files.notes import read_notes
from radiodrum.outputs.tables import (
    BEAT_LIST,
    HAND,
    PATH,
    POINTS,
    TOUCH_SPANS,
    WHACKS,
    Columns,
    TableWriter,
    writing_table,
)
from radiodrum.score.example import EXAMPLE_SCORE
from radiodrum.score.reading import read_score
from radiodrum.settings.conductor import Conductor
from radiodrum.settings.requirements import check_rate
from radiodrum.settings.schema import Settings
from radiodrum.setup.targets import routine
from radiodrum.simulator.calibrating import JIG, Hand, follow_routine, step_for
from radiodrum.simulator.conducting import (
    EXAMPLE_BEATS,
    beats_in,
    filmed,
    in_the_air,
    on_the_foam,
    shaping,
)
from radiodrum.simulator.demo import rig_for
from radiodrum.simulator.performance import LEAD_IN_S, perform
from radiodrum.simulator.plate import PLATES
from radiodrum.simulator.rig import Simulation
from radiodrum.simulator.scenes import SCENES
from radiodrum.simulator.sounds import SOUND_RATE_HZ, bowed_note, plucked

_DEFAULT_S, _LONGEST_S = 10.0, 86_400.0
_PACE_S = 0.3, 0.5, 8.0  # of a calibration: to move, to hold and to sweep
_TRUTH_RATE_HZ = 1000
_CONDUCTING = {"beat": 3, "conduct2": 2, "conduct3": 3, "conduct4": 4}  # beats to a bar
SOUND_SCENES = "note", "waltz"
_NOTE_S, _LONGEST_NOTE_S = 2.0, 60.0

Tables = dict[str, tuple[Columns, Sequence[Sequence[float]]]]  # by the end of each file's name


@dataclass(frozen=True)
class Staged:
    simulation: Simulation
    seconds: float
    tables: Tables  # the truth that only some scenes have


def stage(
    settings: Settings, scene: str, play: Path | None, seconds: float | None, seed: int, plate: str
) -> Staged:
    check_rate(settings, settings.audio.sample_rate_hz, "audio.sample_rate_hz")
    if plate not in (plates := ["ideal", *PLATES]):
        raise InputError(f"there is no plate {quoted(plate)}. {suggestion(plate, plates)}")
    tables: Tables = {}
    rng, rig = np.random.default_rng(seed), rig_for(settings, PLATES.get(plate))
    if play is not None:
        notes = read_notes(play)
        if (whole_s := notes[-1].time_s + 2 * LEAD_IN_S) > _LONGEST_S and not seconds:
            raise InputError(
                f"{quoted(play)} lasts over {_LONGEST_S / 3600:.0f} hours, the limit for a "
                "simulated take. Check where its last note is, or give --seconds."
            )
        sticks = perform(notes)
    elif scene == "calibration":
        targets = routine(STICKS, (WIDTH_M, DEPTH_M), full=False)
        steps = [step_for(t.stick, t.place_m) for t in targets]
        hand = Hand() if plate in PLATES else JIG
        sticks, spans_s = follow_routine(steps, _PACE_S, hand, seed, player=rig.player)
        points = [
            (*span_s, t.stick, *t.place_m) for span_s, t in zip(spans_s, targets, strict=True)
        ]
        tables, whole_s = {".points.csv": (POINTS, points)}, spans_s[-1][1]
    elif scene in _CONDUCTING:
        beats, per_bar = beats_in(seconds) if seconds else EXAMPLE_BEATS, _CONDUCTING[scene]
        baton = on_the_foam(beats) if scene == "beat" else in_the_air(rng, beats, per_bar)
        sticks, beats_s = {1: baton.gesture, 2: shaping(rng)}, baton.pattern.beats_s
        whole_s = seconds or beats_s[-1] + LEAD_IN_S
        listed = [(time_s, n % per_bar + 1) for n, time_s in enumerate(beats_s)]
        tables = {
            ".beats.csv": (BEAT_LIST, [row for row in listed if row[0] < whole_s]),
            ".camera.csv": (HAND, [r for r in filmed(baton.pattern, rng) if r[0] < whole_s]),
        }
    elif scene in SCENES:
        whole_s = seconds or _DEFAULT_S
        sticks = SCENES[scene](rng, whole_s)
    else:
        known = [*SCENES, "calibration", *_CONDUCTING, *SOUND_SCENES]
        raise InputError(f"there is no scene {quoted(scene)}. {suggestion(scene, known)}")
    return Staged(Simulation(rig, sticks, seed), seconds or whole_s, tables)


def write_take(staged: Staged, path: Path, advance: Callable[[float], None]) -> int:
    """Returns the number of strikes. Slight ones, which need not be detected, are left out."""
    simulation, rate = staged.simulation, staged.simulation.rig.sample_rate_hz
    strikes = sorted(
        (s.time_s, s.time_s, stick, s.x_m, s.y_m, s.speed_m_s)
        for stick, gesture in simulation.sticks.items()
        for s in gesture.strikes
        if s.time_s < staged.seconds and not s.slight
    )
    touches = sorted(
        (start_s, min(end_s, staged.seconds), stick)
        for stick, gesture in simulation.sticks.items()
        for start_s, end_s in gesture.touches
        if start_s < staged.seconds
    )
    tables: Tables = {".whacks.csv": (WHACKS, strikes), ".touches.csv": (TOUCH_SPANS, touches)}
    with (
        writing_sound(path, rate, 4, staged.seconds, f"{TAKE_MARK}{TAKE_VERSION}") as write,
        writing_table(path.with_suffix(".positions.csv"), PATH) as paths,
    ):
        for suffix, (columns, rows) in (tables | staged.tables).items():
            with writing_table(path.with_suffix(suffix), columns) as table:
                table.rows(rows)
        for block in simulation.blocks(staged.seconds):
            write(block)
            _write_paths(paths, simulation, len(block))
            advance(len(block) / rate)
    return len(strikes)


def _write_paths(table: TableWriter, simulation: Simulation, samples: int) -> None:
    """The true positions during the last `samples` samples."""
    ends = np.array([simulation.rendered - samples, simulation.rendered])
    t = np.arange(*np.ceil(ends * _TRUTH_RATE_HZ / simulation.rig.sample_rate_hz)) / _TRUTH_RATE_HZ
    rows = [
        np.column_stack([t, np.full(len(t), stick), gesture.path(t)])
        for stick, gesture in simulation.sticks.items()
    ]
    table.rows(np.stack(rows, axis=1))


def write_sound_scene(scene: str, path: Path, seconds: float | None) -> float:
    """Returns its length."""
    if seconds and (scene != "note" or seconds > _LONGEST_NOTE_S):
        raise InputError(
            f"the waltz has its own length, and a note lasts {_LONGEST_NOTE_S:.0f} s at most. "
            "Leave --seconds out."
        )
    sound = (
        bowed_note(seconds or _NOTE_S) if scene == "note" else plucked(read_notes(EXAMPLE_SCORE))
    )
    with writing_sound(path, SOUND_RATE_HZ, 1) as write:
        write(sound.astype(np.float32))
    if scene == "waltz":
        beats = read_score(Conductor(score=str(EXAMPLE_SCORE))).beats
        with writing_table(path.with_suffix(".beats.csv"), BEAT_LIST) as table:
            table.rows([(beat.time_s, beat.in_bar) for beat in beats])
        _copy_score(path.with_suffix(".mid"))
    return len(sound) / SOUND_RATE_HZ


def _copy_score(path: Path) -> None:
    if path.is_file() and path.read_bytes() != EXAMPLE_SCORE.read_bytes():
        raise InputError(
            f"{quoted(path)} is another score, which would be lost. Give another name."
        )
    with replacing(path) as scratch:
        shutil.copyfile(EXAMPLE_SCORE, scratch)
