"""A sequencer that follows real drummers by MIDI clock: where it starts, and where it gets to.

    python -m benchmarks transport GROOVE_FOLDER [EVERY_NTH_PERFORMANCE]

The follower drives the transport as in the daemon, and a model of a sequencer hears what is sent.
Start is on beat 1 if its first clock is within 70 ms of a downbeat of the click. The sequencer is
in the right place if it is playing, and within a sixteenth note of the click's place in the bar.
Each Continue, and each Start after the first, counts as a realignment.
"""

import math
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np

from benchmarks.groove import Performance, performances
from benchmarks.report import heading, row
from radiodrum.midi.song import Song
from radiodrum.midi_files.notes import read_notes
from radiodrum.rhythm.follower import TempoFollower
from radiodrum.rhythm.onsets import Onset, StreamKind, drum_onset
from radiodrum.settings.metre import parse_metre
from radiodrum.settings.tempo import Tempo
from radiodrum.simulator.performance import LEAD_IN_S, perform
from radiodrum.transport.transport import Transport
from radiodrum.workers.tempo import next_beat_of
from tests.transport.sequencer import Sequencer

CHECKED_S, ON_BEAT_S, IN_PLACE_BEATS, BEATS_PER_BAR = 40, 0.07, 0.25, 4


class Result(NamedTuple):
    start_s: float  # infinite if it never started
    on_one: bool
    in_place: bool  # at CHECKED_S, or at the last note if that is sooner
    lasts: bool  # until CHECKED_S
    moves: int


def drive(kind: StreamKind, onsets: list[Onset], end_s: float, settings: Tempo) -> Sequencer:
    follower, metre = TempoFollower([kind], settings), parse_metre(settings.metre)
    transport, sequencer = Transport(Song()), Sequencer()
    waiting = sorted(onsets, key=lambda onset: -onset.time_s)
    while True:
        onset_s = waiting[-1].time_s if waiting else math.inf
        if (now_s := min(transport.due_s, follower.due_s, onset_s)) > end_s:
            return sequencer
        if now_s == transport.due_s:
            sequencer.hear_all((now_s, message) for message in transport.poll(now_s))
            continue
        follower.advance(now_s)
        if now_s == onset_s:
            follower.hear(0, waiting.pop())
        if beat := next_beat_of(follower, metre):
            transport.follow(beat, now_s)
        else:
            sequencer.hear_all((now_s, message) for message in transport.pause())


def _from_bar_line(beats: float) -> float:
    return abs(math.remainder(beats, BEATS_PER_BAR))


def score(sequencer: Sequencer, bpm: float, end_s: float) -> Result:
    assert not sequencer.faults, sequencer.faults
    start_s = sequencer.played[0][0] if sequencer.played else math.inf
    return Result(
        start_s,
        start_s < math.inf and _from_bar_line(start_s * bpm / 60) * 60 / bpm <= ON_BEAT_S,
        _from_bar_line(sequencer.quarters_at(end_s) - end_s * bpm / 60) <= IN_PLACE_BEATS,
        end_s >= CHECKED_S,
        len(sequencer.entries[1:]),
    )


def scores(performance: Performance) -> dict[str, Result]:
    notes = [note for note in read_notes(performance.path) if note.time_s < CHECKED_S + 5]
    end_s = min(notes[-1].time_s, CHECKED_S)
    strikes = [strike for stick in perform(notes).values() for strike in stick.strikes]
    inputs: dict[str, tuple[StreamKind, list[Onset]]] = {
        "MIDI": ("drums", [drum_onset(note.time_s, note.note, note.velocity) for note in notes]),
        "whacks": ("plain", [Onset(s.time_s - LEAD_IN_S, (s.speed_m_s,)) for s in strikes]),
    }
    return {
        name: score(drive(*heard, end_s, Tempo()), performance.bpm, end_s)
        for name, heard in inputs.items()
    }


def report(name: str, results: list[Result]) -> None:
    lasting = [result.in_place for result in results if result.lasts]
    row(
        f"{name}, {len(results)} performances",
        np.mean([result.on_one for result in results]),
        np.median([result.start_s for result in results]),
        f"{np.mean(lasting):.3g} of {len(lasting)}" if lasting else "none so long",
        np.mean([result.in_place for result in results]),
        np.mean([result.moves for result in results]),
    )


def main(folder: str, every: str = "1") -> None:
    played = performances(folder)[:: int(every)]
    with Pool(2) as pool:
        results = pool.map(scores, played, 4)
    held_out = [each for each, one in zip(results, played, strict=True) if not one.training]
    heading(
        "From",
        "Start on beat 1",
        "Median Start, s",
        f"In place at {CHECKED_S} s",
        "At that or the end",
        "Realignments, mean",
    )
    for name in results[0]:
        report(f"{name}: all", [result[name] for result in results])
        if held_out:
            report(f"{name}: held out", [result[name] for result in held_out])
