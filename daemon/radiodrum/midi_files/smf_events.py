"""Reads the events in one track of a standard MIDI file."""

import re
from typing import NamedTuple

META = 0xFF
END_OF_TRACK = b"\xff\x2f\x00"
_SYSTEM_EXCLUSIVE, _ESCAPE = 0xF0, 0xF7
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}  # these belong on a cable, but do get into files
_CHANNEL_MESSAGE = re.compile(rb"[\x80-\xbf\xe0-\xef][\x00-\x7f]{2}|[\xc0-\xdf][\x00-\x7f]")
# Notes in running status can spell the name, but hardly a length as well.
_NEXT_TRACK = re.compile(rb"MTrk(?:\0|\xff\xff)")
_LARGEST_QUANTITY = 2**28 - 1
# A writer that puts two events out of order leaves a step back, as an unsigned 32-bit number.
_WRAP, _LONGEST_STEP_BACK = 2**32, 2**16


class TrackEvents(NamedTuple):
    events: list[tuple[int, tuple[int, ...]]]  # each a tick and a message
    ticks: int
    stop: int  # the place after the last whole event
    has_ended: bool  # with an End of Track
    is_garbled: bool  # a note had a number that no note has


def read_events(data: bytes, start: int, limit: int) -> TrackEvents:
    """As far as the End of Track, the limit, the next track, or anything that is no event."""
    body = memoryview(data)[:limit]
    events: list[tuple[int, tuple[int, ...]]] = []
    stop, tick, running, has_ended, is_garbled = start, 0, 0, False, False
    try:
        while stop < limit and not has_ended:
            delta, at = body[stop], stop + 1
            if delta >= 0x80:
                delta, at = _delta(body, stop)
            elif delta == 0x4D and _NEXT_TRACK.match(data, stop):
                break
            now = max(tick + delta, 0)
            status, at = (body[at], at + 1) if body[at] >= 0x80 else (running, at)
            if not status:  # data that belongs to no message
                break
            if 0xC0 <= status < 0xE0:
                events.append((now, (status, min(body[at], 127))))
                running, at = status, at + 1
            elif status < _SYSTEM_EXCLUSIVE:
                first, second = body[at], body[at + 1]
                if (first | second) > 127:  # some editors let a velocity or a controller overflow
                    is_garbled |= first > 127 and status < 0xA0
                    first, second = min(first, 127), min(second, 127)
                events.append((now, (status, first, second)))
                running, at = status, at + 2
            elif status == META and body[at] == END_OF_TRACK[1]:
                has_ended, at = True, at + 1 + (body[at + 1] == 0)
            elif status == META:
                kind, (content, at) = body[at], _counted(body, at + 1)
                events.append((now, (META, kind, *content)))
            elif status in (_SYSTEM_EXCLUSIVE, _ESCAPE):
                content, at = _counted(body, at)
                if status == _ESCAPE:
                    events += ((now, message) for message in _escaped(content))
            elif (at := at + _SYSTEM_DATA_BYTES.get(status, 0)) > limit:
                break
            stop, tick = at, now
    except IndexError:
        pass
    return TrackEvents(events, tick, stop, has_ended, is_garbled)


def _quantity(body: memoryview, at: int) -> tuple[int, int]:
    """A number of seven bits to a byte, and the place after it. Zeros may pad it to any length."""
    value = 0
    while value < _WRAP:
        byte, at = body[at], at + 1
        value = value << 7 | byte & 0x7F
        if byte < 0x80:
            return value, at
    raise IndexError


def _delta(body: memoryview, at: int) -> tuple[int, int]:
    value, at = _quantity(body, at)
    if _WRAP - _LONGEST_STEP_BACK <= value < _WRAP:
        return value - _WRAP, at
    if value > _LARGEST_QUANTITY:
        raise IndexError
    return value, at


def _counted(body: memoryview, at: int) -> tuple[memoryview, int]:
    """The bytes that follow their own count, and the place after them."""
    size, at = _quantity(body, at)
    if at + size > len(body):
        raise IndexError
    return body[at : at + size], at + size


def _escaped(content: memoryview) -> list[tuple[int, ...]]:
    """An escape's bytes go to the synth as they are, so notes among them sound."""
    messages, at = [], 0
    while found := _CHANNEL_MESSAGE.match(content, at):
        messages.append(tuple(found[0]))
        at = found.end()
    return messages
