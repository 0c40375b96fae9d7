"""Scores that mido writes, ways to conduct them, and a synth that shares no code with ours."""

import math
import tempfile
from pathlib import Path

import mido
import numpy as np

from radiodrum.events import Scale, Whack
from radiodrum.midi.output import MidiOutput
from radiodrum.offline.conduct_score import perform
from radiodrum.score.conducted import ConductedScore
from radiodrum.score.reading import read_score
from radiodrum.settings.conductor import Conductor

SCALE = Scale(0.5, 0.4, 0.5, 5.0)
TICKS = 480


def note(start, length, key, channel=0, velocity=80):
    """Times are in quarter notes."""
    return [
        (start, mido.Message("note_on", note=key, channel=channel, velocity=velocity)),
        (start + length, mido.Message("note_off", note=key, channel=channel)),
    ]


def cc(at, number, value, channel=0):
    return [(at, mido.Message("control_change", control=number, value=value, channel=channel))]


def program(at, number, channel=0):
    return [(at, mido.Message("program_change", program=number, channel=channel))]


def meta(at, kind, **fields):
    return [(at, mido.MetaMessage(kind, **fields))]


def signature(at, upper, lower):
    return meta(at, "time_signature", numerator=upper, denominator=lower)


def run(beats, to_a_beat=4, channel=0):
    """Even notes, of which no two within ninety have the same key."""
    step = 1 / to_a_beat
    notes = (note(n * step, step, 20 + n % 90, channel) for n in range(beats * to_a_beat))
    return [each for pair in notes for each in pair]


def write_score(path, *tracks):
    song = mido.MidiFile(ticks_per_beat=TICKS, charset="utf-8")
    for timed in tracks:
        track, last = song.add_track(), 0
        for at, message in sorted(timed, key=lambda each: round(each[0] * TICKS)):
            track.append(message.copy(time=round(at * TICKS) - last))
            last += track[-1].time
    song.save(path)
    return path


def score_of(*tracks, **keys):
    with tempfile.TemporaryDirectory() as folder:
        return read_score(Conductor(score=str(write_score(Path(folder, "a.mid"), *tracks)), **keys))


def conductor_of(score, *, clock=False, **keys):
    settings = Conductor(**{"source": "stick1"} | keys)
    conducted = ConductedScore(score, settings, SCALE, MidiOutput())
    conducted.configure(settings, SCALE, 0.0, clock=clock)
    return conducted


def whack(time_s, speed_m_s=math.nan, stick=1):
    return Whack(float(time_s), float(time_s), stick, 0.1, 0.1, speed_m_s)


def conduct(score, strokes_s, others=(), **keys):
    """All that is sent. `others` are positions, predictions or whacks."""
    events = sorted([*map(whack, strokes_s), *others], key=lambda event: event.time_s)
    return perform(conductor_of(score, **keys), events)


def onsets(played):
    """A row of time, key and velocity for each note-on."""
    return np.reshape([(t, *m[1:]) for t, _, m in played if m[0] >> 4 == 9], (-1, 3))


def read_played(path):
    """As mido hears a file."""
    time_s, played = 0.0, []
    for message in mido.MidiFile(path):
        time_s += message.time
        played += [] if message.is_meta else [(time_s, 0, tuple(message.bytes()))]
    return played


class Synth:
    """It keeps what General MIDI says that a synth keeps, and refuses what is out of turn."""

    def __init__(self, played=()):
        self.sounding, self.notes, self.values, self._chosen = {}, [], {}, {}
        self.hear(played)

    def hear(self, played):
        for time_s, _, message in played:
            mido.Message.from_bytes(message)
            kind, channel = divmod(message[0], 16)
            if kind == 9:
                assert (channel, message[1]) not in self.sounding
                assert message[2]
                self.sounding[channel, message[1]] = time_s
            elif kind == 8:
                self.notes.append((self.sounding.pop((channel, message[1])), time_s, message[1]))
            elif kind == 11:
                self._control(channel, *message[1:])
            elif kind == 12:
                self.values[channel, "program"] = self.values.get((channel, 0), 0), message[1]
            elif kind in (13, 14):
                self.values[channel, "pressure" if kind == 13 else "bend"] = message[-1]
        return self

    def _control(self, channel, number, value):
        if number == 6:
            chosen = (self.values.get((channel, n)) for n in (101, 100))
            self.values[channel, ("registered", *chosen)] = value
        else:
            self.values[channel, number] = value

    @property
    def is_at_rest(self):
        rests = {64: 0, 66: 0, "pressure": 0, "bend": 64}
        moved = (value != rests.get(name, value) for (_, name), value in self.values.items())
        return not self.sounding and not any(moved)
