"""Follows a recorded hand, into a table of predictions and perhaps a conducted recording."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from radiodrum.conducting.follower import GAP_S, ConductorFollower
from radiodrum.conducting.player import Player, read_beats
from radiodrum.conducting.prediction import Prediction
from radiodrum.conducting.radar import Radar
from radiodrum.conducting.resampling import Floats
from radiodrum.errors import InputError, quoted
from radiodrum.files.sound import Samples, Sound, writing_sound
from radiodrum.files.table import read_table
from radiodrum.files.text import unreadable
from radiodrum.outputs.tables import PREDICTIONS, writing_table
from radiodrum.settings.conductor import Conductor

_LONGEST_GAP_S, _LONGEST_REACH_M = 600.0, 3.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Motion:
    times_s: Floats
    heights_m: Floats
    velocities_m_s: Floats  # NaN where unknown


def read_motion(path: Path, radar: Radar) -> Motion:
    if path.suffix.lower() == ".npy":
        return _from_maps(path, radar)
    table = read_table(path, ("time_s", "height_m"), ("velocity_m_s",))
    if not len(table):
        raise InputError(f"{quoted(path)} has no rows. Give a time and a height on each line.")
    steps_s = np.diff(table["time_s"], prepend=table["time_s"][0])
    table.require(steps_s >= 0, "the time goes backwards here. Sort the rows by time.")
    table.require(
        steps_s <= _LONGEST_GAP_S,
        f"over {_LONGEST_GAP_S:.0f} s have passed since the row above. Check the time.",
    )
    if len(table) > 10 and np.median(steps_s) > 1:
        raise InputError(
            f"the rows of {quoted(path)} are over a second apart. Give time_s in seconds."
        )
    if np.ptp(np.percentile(table["height_m"], [5, 95])) > _LONGEST_REACH_M:
        log.warning(
            "the hand in %s moves by over %.0f m. Check that height_m is in metres.",
            quoted(path),
            _LONGEST_REACH_M,
        )
    unknown = np.full(len(table), math.nan)
    return Motion(table["time_s"], table["height_m"], table.columns.get("velocity_m_s", unknown))


def _from_maps(path: Path, radar: Radar) -> Motion:
    try:
        maps = np.load(path, mmap_mode="r")
    except OSError as error:
        raise unreadable(path, error) from None
    except (ValueError, EOFError):
        maps = None
    if (
        not isinstance(maps, np.ndarray)
        or maps.ndim != 3
        or not maps.size
        or maps.dtype.kind not in "fciu"
    ):
        raise InputError(
            f"{quoted(path)} is not an array of range-Doppler maps. Save numbers with numpy.save, "
            "shaped as frames by ranges by velocities."
        )
    ranges_m, rates_m_s = np.array([radar.target(echoes) for echoes in maps]).T
    return Motion(np.arange(len(maps), dtype=np.float64) * radar.frame_s, ranges_m, rates_m_s)


def follow(motion: Motion, settings: Conductor) -> list[Prediction]:
    columns = motion.times_s, motion.heights_m, motion.velocities_m_s
    return list(map(ConductorFollower(settings).feed, *(column.tolist() for column in columns)))


def write_conducted(motion: Motion, settings: Conductor, folder: Path, *, plot: bool) -> int:
    """Returns the number of beats."""
    with ExitStack() as files:
        sound = files.enter_context(Sound(Path(settings.recording))) if settings.recording else None
        beats_s = read_beats(Path(settings.beats), sound) if sound else None
        table = files.enter_context(writing_table(folder / "predictions.csv", PREDICTIONS))
        predictions = follow(motion, settings)
        table.events(predictions)
        if sound and beats_s is not None:
            channels = min(sound.channels, 2)
            write = files.enter_context(
                writing_sound(folder / "conducted.wav", sound.sample_rate_hz, channels)
            )
            for samples in play(
                Player(sound, beats_s, sound.sample_rate_hz, channels), predictions
            ):
                write(samples)
        if plot:
            from radiodrum.outputs.conduct_plot import plot_conducting

            heights_m = motion.heights_m * (1 if settings.down == "smaller" else -1)
            plot_conducting(heights_m, predictions, folder / "conduct.png")
    return predictions[-1].beat


def play(player: Player, predictions: Sequence[Prediction]) -> Iterator[Samples]:
    """From the motion's first time to its last, knowing at each moment only what came before."""
    first_s, index = predictions[0].time_s, 0
    for step in range(math.ceil((predictions[-1].time_s - first_s) / player.hop_s)):
        now_s = first_s + step * player.hop_s
        while index + 1 < len(predictions) and predictions[index + 1].time_s <= now_s:
            index += 1
        hand = predictions[index]
        yield player.step(hand if now_s - hand.time_s < GAP_S else replace(hand, bpm=0), now_s)
