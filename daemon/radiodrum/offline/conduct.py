"""Follows a recorded hand, into a table of predictions and perhaps a conducted recording."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from radiodrum.audio_files.sound import Samples, Sound
from radiodrum.audio_files.writer import writing_sound
from radiodrum.conducting.follower import GAP_S, ConductorFollower
from radiodrum.conducting.player import Player, read_beats
from radiodrum.conducting.prediction import Prediction
from radiodrum.conducting.resampling import Floats
from radiodrum.errors import InputError, quoted
from radiodrum.framing import SILENT, peak_of
from radiodrum.offline.motion import Motion
from radiodrum.outputs.tables import PREDICTIONS, writing_table
from radiodrum.settings.conductor import Conductor

_SHORTEST_CONDUCTING_S, _LEAST_STROKE_M = 1.0, 0.01
_LONGEST_PAUSES_H = 3  # in all. Each takes a row of the motion, but its whole length of sound

log = logging.getLogger(__name__)


def follow(motion: Motion, settings: Conductor) -> list[Prediction]:
    feed = ConductorFollower(settings).feed
    unknown = np.full((len(motion.times_s), 2), math.nan)
    across_m = unknown if motion.across_m is None else motion.across_m
    rows = np.column_stack([motion.times_s, motion.heights_m, motion.velocities_m_s, across_m])
    return [feed(t, z, vz, x_m=x, y_m=y) for t, z, vz, x, y in map(np.ndarray.tolist, rows)]


def write_conducted(
    motion: Motion, settings: Conductor, folder: Path, *, plot: bool
) -> list[Prediction]:
    with ExitStack() as files:
        sound = files.enter_context(Sound(Path(settings.recording))) if settings.recording else None
        beats_s = read_beats(Path(settings.beats), sound) if sound else None
        if sound:
            _check_pauses(motion)
        table = files.enter_context(writing_table(folder / "predictions.csv", PREDICTIONS))
        predictions = follow(motion, settings)
        table.events(predictions)
        if sound and beats_s is not None:
            _write_music(sound, beats_s, predictions, folder / "conducted.wav")
        if plot:
            from radiodrum.outputs.plots import plot_conducting

            heights_m = motion.heights_m * (1 if settings.down == "smaller" else -1)
            plot_conducting(heights_m, predictions, folder / "conduct.png")
    return predictions


def _check_pauses(motion: Motion) -> None:
    steps_s = np.diff(motion.times_s)
    if steps_s[steps_s > GAP_S].sum() > _LONGEST_PAUSES_H * 3600:
        raise InputError(
            f"the pauses in the motion add up to more than {_LONGEST_PAUSES_H} hours, which is the "
            "limit for conducting a recording. Check its times, or split it."
        )


def _write_music(sound: Sound, beats_s: Floats, hand: Sequence[Prediction], path: Path) -> None:
    channels, peak = min(sound.channels, 2), 0.0
    player = Player(sound, beats_s, sound.sample_rate_hz, channels)
    seconds = hand[-1].time_s - hand[0].time_s
    with writing_sound(path, sound.sample_rate_hz, channels, seconds) as write:
        for samples in play(player, hand):
            write(samples)
            peak = max(peak, peak_of(samples))
    if peak < SILENT and hand[-1].beat:  # a hand with no beat gets its own warning
        log.warning(
            "%s is silent, as %s is from %.2f to %.2f s, which is all that the hand reached. "
            "Check the recording and its beats.",
            quoted(path),
            sound.name,
            beats_s[0],
            max(player.position_s, beats_s[0]),
        )


def play(player: Player, predictions: Sequence[Prediction]) -> Iterator[Samples]:
    """From the motion's first time to its last, knowing at each moment only what came before."""
    first_s, index = predictions[0].time_s, 0
    for step in range(math.ceil((predictions[-1].time_s - first_s) / player.hop_s)):
        now_s = first_s + step * player.hop_s
        while index + 1 < len(predictions) and predictions[index + 1].time_s <= now_s:
            index += 1
        hand = predictions[index]
        yield player.step(hand if now_s - hand.time_s < GAP_S else replace(hand, bpm=0), now_s)


def why_no_beat(motion: Motion) -> str:
    is_seen = np.isfinite(motion.heights_m)
    times_s, heights_m = motion.times_s[is_seen], motion.heights_m[is_seen]
    if not len(times_s):
        return "no echo stands out in any map. Give power or complex amplitude, and not decibels."
    if (span_s := float(np.ptp(times_s))) < _SHORTEST_CONDUCTING_S:
        return (
            f"the hand is seen for only {span_s:.2g} s. Give a few strokes, with times in seconds."
        )
    if (step_s := span_s / (len(np.unique(times_s)) - 1)) > GAP_S / 2:
        return f"the hand is seen only every {step_s:.2g} s. Record it 30 times a second or more."
    low_m, high_m = np.percentile(heights_m, [2, 98])
    if high_m - low_m < _LEAST_STROKE_M:
        return (
            f"the hand moves by only {1000 * (high_m - low_m):.2g} mm. Check the column's unit, "
            "and that it is the axis that goes up and down."
        )
    rises = np.count_nonzero(np.diff((heights_m > (low_m + high_m) / 2).astype(int)) > 0)
    if rises < 2:
        return "the hand does not rise and fall again. A beat is the low point after an upstroke."
    return (
        f"the hand rises about {60 * rises / span_s:.0f} times a minute, but not in strokes of 40 "
        "to 200 BPM that stand out from the noise. Check the units of its times and heights."
    )
