"""A metre as a musician writes it: a number of beats, or a time signature."""

import re
from dataclasses import dataclass

from radiodrum.errors import quoted

MOST_BEATS = 32
_SLOWEST_EIGHTHS_BPM = 145
_WRITTEN = re.compile(r"([0-9]{1,3})(?:\s*/\s*(2|4|8|16))?")

_NOTE_VALUE = re.compile(r"(?:([1-9][0-9]?)\s*/\s*)?(1|2|4|8|16|32)")


@dataclass(frozen=True)
class Metre:
    beats: int = 0  # to a bar; 0 leaves it to be found
    compound: bool = False  # each beat is known to be in three
    quarters: float = 1.0  # quarter notes to a beat, as a sequencer counts them


def metre_of(upper: int, lower: int) -> Metre:
    """6/8, 9/8 and 12/8 have dotted beats. In any other signature the lower number is the beat."""
    compound = lower >= 8 and upper > 3 and upper % 3 == 0
    notes = 3 if compound else 1
    return Metre(upper // notes, compound, 4 * notes / lower)


def parse_note_value(written: int | str) -> float:
    """In quarter notes, or 0 for "auto". 8 is short for "1/8"."""
    text = str(written).strip().lower()
    if text == "auto":
        return 0.0
    if match := _NOTE_VALUE.fullmatch(text):
        return 4 * int(match[1] or 1) / int(match[2])
    raise ValueError(
        f'{quoted(str(written))} is not a note value. Write "auto", or a fraction such as "1/8" '
        'for an eighth note or "3/4" for a dotted half.'
    )


def parse_metre(written: int | str) -> Metre:
    text = str(written).strip().lower()
    if text in ("auto", "0"):
        return Metre()
    if match := _WRITTEN.fullmatch(text):
        metre = metre_of(int(match[1]), int(match[2] or 4))
        if 2 <= metre.beats <= MOST_BEATS:
            return metre
    raise ValueError(
        f'{quoted(str(written))} is not a metre. Write "auto", a number of beats from 2 to '
        f'{MOST_BEATS}, or a time signature such as "6/8".'
    )


def lengthening(before: Metre, after: Metre, bpm: float) -> float:
    """How much longer a beat at this tempo gets in a new metre, as the eighths keep their speed.

    A beat that was found unaided has no note value. It is kept as it is, unless it is slow enough
    to be a quarter note and eighths are wanted, or the other way round.
    """
    ratio = after.quarters / before.quarters
    if before.beats and after.beats:
        return ratio
    in_quarters = bpm < _SLOWEST_EIGHTHS_BPM
    is_needed = after.quarters < 1 if in_quarters else before.quarters < 1
    return ratio if is_needed else 1.0
