"""Takes a standard MIDI file apart, into channel messages and meta events with their times.

mido refuses files that the standard allows, and loses the time of a meta event that it does not
know. So it only writes them here.
"""

import logging
import struct
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import NamedTuple

from radiodrum.errors import InputError, quoted
from radiodrum.files.smf_wrapping import is_midi as is_midi
from radiodrum.files.text import read_bytes

LARGEST_MB = 16
META = 0xFF
TRACK_NAME, MARKER, CUE_POINT, PORT, TIME_SIGNATURE = 0x03, 0x06, 0x07, 0x21, 0x58
_END_OF_TRACK, _TEMPO = 0x2F, 0x51
_SYSTEM_EXCLUSIVE = 0xF0, 0xF7
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}  # these belong on a cable, but do get into files
_CHUNK, _HEADER = struct.Struct(">4sI"), struct.Struct(">HHh")
_ONE_AFTER_ANOTHER = 2  # the format in which each track is a piece of its own
_DEFAULT_QUARTER_S = 0.5

log = logging.getLogger(__name__)

_Ticked = tuple[int, int, tuple[int, ...]]  # a tick, a track and a message


class FileEvent(NamedTuple):
    time_s: float
    track: int
    message: tuple[int, ...]  # a meta event is META, its kind and its data


class _Stretch(NamedTuple):
    """Of one tempo, from this moment on."""

    time_s: float
    quarters: float
    quarter_s: float


@dataclass(frozen=True)
class MidiContents:
    events: list[FileEvent]  # in the order of playing, without system exclusive messages
    _tempos: list[_Stretch]

    def seconds_at(self, quarters: float) -> float:
        at = self._tempos[bisect_right(self._tempos, quarters, key=attrgetter("quarters")) - 1]
        return at.time_s + (quarters - at.quarters) * at.quarter_s

    def quarters_at(self, time_s: float) -> float:
        at = self._tempos[bisect_right(self._tempos, time_s, key=attrgetter("time_s")) - 1]
        return at.quarters + (time_s - at.time_s) / at.quarter_s


def read_midi(path: Path, largest_mb: int = LARGEST_MB) -> MidiContents:
    """A file that was cut short is read up to its last whole event."""
    data = read_bytes(path, largest_mb)
    start = max(data.find(b"MThd"), 0) if data.startswith(b"RIFF") else 0
    chunks = _chunks(data, start)
    kind, header, _ = next(chunks, (b"", b"", False))
    if kind != b"MThd" or len(header) < _HEADER.size:
        raise _unreadable(path, "it does not begin as one")
    layout, announced, division = _HEADER.unpack_from(header)
    if not (division if division > 0 else division & 0xFF):
        raise _unreadable(path, "its ticks have no length")

    tracks = [(body, is_whole) for kind, body, is_whole in chunks if kind == b"MTrk"]
    ticked: list[_Ticked] = []
    is_damaged, tick = len(tracks) < announced, 0
    for number, (body, is_whole) in enumerate(tracks):
        end, has_ended = _read_track(body, number, tick, ticked)
        is_damaged |= not (has_ended and is_whole)
        tick = end if layout == _ONE_AFTER_ANOTHER else 0
    if is_damaged:
        log.warning("%s is cut short or damaged; using the notes that it has.", quoted(path))
    return _timed(sorted(ticked, key=itemgetter(0)), division)


def _unreadable(path: Path, reason: str) -> InputError:
    return InputError(
        f"{quoted(path)} is not a MIDI file that can be read: {reason}. "
        "Export it again as a standard MIDI file of type 0 or 1."
    )


def _chunks(data: bytes, start: int) -> Iterator[tuple[bytes, bytes, bool]]:
    """Each one's kind, its body, and whether all of it is there."""
    while start + _CHUNK.size <= len(data):
        kind, size = _CHUNK.unpack_from(data, start)
        start += _CHUNK.size + size
        yield kind, data[start - size : start], start <= len(data)


def _quantity(data: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits to a byte, and the place after it."""
    value = 0
    for place in range(at, at + 4):
        value = value << 7 | data[place] & 0x7F
        if data[place] < 0x80:
            return value, place + 1
    raise IndexError


def _read_track(data: bytes, track: int, tick: int, found: list[_Ticked]) -> tuple[int, bool]:
    """Returns its last tick, and whether it could be read to its end."""
    at = running = 0
    try:
        while at < len(data):
            delta, at = _quantity(data, at)
            tick += delta
            status, at = (data[at], at + 1) if data[at] >= 0x80 else (running, at)
            if status == META:
                kind, (size, at) = data[at], _quantity(data, at + 1)
                if kind == _END_OF_TRACK:
                    break
                found.append((tick, track, (META, kind, *data[at : at + size])))
            elif status in _SYSTEM_EXCLUSIVE:
                size, at = _quantity(data, at)
            elif status > 0xF0:
                size = _SYSTEM_DATA_BYTES.get(status, 0)
            elif not status:  # data that belongs to no message
                return tick, False
            elif 0xC0 <= status < 0xE0:
                running, size = status, 1
                found.append((tick, track, (status, min(data[at], 127))))
            else:
                running, size = status, 2
                found.append((tick, track, (status, min(data[at], 127), min(data[at + 1], 127))))
            at += size
    except IndexError:
        return tick, False
    return tick, at <= len(data)


def _timed(ticked: list[_Ticked], division: int) -> MidiContents:
    """A negative division has SMPTE's frames a second, and the ticks to a frame."""
    frames_per_s = 30 / 1.001 if division >> 8 == -29 else -(division >> 8)
    tempos, events, from_tick = [_Stretch(0.0, 0.0, _DEFAULT_QUARTER_S)], [], 0
    for tick, track, message in ticked:
        from_s, quarters, quarter_s = tempos[-1]
        ticks_per_s = division / quarter_s if division > 0 else frames_per_s * (division & 0xFF)
        passed_s = (tick - from_tick) / ticks_per_s
        events.append(FileEvent(from_s + passed_s, track, message))
        if message[:2] == (META, _TEMPO) and (micros := int.from_bytes(message[2:5])):
            from_tick = tick
            tempos.append(
                _Stretch(from_s + passed_s, quarters + passed_s / quarter_s, micros / 1e6)
            )
    return MidiContents(events, tempos)
