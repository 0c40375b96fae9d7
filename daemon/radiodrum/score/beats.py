"""Finds a score's beats and bars: from its time signatures, a note value, or a list."""

import logging
import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, chain, count, pairwise
from pathlib import Path
from typing import NamedTuple

from radiodrum.errors import InputError, quoted
from radiodrum.midi.song import TICKS_PER_QUARTER
from radiodrum.midi_files.smf import TIME_SIGNATURE, MidiContents
from radiodrum.score.score import ScoreBeat
from radiodrum.settings.metre import Metre, metre_of

MOST_BEATS = 100_000
_COMMON_TIME = metre_of(4, 4)
_SHORTEST_NOTE = 6  # as a power of two: a 64th
_ROUNDING_QUARTERS = 0.02  # a file's ticks may put a time signature this far from its bar line
# A list may leave this many beats of the score before its first, or have as many past the end.
_SPARE_BEATS = 4

log = logging.getLogger(__name__)

_Bar = tuple[float, float, Metre]  # its start and its end are in quarter notes


class NoteSpan(NamedTuple):
    first_s: float  # when the first note begins
    last_s: float  # when the last one does
    end_s: float  # when all have ended


def _signatures(song: MidiContents) -> dict[float, Metre]:
    """By the quarter note at which each begins."""
    found, written, metre = {0.0: _COMMON_TIME}, song.metas.of_kind(TIME_SIGNATURE), cache(metre_of)
    starts = song.tempo_map.quarters_at(written.times_s).tolist()
    for start, content in zip(starts, written.contents, strict=True):
        if len(content) >= 2 and content[0] and content[1] <= _SHORTEST_NOTE:
            found[start] = metre(content[0], 2 ** content[1])
    return found


def _bars(song: MidiContents) -> Iterator[_Bar]:
    """For ever. A time signature begins a bar."""
    signatures = chain(_signatures(song).items(), [(math.inf, _COMMON_TIME)])
    for (start, metre), (end, _) in pairwise(signatures):
        for line in count(start, metre.beats * metre.quarters):
            if line > end - _ROUNDING_QUARTERS:
                break
            yield line, min(line + metre.beats * metre.quarters, end), metre


def _upbeat_step(first: _Bar, second: _Bar) -> float:
    """The beat of the second bar if the first is an upbeat to it, and otherwise 0.

    Notation programs give an upbeat a signature of its own, such as 3/8 before 6/8.
    """
    (_, length, own), (_, _, later) = first, second
    is_short = length < later.beats * later.quarters - _ROUNDING_QUARTERS
    return later.quarters if is_short and later.quarters % own.quarters == 0 else 0.0


def _ticks(start: float, end: float) -> range:
    return range(round(start * TICKS_PER_QUARTER), round(end * TICKS_PER_QUARTER))


def written_beats(song: MidiContents, name: str, quarters: float, end_s: float) -> list[ScoreBeat]:
    """Those of every bar up to `end_s`. With `quarters`, each is that long, if its bar has room."""
    beats: list[ScoreBeat] = []
    bars, seconds_at = _bars(song), song.tempo_map.seconds_at
    first_two = next(bars), next(bars)
    upbeat_step = _upbeat_step(*first_two)
    for bar, (line, next_line, metre) in enumerate(chain(first_two, bars), 1):
        if (time_s := seconds_at(line)) > end_s:
            break
        is_upbeat = bar == 1 and upbeat_step > 0
        step = quarters or (upbeat_step if is_upbeat else metre.quarters)
        per_bar = max(math.ceil((next_line - line - _ROUNDING_QUARTERS) / step), 1)
        origin = next_line - per_bar * step if is_upbeat else line
        edges = [line, *(origin + n * step for n in range(1, per_bar)), next_line]
        for in_bar, (start, end) in enumerate(pairwise(edges), 1):
            next_s, ticks = seconds_at(end), _ticks(start, end)
            beats.append(
                ScoreBeat(time_s, next_s - time_s, end - start, bar, in_bar, per_bar, ticks)
            )
            time_s = next_s
        if len(beats) > MOST_BEATS:
            raise InputError(
                f"{name} has over {MOST_BEATS} beats, the limit for a score. Check where its last "
                "note ends, or split it."
            )
    return beats


def _check_fit(times_s: list[float], notes: NoteSpan, path: Path, name: str) -> None:
    first_s, last_s, end_s = notes
    lengths_s = times_s[1] - times_s[0], times_s[-1] - times_s[-2]
    remedy = "Check that the list is in seconds, and belongs to this score."
    misfit = f"{quoted(path)} does not fit {name}:"
    if times_s[0] > min(first_s + _SPARE_BEATS * lengths_s[0], last_s + lengths_s[0]):
        raise InputError(
            f"{misfit} its first beat is at {times_s[0]:.2f} s, but the notes begin at "
            f"{first_s:.2f} s. {remedy}"
        )
    if times_s[0] < 0 or times_s[-1] < first_s or (times_s[1] > end_s and times_s[-1] > 2 * end_s):
        raise InputError(
            f"{misfit} its beats run from {times_s[0]:.2f} to {times_s[-1]:.2f} s, but the notes "
            f"from {first_s:.2f} to {end_s:.2f} s. {remedy}"
        )
    if (late := sum(time_s > end_s for time_s in times_s)) > _SPARE_BEATS:
        log.warning("%s %d beats are after its end, at %.2f s. %s", misfit, late, end_s, remedy)
    if last_s > times_s[-1] + _SPARE_BEATS * lengths_s[-1]:
        log.warning(
            "%s its last beat is at %.2f s, but the notes go on to %.2f s. Those play on at the "
            "last tempo. Add their beats to conduct them.",
            misfit,
            times_s[-1],
            last_s,
        )


def listed_beats(song: MidiContents, name: str, path: Path, notes: NoteSpan) -> list[ScoreBeat]:
    from radiodrum.tables.table_file import read_beat_list  # which loads NumPy

    table = read_beat_list(path)
    times_s: list[float] = table["time_s"][:MOST_BEATS].tolist()
    _check_fit(times_s, notes, path, name)
    lengths_s = [later - earlier for earlier, later in pairwise(times_s)]
    lengths_s.append(lengths_s[-1])
    metre = next(metre for _, _, metre in _bars(song))
    places = table.or_unknown("beat_in_bar").tolist()
    if 1 not in places:
        places = [n % metre.beats + 1 for n in range(len(times_s))]
    bars = list(accumulate((int(place == 1) for place in places[1 : len(times_s)]), initial=1))
    sizes, quarters = Counter(bars), metre.quarters
    beats: list[ScoreBeat] = []
    for n, (time_s, length_s, bar) in enumerate(zip(times_s, lengths_s, bars, strict=True)):
        in_bar = beats[-1].in_bar + 1 if beats and beats[-1].bar == bar else 1
        ticks = _ticks(n * quarters, (n + 1) * quarters)
        beats.append(ScoreBeat(time_s, length_s, quarters, bar, in_bar, sizes[bar], ticks))
    return beats
