"""The names of notes, scales and General MIDI's drums."""

import re
from difflib import get_close_matches
from functools import lru_cache

from radiodrum.errors import quoted

SCALES = {  # semitones above the root
    "chromatic": tuple(range(12)),
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "major-pentatonic": (0, 2, 4, 7, 9),
    "minor-pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
    "whole-tone": (0, 2, 4, 6, 8, 10),
}
_LETTERS = dict(zip("cdefgab", SCALES["major"], strict=True))
_ACCIDENTALS = {"": 0, "#": 1, "b": -1}
_PITCHES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")

DRUM_CHANNEL = 10
# The first name of each is shown. The others, such as General MIDI's own, are accepted too.
_DRUM_NAMES = {
    35: ("Kick 2", "Acoustic Bass Drum", "Bass Drum 2"),
    36: ("Kick", "Bass Drum 1", "Bass Drum", "Kick Drum"),
    37: ("Side stick", "Rim", "Rimshot", "Cross Stick"),
    38: ("Snare", "Acoustic Snare", "Snare Drum"),
    39: ("Clap", "Hand Clap"),
    40: ("Snare 2", "Electric Snare"),
    41: ("Low floor tom",),
    42: ("Closed hi-hat", "Hi-hat", "Closed Hat", "Hat"),
    43: ("Floor tom", "High Floor Tom"),
    44: ("Pedal hi-hat", "Pedal Hat"),
    45: ("Low tom",),
    46: ("Open hi-hat", "Open Hat"),
    47: ("Mid tom", "Low-Mid Tom", "Tom"),
    48: ("High-mid tom", "Hi-Mid Tom"),
    49: ("Crash", "Crash Cymbal 1", "Crash Cymbal", "Crash 1"),
    50: ("High tom",),
    51: ("Ride", "Ride Cymbal 1", "Ride Cymbal", "Ride 1"),
    52: ("China", "Chinese Cymbal"),
    53: ("Ride bell",),
    54: ("Tambourine",),
    55: ("Splash", "Splash Cymbal"),
    56: ("Cowbell",),
    57: ("Crash 2", "Crash Cymbal 2"),
    58: ("Vibraslap",),
    59: ("Ride 2", "Ride Cymbal 2"),
    60: ("High bongo", "Hi Bongo"),
    61: ("Low bongo",),
    62: ("Muted conga", "Mute Hi Conga"),
    63: ("High conga", "Open Hi Conga"),
    64: ("Low conga",),
    65: ("High timbale",),
    66: ("Low timbale",),
    67: ("High agogo",),
    68: ("Low agogo",),
    69: ("Cabasa",),
    70: ("Maracas", "Shaker"),
    71: ("Short whistle",),
    72: ("Long whistle",),
    73: ("Short guiro",),
    74: ("Long guiro",),
    75: ("Claves", "Clave"),
    76: ("High wood block", "Hi Wood Block", "Wood Block"),
    77: ("Low wood block",),
    78: ("Muted cuica", "Mute Cuica"),
    79: ("Open cuica",),
    80: ("Muted triangle", "Mute Triangle"),
    81: ("Triangle", "Open Triangle"),
}
DRUMS = {number: names[0] for number, names in _DRUM_NAMES.items()}


@lru_cache(1024)
def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


_DRUM_NUMBERS = {_plain(name): number for number, names in _DRUM_NAMES.items() for name in names}


def is_drum_name(note: int | str) -> bool:
    return isinstance(note, str) and _plain(note) in _DRUM_NUMBERS


@lru_cache(1024)
def note_number(note: int | str) -> int:
    """A MIDI note from its number, a name such as "F#3", where C4 is 60, or a drum's name."""
    if isinstance(note, int):
        return note
    if match := re.fullmatch(r"([a-g])([#b]?)(-1|[0-9])", note.strip().lower()):
        number = _LETTERS[match[1]] + _ACCIDENTALS[match[2]] + 12 * (int(match[3]) + 1)
        if 0 <= number <= 127:
            return number
    if is_drum_name(note):
        return _DRUM_NUMBERS[_plain(note)]
    if near := get_close_matches(_plain(note[:40]), _DRUM_NUMBERS, 1, 0.7):
        drum = DRUMS[_DRUM_NUMBERS[near[0]]]
        raise ValueError(f"{quoted(note)} is not a note. Did you mean {quoted(drum)}?")
    raise ValueError(
        f'{quoted(note)} is not a note. Write 0 to 127, or a name such as "F#3" or "Snare".'
    )


def note_name(number: int, channel: int) -> str:
    if channel == DRUM_CHANNEL and number in DRUMS:
        return DRUMS[number]
    return f"{_PITCHES[number % 12]}{number // 12 - 1}"
