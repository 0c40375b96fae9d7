"""Follows the tempo of files of onsets as if they were played live, into tables."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from radiodrum.errors import quoted
from radiodrum.outputs.tables import BEATS, TEMPO, writing_table
from radiodrum.rhythm.audio_front_end import Known
from radiodrum.rhythm.follower import Beat, Reading, TempoFollower
from radiodrum.rhythm.onsets import CHORD_S, Onset, StreamKind
from radiodrum.settings.tempo import Tempo

_FEWEST_ONSETS, _SHORTEST_PLAYING_S = 6, 2.5
_EVEN_SHARE, _EVEN_WITHIN = 0.7, 0.15  # even onsets have this share of gaps near the median
_LONGEST_GAP_S = 30.0  # a longer median gap means that the times are not in seconds

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class OnsetFile:
    """The onsets that were read from one input."""

    name: str
    kind: StreamKind
    onsets: Known
    end_s: float
    start_s: float = 0.0
    is_stamped: bool = False  # its times are a clock's, and not counted from its start
    fault: str = ""  # a reason for it to give no tempo, if its reader found one

    @property
    def struck(self) -> list[Onset]:
        """The onsets alone, without the releases and other features that lie between them."""
        return [heard for _, heard in self.onsets if isinstance(heard, Onset)]

    def since(self, origin_s: float) -> "OnsetFile":
        onsets: Known = [
            (known_s - origin_s, replace(heard, time_s=heard.time_s - origin_s))
            for known_s, heard in self.onsets
        ]
        return replace(
            self, onsets=onsets, start_s=self.start_s - origin_s, end_s=self.end_s - origin_s
        )


def follow(streams: Sequence[OnsetFile], settings: Tempo) -> tuple[list[Reading], list[Beat]]:
    follower = TempoFollower([stream.kind for stream in streams], settings)
    heard = [
        (known_s, n, onset) for n, each in enumerate(streams) for known_s, onset in each.onsets
    ]
    events = []
    for known_s, stream, onset in sorted(heard, key=lambda entry: entry[0]):
        events += follower.advance(known_s)
        follower.hear(stream, onset)
    events += follower.advance(max(stream.end_s for stream in streams) + CHORD_S)
    return [e for e in events if isinstance(e, Reading)], [e for e in events if isinstance(e, Beat)]


def write_tempo(
    streams: Sequence[OnsetFile], settings: Tempo, folder: Path, *, plot: bool
) -> tuple[list[Reading], list[Beat]]:
    with (
        writing_table(folder / "tempo.csv", TEMPO) as tempo_table,
        writing_table(folder / "beats.csv", BEATS) as beat_table,
    ):
        readings, beats = follow(streams, settings)
        tempo_table.events(readings)
        beat_table.events(beats)
        if plot:
            from radiodrum.outputs.plots import plot_tempo

            onsets = [(each.name, each.struck) for each in streams]
            plot_tempo(onsets, readings, beats, folder / "tempo.png")
    if not readings:
        for stream in streams:
            times_s = np.array([onset.time_s for onset in stream.struck])
            cause = stream.fault or _why_no_tempo(times_s, settings)
            log.warning("no steady tempo was found in %s: %s", quoted(stream.name), cause)
    return readings, beats


def _why_no_tempo(onsets_s: NDArray[np.float64], settings: Tempo) -> str:
    gaps_s = np.diff(np.sort(onsets_s))
    gaps_s = gaps_s[gaps_s > CHORD_S]  # a chord is one onset
    count, span_s = (len(gaps_s) + 1, float(np.ptp(onsets_s))) if len(onsets_s) else (0, 0.0)
    if len(onsets_s) > 4 * _FEWEST_ONSETS and count < _FEWEST_ONSETS:
        return (
            f"its {len(onsets_s)} onsets lie within {span_s:.3g} s, too close to be played. Give "
            "times in seconds, or if these are a sensor's readings, give their values too."
        )
    if count < _FEWEST_ONSETS:
        return f"it has only {count} onset{'s' * (count != 1)}. Give a few bars of playing."
    gap_s = float(np.median(gaps_s))
    if gap_s > _LONGEST_GAP_S:
        return (
            f"its onsets are about {gap_s:.0f} s apart, so its times are probably milliseconds or "
            "samples. Give them in seconds, or name the column time_ms."
        )
    if span_s < _SHORTEST_PLAYING_S:
        return f"its {count} onsets last only {span_s:.1f} s. Give a few bars of playing."
    if settings.count_in:
        return (
            f"it has no count-in of {settings.count_in} even strokes after a rest. Leave out "
            "--count-in and tempo.count_in."
        )
    bpm, is_even = 60 / gap_s, np.mean(np.abs(gaps_s / gap_s - 1) < _EVEN_WITHIN) > _EVEN_SHARE
    if (is_even and bpm > settings.fastest_bpm) or bpm < settings.slowest_bpm:
        return (
            f"its onsets come at about {bpm:.0f} a minute, outside the range of "
            f"{settings.slowest_bpm:g} to {settings.fastest_bpm:g} BPM. Give "
            f"{'--slowest-bpm' if bpm < settings.slowest_bpm else '--fastest-bpm'}."
        )
    if is_even:
        return f"its {count} onsets are even, but end after {span_s:.1f} s. Give a few more bars."
    return (
        f"its {count} onsets keep no pulse: half their gaps are outside "
        f"{np.percentile(gaps_s, 25):.2f} to {np.percentile(gaps_s, 75):.2f} s. Give steadier "
        "playing, or set tempo.start_bpm."
    )
