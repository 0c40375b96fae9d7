"""Drummers and pianists, as notes and as sound; and what is asked of the beats that follow them."""

import numpy as np

from radiodrum.offline.tempo import OnsetFile
from radiodrum.rhythm.follower import Beat, Reading
from radiodrum.rhythm.onsets import Onset, Release, drum_onset, note_onset

BAR = [(0, 36, 100), (1, 38, 110), (2, 36, 95), (2.5, 36, 70), (3, 38, 110)]
BAR += [(eighth / 2, 42, 55 if eighth % 2 else 85) for eighth in range(8)]


def rock(time_of, beats, seed=0):
    """(time, note, velocity), with a human's unevenness. `time_of` gives a beat's time."""
    rng = np.random.default_rng(seed)
    notes = [(bar + beat, *rest) for bar in range(0, beats, 4) for beat, *rest in BAR]
    return sorted((time_of(beat) + rng.normal(0, 0.008), *rest) for beat, *rest in notes)


def steady(bpm, beats=40, start_s=1.0):
    return rock(lambda beat: start_s + beat * 60 / bpm, beats)


def as_stream(notes, kind="drums", end_s=None):
    onsets = [drum_onset(*n) if kind == "drums" else Onset(n[0], (n[2],)) for n in notes]
    return OnsetFile("", kind, [(o.time_s, o) for o in onsets], end_s or notes[-1][0])


def as_sound(notes, seconds, rate_hz):
    rng, sound = np.random.default_rng(0), np.zeros(round((seconds + 1) * rate_hz), np.float32)
    t = np.arange(rate_hz // 5) / rate_hz
    noise = rng.standard_normal(len(t))
    drums = {
        36: np.sin(2 * np.pi * 55 * t) * np.exp(-t / 0.04) + 0.2 * noise * np.exp(-t / 0.003),
        38: (np.sin(2 * np.pi * 200 * t) + 0.7 * noise) * np.exp(-t / 0.03),
        42: 0.2 * np.diff(noise, prepend=0) * np.exp(-t / 0.015),
    }
    for time_s, note, velocity in (note for note in notes if note[0] < seconds):
        sound[round(time_s * rate_hz) :][: len(t)] += 0.25 * (velocity / 127) ** 2 * drums[note]
    return sound[: round(seconds * rate_hz)]


def bars_of(parts, bpm, seconds=30, seed=0, skipped=0, time_of=None):
    """As `rock`, from a word for each beat of each drum, in which a digit is a stroke so loud.

    The first beat of the first bar is at 1 s, and the playing begins so many beats after it.
    """
    rng, notes = np.random.default_rng(seed), []
    time_of = time_of or (lambda beat: 1 + beat * 60 / bpm)
    for note, part in parts.items():
        words = part.split()
        for beat in range(skipped, round(seconds * bpm / 60)):
            word = words[beat % len(words)]
            notes += [
                (
                    time_of(beat + step / len(word)) + rng.normal(0, 0.008),
                    note,
                    13 * int(mark) + rng.normal(0, 5),
                )
                for step, mark in enumerate(word)
                if mark != "."
            ]
    return sorted(notes)


def as_notes(notes):
    """From (time, length, note, velocity)."""
    heard = [note_onset(time_s, note, velocity) for time_s, _, note, velocity in notes]
    heard += [Release(time_s + length_s, note) for time_s, length_s, note, _ in notes]
    known = sorted(((each.time_s, each) for each in heard), key=lambda pair: pair[0])
    return OnsetFile("", "notes", known, max(note[0] for note in notes))


def as_tones(notes, seconds, rate_hz):
    sound = np.zeros(round((seconds + 5) * rate_hz), np.float32)
    for time_s, length_s, note, velocity in (note for note in notes if note[0] < seconds):
        t = np.arange(round(length_s * rate_hz)) / rate_hz
        tone = sum(np.sin(2 * np.pi * 440 * 2 ** ((note - 69) / 12) * k * t) / k for k in (1, 2, 3))
        shape = np.exp(-t) * np.minimum((length_s - t) / 0.03, 1)
        sound[round(time_s * rate_hz) :][: len(t)] += velocity / 1000 * tone * shape
    return sound[: round(seconds * rate_hz)]


def play(follower, notes, actions=(), kind="drums"):
    """Each action is a time, and what to call with it."""
    events, heard = [], as_stream(notes, kind).onsets
    for time_s, what in sorted([*heard, *actions], key=lambda pair: pair[0]):
        events += follower.advance(time_s)
        follower.hear(0, what) if isinstance(what, Onset) else what(time_s)
    return [e for e in events if isinstance(e, Reading)], [e for e in events if isinstance(e, Beat)]


def counted(beats, bpm, after_s):
    """The player's count, from 0 at 1 s, of each later beat. None may be late or missing."""
    counts = np.array([(b.announced_s - 1) * bpm / 60 for b in beats if b.time_s > after_s])
    assert np.abs(counts - np.rint(counts)).max() * 60 / bpm < 0.07
    assert np.diff(np.rint(counts)).tolist() == [1] * (len(counts) - 1)
    return np.rint(counts).astype(int)


def assert_bars(beats, bpm, beats_per_bar, after_s, one=0):
    """Every later beat has its place in bars of which one begins at that count."""
    places = [(b.beat_in_bar, b.beats_per_bar) for b in beats if b.time_s > after_s]
    counts = counted(beats, bpm, after_s) - one
    assert places == [(count % beats_per_bar + 1, beats_per_bar) for count in counts]
