"""Reads one cell of a table: a number, a time as a clock or a ruler shows it, or a gap."""

import math
import re
from contextlib import suppress
from datetime import date
from itertools import pairwise

DAY_S = 86_400
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GAP = re.compile(r"|-*|[+-]?(nan|inf(inity)?)|#?n/?a|null|none|nil|undefined", re.IGNORECASE)
_MINUTES = re.compile(r"(?P<sign>-?)(?P<minute>\d{1,6}):(?P<second>[0-5]\d([.,]\d+)?)", re.ASCII)
_STAMP = re.compile(
    r"""((?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[T_ ]+
        | (?P<days>\d{1,4})[ ]days?,?[ ]
        | \d\d?[-/.](\d\d?|[a-z]{3})[-/.]\d{2,4},?[ ]+)?  # ignored, as its order is ambiguous
    (?P<hour>\d\d?) (?P<mark>:|(?<=[T_ ]\d\d)[-.]) (?P<minute>[0-5]\d) (?P=mark) (?P<second>[0-6]\d)
    ([.,](?P<fraction>\d+) | [:_](?P<millis>\d{3,}))?
    (\s*(?P<half>[AP]M))?
    \s*(Z|UTC|GMT)?((?P<east>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?""",
    re.ASCII | re.IGNORECASE | re.VERBOSE,
)
# What a sequencer's ruler may show, with what it would take to make seconds of it.
_RULERS = {
    re.compile(r"\d+[.|:]\d+[.|]\d+(\.\d+)?"): "bars and beats, which need the song's tempo",
    re.compile(r"\d+:\d\d:\d\d[:;]\d\d"): "timecode, which needs the frame rate",
}


def number(cell: str) -> float:
    """NaN if the cell is not a number. A comma is a decimal comma."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else math.nan


def is_gap(cell: str) -> bool:
    """Whether it is empty, or what a program writes when it has no value."""
    return bool(_GAP.fullmatch(cell))


def clock_seconds(cell: str) -> float:
    """Reads 1:02.5 or 14:03:07.25, or gives NaN. A date with its year first counts from 1970."""
    if short := _MINUTES.fullmatch(cell):
        seconds = 60 * int(short["minute"]) + number(short["second"])
        return -seconds if short["sign"] else seconds
    if not (stamp := _STAMP.fullmatch(cell.replace("\N{NARROW NO-BREAK SPACE}", " "))):
        return math.nan
    hour = int(stamp["hour"])
    if stamp["half"]:
        hour = hour % 12 + 12 * (stamp["half"].upper() == "PM")
    zone_minutes = 60 * int(stamp["zone_hour"] or 0) + int(stamp["zone_minute"] or 0)
    minutes = (
        60 * hour + int(stamp["minute"]) + (zone_minutes if stamp["east"] == "-" else -zone_minutes)
    )
    seconds = 60 * minutes + float(f"{stamp['second']}.{stamp['fraction'] or stamp['millis'] or 0}")
    if not stamp["year"]:
        return DAY_S * int(stamp["days"] or 0) + seconds
    with suppress(ValueError):
        day = date(int(stamp["year"]), int(stamp["month"]), int(stamp["day"]))
        return (day - date(1970, 1, 1)).days * DAY_S + seconds
    return math.nan


def time_value(cell: str) -> float:
    """A number, in whatever unit, or a clock's seconds."""
    return clock_seconds(cell) if math.isnan(value := number(cell)) else value


def is_time(cell: str) -> bool:
    return math.isfinite(time_value(cell))


def counts_rows(cells: list[str]) -> bool:
    """Whether they are whole numbers that go up by 1."""
    are_whole = len(cells) > 1 and all(cell.isdecimal() for cell in cells)
    return are_whole and all(number(b) - number(a) == 1 for a, b in pairwise(cells))


def ruler_of(cell: str) -> str:
    """The name of its format, if it is a song position that cannot be converted to seconds."""
    return next((name for pattern, name in _RULERS.items() if pattern.fullmatch(cell)), "")
