"""Finds the tracks of a standard MIDI file, whose stated lengths are often wrong, and reads them.

The search for each track goes on from where the last one's events stopped. So a wrong length costs
no later track, and no byte is looked at more than a few times.
"""

import re
from array import array
from collections.abc import Iterator
from typing import NamedTuple

from radiodrum.midi_files.wrappers import CHUNK_NAME, HEADER

_PREFIX_BYTES = 8  # a chunk's name and length
_TRACK = re.compile(rb"MTrk(?![ -~]{4})")  # but not the word MTrk in a text
_CHUNK = re.compile(_TRACK.pattern + rb"|[A-Za-z][ -~]{3}\0")
# Bytes that disks, modems and mail programs add to the end of a file.
_PADDING = re.compile(rb"[\0\x1a\r\n ]*+|\xff*+")
_AFTER_CHUNK = re.compile(rb"[\0\x1a]{0,256}+(?:%b|\Z)" % CHUNK_NAME.pattern)
_NOTE_ON = re.compile(rb"[\x90-\x9f]")

META = 0xFF
_END_OF_TRACK = b"\xff\x2f\x00"
_SYSTEM_EXCLUSIVE, _ESCAPE = 0xF0, 0xF7
_SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}  # not allowed in files, but found in some
_CHANNEL_MESSAGE = re.compile(rb"[\x80-\xbf\xe0-\xef][\x00-\x7f]{2}|[\xc0-\xdf][\x00-\x7f]")
# Notes in running status can spell MTrk by chance, but hardly a plausible length after it.
_NEXT_TRACK = re.compile(rb"MTrk(?:\0|\xff\xff)")
_LARGEST_QUANTITY = 2**28 - 1
# A writer that puts two events out of order leaves a step back, as an unsigned 32-bit number.
_WRAP, _LONGEST_STEP_BACK = 2**32, 2**16


class TrackEvents(NamedTuple):
    ticks: "array[int]"  # one for each event
    messages: bytearray  # three bytes for each, padded with 0. A meta event is META and its kind
    contents: list[bytes]  # one for each meta event
    end_tick: int
    stop: int  # the place after the last whole event
    has_ended: bool  # with an End of Track
    is_garbled: bool  # a note number was over 127


class TrackSearch:
    """Yields the tracks, once. Its flags then say what was wrong with the file."""

    def __init__(self, data: bytes) -> None:
        """`data` begins with the header."""
        self._data = data
        self.is_damaged = False  # in a way that may have lost notes
        self.has_another_song = False

    def __iter__(self) -> Iterator[TrackEvents]:
        data, has_track = self._data, False
        at = unread = self._end_of_chunk(0) or len(b"MThd")
        while found := _CHUNK.search(data, at):
            start = found.start()
            if has_track and HEADER.match(data, start):
                self.has_another_song = True
                return
            if found[0] == b"MTrk":
                self._check_skipped(unread, start)
                track, has_track = self._track(start), True
                at = unread = track.stop
                yield track
            elif end := self._end_of_chunk(start):
                self._check_skipped(unread, start)
                at = unread = end
            else:
                at = start + 1
        self._check_skipped(unread, len(data))

    def _stated_end(self, chunk: int) -> int:
        return chunk + _PREFIX_BYTES + int.from_bytes(self._data[chunk + 4 : chunk + _PREFIX_BYTES])

    def _end_of_chunk(self, chunk: int) -> int:
        """0 if it is no chunk: its length leads neither to another nor to the file's end."""
        end = self._stated_end(chunk)
        return end if end <= len(self._data) and _AFTER_CHUNK.match(self._data, end) else 0

    def _check_skipped(self, start: int, end: int) -> None:
        """Skipped notes with an End of Track after them are a track whose beginning is lost."""
        last = self._data.rfind(_END_OF_TRACK, start, end)
        self.is_damaged |= last > start and bool(_NOTE_ON.search(self._data, start, last))

    def _track(self, chunk: int) -> TrackEvents:
        data, start, end = self._data, chunk + _PREFIX_BYTES, self._stated_end(chunk)
        has_end = end <= len(data) and data.endswith(_END_OF_TRACK, start, end)
        if has_end or end == len(data) or self._begins_chunk(end):
            track = _read_events(data, start, end)
            # An End of Track that was read as part of another event shows that bytes were lost.
            is_whole = track.has_ended or (track.stop == end and not has_end)
        else:
            track, is_whole = self._mismeasured_track(start, end)
        self.is_damaged |= track.is_garbled or not is_whole
        return track

    def _begins_chunk(self, at: int) -> bool:
        found = _CHUNK.match(self._data, at)
        return bool(found and (found[0] == b"MTrk" or self._end_of_chunk(at)))

    def _mismeasured_track(self, start: int, end: int) -> tuple[TrackEvents, bool]:
        """A track of the wrong length, or with rubbish for an end; and whether it is whole."""
        data = self._data
        following = _TRACK.search(data, start)
        limit = following.start() if following else len(data)
        if end < limit and _PADDING.fullmatch(data, end, limit):
            track = _read_events(data, start, end)
            if track.stop == end:
                return track, True
        track = _read_events(data, start, limit)
        # Trailing text would parse as notes in running status. Other rubbish stops the parser.
        is_rubbish = not track.has_ended and (track.stop < limit or data[end:limit].isascii())
        if is_rubbish and start < end < limit:
            stated = _read_events(data, start, end)
            track = stated if stated.stop == end else track
        return track, track.has_ended


def _read_events(data: bytes, start: int, limit: int) -> TrackEvents:
    """As far as the End of Track, the limit, the next track, or anything that is no event."""
    body = memoryview(data)[:limit]
    ticks, messages, contents = array("q"), bytearray(), []
    stop, tick, running, has_ended, is_garbled = start, 0, 0, False, False
    try:
        while stop < limit and not has_ended:
            delta, at = body[stop], stop + 1
            if delta >= 0x80:
                delta, at = _delta(body, stop)
                delta = max(delta, -tick)
            elif delta == 0x4D and _NEXT_TRACK.match(data, stop):
                break
            now, status = tick + delta, body[at]
            if status >= 0x80:
                at += 1
            elif not (status := running):  # data that belongs to no message
                break
            if status < _SYSTEM_EXCLUSIVE:
                if 0xC0 <= status < 0xE0:
                    first, second, at = body[at], 0, at + 1
                else:
                    first, second, at = body[at], body[at + 1], at + 2
                if (first | second) > 127:  # some editors let a velocity or a controller overflow
                    is_garbled |= first > 127 and status < 0xA0
                    first, second = min(first, 127), min(second, 127)
                ticks.append(now)
                messages.append(running := status)
                messages.append(first)
                messages.append(second)
            elif status == META and body[at] == _END_OF_TRACK[1]:
                has_ended, at = True, at + 1 + (body[at + 1] == 0)
            elif status == META:
                kind, (content, at) = body[at], _counted(body, at + 1)
                ticks.append(now)
                messages.extend((META, kind, 0))
                contents.append(content)
            elif status in (_SYSTEM_EXCLUSIVE, _ESCAPE):
                content, at = _counted(body, at)
                for message in _escaped(content) if status == _ESCAPE else ():
                    ticks.append(now)
                    messages += message.ljust(3, b"\0")
            elif (at := at + _SYSTEM_DATA_BYTES.get(status, 0)) > limit:
                break
            stop, tick = at, now
    except IndexError:
        pass
    return TrackEvents(ticks, messages, contents, tick, stop, has_ended, is_garbled)


def _quantity(body: memoryview, at: int) -> tuple[int, int]:
    """A variable-length quantity, and the place after it. Zeros may pad it to any length."""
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


def _counted(body: memoryview, at: int) -> tuple[bytes, int]:
    """The bytes that follow their own count, and the place after them."""
    size, at = _quantity(body, at)
    if at + size > len(body):
        raise IndexError
    return body[at : at + size].tobytes(), at + size


def _escaped(content: bytes) -> Iterator[bytes]:
    """An escape's bytes go to the synth as they are, so notes among them sound."""
    at = 0
    while found := _CHANNEL_MESSAGE.match(content, at):
        yield found[0]
        at = found.end()
