"""Simulated drummers, who play the textbook beats that the Groove MIDI Dataset lacks."""

import zlib
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path

import mido
import numpy as np

from radiodrum.offline.tempo import OnsetFile
from radiodrum.rhythm.onsets import Onset, drum_onset

KICK, SNARE, HAT, PEDAL, RIDE, CRASH, BELL, CONGA = 36, 38, 42, 44, 51, 49, 56, 62


@dataclass(frozen=True)
class Textbook:
    bpm: float
    # For each drum, a word to a beat. A digit is a stroke of that strength, and ? may be one.
    # The first part has the whole bar, and a shorter one is repeated.
    parts: dict[int, str]

    @property
    def beats(self):
        return len(next(iter(self.parts.values())).split())


BEATS = {
    "quarters": Textbook(130, {KICK: "8 . 7 .", SNARE: ". 8 . 8", HAT: "7 7 7 7"}),
    "eighths": Textbook(120, {KICK: "8. .. 7. ..", SNARE: ".. 8. .. 8.", HAT: "75 75 75 75"}),
    "pop in eighths": Textbook(
        115, {KICK: "8? .? ?? .?", SNARE: ".. 8. .. 8.", HAT: "77 77 77 77"}
    ),
    "pop in sixteenths": Textbook(
        92, {KICK: "8.?? ..?? ?.?. ..?.", SNARE: ".... 8... .... 8...", HAT: "7?7? 7?7? 7?7? 7?7?"}
    ),
    "swung sixteenths": Textbook(
        92,
        {
            KICK: "8.??.? ..??.? ?.??.? ..??.?",
            SNARE: "...... 8..... ...... 8.....",
            HAT: "7.?7.? 7.?7.? 7.?7.? 7.?7.?",
        },
    ),
    "dance": Textbook(
        125, {KICK: "8... 8... 8... 8...", SNARE: ".... 8... .... 8...", HAT: "??7? ??7? ??7? ??7?"}
    ),
    "son clave": Textbook(90, {BELL: "8..8 ..8. ..8. 8...", CONGA: "???? ???? ???? ????"}),
    "rumba clave": Textbook(100, {BELL: "8..8 ...8 ..8. 8...", CONGA: "???? ???? ???? ????"}),
    "12/8 bell": Textbook(110, {BELL: "8.8 .88 .8. 8.8", CONGA: "??? ??? ??? ???"}),
    "12/8": Textbook(
        66, {KICK: "8.. ..5 7.. ...", SNARE: "... 8.. ... 8..", HAT: "755 755 755 755"}
    ),
    "6/8": Textbook(62, {KICK: "8.. ...", SNARE: "... 8..", HAT: "755 755"}),
    "jig": Textbook(110, {KICK: "8.. 6..", SNARE: "6.4 845", PEDAL: "... 6.."}),
    "9/8": Textbook(75, {KICK: "8.. ... ..5", SNARE: "... 7.. 8..", HAT: "755 755 755"}),
    "waltz": Textbook(140, {KICK: "8 . .", SNARE: ". 6 6", RIDE: "7 6 6"}),
    "3/4 rock": Textbook(110, {KICK: "9. .? ..", SNARE: ".. .. 8.", HAT: "75"}),
    "3/4 on two": Textbook(120, {KICK: "9. .. ?.", SNARE: ".. 8. ..", HAT: "75"}),
    "jazz waltz": Textbook(
        160, {KICK: "6.. ... ...", SNARE: "..3 ... 4..", PEDAL: "... 6.. 6..", RIDE: "7.. 6.5 6.."}
    ),
    "2+3": Textbook(125, {KICK: "9. .. 7. .. ..", SNARE: ".. 8. .. ?. ?.", HAT: "75"}),
    "3+2": Textbook(125, {KICK: "9. .. .. 7. ..", SNARE: ".. ?. ?. .. 8.", HAT: "75"}),
    "2+2+3": Textbook(
        125, {KICK: "9. .. 7. .. 7. .. ..", SNARE: ".. 8. .. 8. .. ?. ?.", HAT: "75"}
    ),
    "2+3+2": Textbook(
        125, {KICK: "9. .. 7. .. .. 7. ..", SNARE: ".. 8. .. ?. ?. .. 8.", HAT: "75"}
    ),
    "3+2+2": Textbook(
        125, {KICK: "9. .. .. 7. .. 7. ..", SNARE: ".. ?. ?. .. 8. .. 8.", HAT: "75"}
    ),
    "5/8 twice": Textbook(
        110, {KICK: "8. .. .8 .. ..", SNARE: ".. .8 .. .. 8.", HAT: "75 57 57 55 75"}
    ),
    "7/8 twice": Textbook(
        110,
        {KICK: "8. .. 7. .8 .. .7 ..", SNARE: ".. 8. .. .. .8 .. ..", HAT: "75 75 75 57 57 57 55"},
    ),
}


def played(textbook, bars, rng, looseness=1.0):
    """(beat, note, velocity) in order. Strokes are left out, added and misplaced at random."""
    notes, busy = [], 0.0
    for bar in range(bars):
        busy = rng.uniform(0.1, 0.9) if bar % 4 == 0 else busy  # for a phrase
        for note, part in textbook.parts.items():
            words = islice(cycle(part.split()), textbook.beats)
            for beat, word in enumerate(words, bar * textbook.beats):
                for step, mark in enumerate(word):
                    if mark == "?":
                        if rng.random() > busy * (1 if note == CONGA else 0.8):
                            continue
                        strength = rng.normal(7, 0.7)
                    elif mark != "." and rng.random() > 0.06 * looseness:
                        strength = int(mark) + rng.normal(0, 0.7)
                    elif note in (KICK, SNARE) and rng.random() < 0.08 * looseness:
                        strength = rng.uniform(2, 7)
                    else:
                        continue
                    crashes = beat % (4 * textbook.beats) == step == 0 and note in (HAT, RIDE)
                    velocity = int(np.clip(14 * strength, 1, 127))
                    late = rng.normal(0, 0.008) * textbook.bpm / 60
                    crash = crashes and rng.random() < 0.5 * looseness
                    notes.append(
                        (max(beat + step / len(word) + late, 0), CRASH if crash else note, velocity)
                    )
    return sorted(notes)


def written(name, folder, seconds):
    """The path of a MIDI file of one of BEATS."""
    textbook = BEATS[name]
    bars = int(seconds * textbook.bpm / 60 / textbook.beats)
    song, last = mido.MidiFile(ticks_per_beat=480), 0
    track = song.add_track()
    track.append(mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(textbook.bpm)))
    for beat, note, velocity in (notes := played(textbook, bars, np.random.default_rng(0))):
        tick = round(480 * beat)
        track.append(
            mido.Message("note_on", channel=9, note=note, velocity=velocity, time=tick - last)
        )
        last = tick
    path = Path(
        folder, "textbook", f"{zlib.crc32(repr(notes).encode()):08x}.mid"
    )  # names its audio too
    path.parent.mkdir(parents=True, exist_ok=True)
    song.save(path)
    return path


def stream_of(notes, kind, end_s):
    """From (time, note, velocity): as MIDI drums, or as whacks that have only their strength."""
    early = (note for note in notes if note[0] < end_s)
    onsets = [drum_onset(*n) if kind == "drums" else Onset(n[0], (n[2],)) for n in early]
    return OnsetFile("", kind, [(onset.time_s, onset) for onset in onsets], end_s)
