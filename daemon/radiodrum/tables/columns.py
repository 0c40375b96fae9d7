"""Reads a column's name: what it holds, and in which unit."""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

MOST_NAMES = 10_000  # different ones, that are read in the search for a header

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "msecs", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs", "usec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_METRES = {
    prefix + name: size
    for letter, word, size in (
        ("", "", 1.0),
        ("d", "deci", 0.1),
        ("c", "centi", 0.01),
        ("m", "milli", 0.001),
        ("u", "micro", 1e-6),
        ("μ", "micro", 1e-6),
    )
    for prefix, names in ((letter, ["m"]), (word, ["metre", "metres", "meter", "meters"]))
    for name in names
} | {**dict.fromkeys(("in", "inch", "inches"), 0.0254), **dict.fromkeys(("ft", "feet"), 0.3048)}
_SPEEDS = {
    f"{length}{per}": size
    for length, size in _METRES.items()
    for per in ("_s", "_sec", "_per_s", "_per_sec", "_per_second", "ps", "_s_1")
}
# The units of each quantity, by the ending of our own name for it. The longest ending is first.
_UNITS = {"_m_s": _SPEEDS, "_m": _METRES, "_s": _SECONDS}
# These need a rate or a scale, which a table does not give.
_COUNTS = re.compile(r"px|pixels?|percent|samples?|frames?|ticks?")
_ONLY_AFTER_TIME = re.compile(r"beats|bars|measures|quarters|h|hours|min(ute)?s?")
_BRACKETED = re.compile(r"[(\[]([^(\[]{1,20})[)\]]")
_LONGEST_UNIT = 3  # words

_ALSO_WORDS = {"s", "m", "in", "second"}  # units that are ordinary words too
_TIME_ALONE = {"t", "ts", "start", "onset", "onsets"}
_TIME_WORDS = {"time", "times", "timestamp", "timestamps", "datetime", "elapsed", "epoch"}
_OTHER_TIMES = {"end", "stop", "delta", "duration", "format", "sig", "signature", "zone"}


class Resemblance(IntEnum):
    """How like a wanted name a column's name is. Lower is closer."""

    EXACT = 0
    SAME_STEM = 1  # Time, or Height (cm)
    RELATED = 2  # Timestamp, or hand_height_cm


@dataclass(frozen=True)
class Column:
    place: int  # in its row, from 0
    unit: str = ""  # as its name gives it
    scale: float = 1.0  # to seconds or metres, or 0 if the unit cannot be converted
    resemblance: Resemblance = Resemblance.EXACT


def column_name(cell: str) -> str:
    """'Time (s)' and 'TIME_S' are both time_s."""
    return re.sub(r"[\W_]+", "_", cell.lower()).strip("_")


def _words_of(cell: str) -> list[str]:
    """'loggingTime(µs)' gives logging, time and μs."""
    spaced = re.sub(r"(?<=[A-Za-z][a-z])(?=[A-Z])", " ", cell).replace("%", " percent")
    return column_name(spaced.casefold()).split("_")


@lru_cache(MOST_NAMES)
def is_unit(cell: str) -> bool:
    return any("_".join(_words_of(cell)) in units for units in _UNITS.values())


@lru_cache(8 * MOST_NAMES)
def match(cell: str, wanted: str) -> Column | None:
    """The column under this cell, as if it were the first, if its name resembles the wanted one."""
    ending = next((ending for ending in _UNITS if wanted.endswith(ending)), "")
    if column_name(cell) == wanted:
        return Column(0, ending[1:])
    if not ending:
        return None
    stem, unit, scale = split_unit(cell, ending)
    if stem == [wanted.removesuffix(ending)]:
        return Column(0, unit, scale, Resemblance.SAME_STEM)
    is_height = "height" in stem or (stem == ["z"] and bool(unit))  # a bare z may be anything
    is_related = names_a_time(cell) if wanted == "time_s" else wanted == "height_m" and is_height
    return Column(0, unit, scale, Resemblance.RELATED) if is_related else None


def names_a_time(cell: str) -> bool:
    stem, unit, scale = split_unit(cell, "_s")
    if not stem:  # as in "seconds" or "millis"
        return bool(unit and scale) and unit not in _ALSO_WORDS
    is_alone = "_".join(stem) in _TIME_ALONE
    return is_alone or (bool(_TIME_WORDS & {*stem}) and not _OTHER_TIMES & {*stem})


def split_unit(cell: str, ending: str) -> tuple[list[str], str, float]:
    """The name's other words, its unit, and the unit's scale. `ending` is a key of `_UNITS`."""
    words, units = _words_of(cell), _UNITS[ending]
    if words[-2:-1] in (["s"], ["ss"], ["sec"]) and units.get(words[-1]) == 1e-3:  # as in "s.ms"
        return words[:-2], "s", 1.0
    if (inner := _BRACKETED.search(cell)) and (unit := "_".join(_words_of(inner[1]))) in units:
        return _words_of(cell.replace(inner[0], " ")), unit, units[unit]
    for start in range(max(len(words) - _LONGEST_UNIT, 0), len(words)):
        unit, stem = "_".join(words[start:]), words[:start]
        stem = stem[:-1] if stem[-1:] == ["in"] else stem
        if _ONLY_AFTER_TIME.fullmatch(unit):  # or "Prelude in C min" would have one
            if stem and {*stem} <= _TIME_WORDS | _TIME_ALONE:
                return stem, unit, units.get(unit, 0.0)
        elif unit in units or _COUNTS.fullmatch(unit):
            return stem, unit, units.get(unit, 0.0)
    for word in words:  # as in "seconds_elapsed", or "Time (ms since start)"
        if word in units and word not in _ALSO_WORDS and not _ONLY_AFTER_TIME.fullmatch(word):
            return [other for other in words if other != word], word, units[word]
    return words, "", 1.0
