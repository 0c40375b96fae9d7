"""Writes a simulated take, and the truth about it."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from radiodrum.audio_files.sound import TAKE_MARK, TAKE_VERSION
from radiodrum.audio_files.writer import writing_sound
from radiodrum.calibration.model import DEPTH_M, WIDTH_M
from radiodrum.errors import InputError, quoted
from radiodrum.events import STICKS
from radiodrum.files.toml import suggestion
from radiodrum.midi_files.notes import read_notes
from radiodrum.offline.simulate_sound import SOUND_SCENES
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
from radiodrum.settings.requirements import check_rate
from radiodrum.settings.schema import Settings
from radiodrum.setup.targets import routine
from radiodrum.simulator.calibrating import JIG, Hand, follow_routine, step_for
from radiodrum.simulator.conductors import EXAMPLE_BEATS, beats_in, in_the_air, on_the_foam, shaping
from radiodrum.simulator.demo import rig_for
from radiodrum.simulator.patterns import filmed
from radiodrum.simulator.performance import LEAD_IN_S, perform
from radiodrum.simulator.plate import PLATES
from radiodrum.simulator.rig import Simulation
from radiodrum.simulator.scenes import SCENES

_DEFAULT_S, _LONGEST_S = 10.0, 86_400.0
_PACE_S = 0.3, 0.5, 8.0  # of a calibration: to move, to hold and to sweep
_TRUTH_RATE_HZ = 1000
_CONDUCTING = {"beat": 3, "conduct2": 2, "conduct3": 3, "conduct4": 4}  # beats to a bar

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
        sticks, whole_s = perform(notes), min(notes[-1].time_s + 2 * LEAD_IN_S, _LONGEST_S)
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
    """Returns the number of strikes. Those that are too slight to have to sound are left out."""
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
    with ExitStack() as files:
        mark = f"{TAKE_MARK}{TAKE_VERSION}"
        write = files.enter_context(writing_sound(path, rate, 4, staged.seconds, mark))
        files.enter_context(writing_table(path.with_suffix(".whacks.csv"), WHACKS)).rows(strikes)
        files.enter_context(writing_table(path.with_suffix(".touches.csv"), TOUCH_SPANS)).rows(
            touches
        )
        for suffix, (columns, rows) in staged.tables.items():
            files.enter_context(writing_table(path.with_suffix(suffix), columns)).gappy_rows(rows)
        paths = files.enter_context(writing_table(path.with_suffix(".positions.csv"), PATH))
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
