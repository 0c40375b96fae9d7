"""Finds the tracks of a standard MIDI file, whose stated lengths are often wrong.

The search for each track goes on from where the last one's events stopped. So a wrong length costs
no later track, and no byte is looked at more than a few times.
"""

import re
from collections.abc import Iterator

from radiodrum.midi_files.smf_events import END_OF_TRACK, TrackEvents, read_events
from radiodrum.midi_files.smf_wrapping import CHUNK_NAME, HEADER

_PREFIX_BYTES = 8  # a chunk's name and length
_TRACK = re.compile(rb"MTrk(?![ -~]{4})")  # and not the word in a text
_CHUNK = re.compile(_TRACK.pattern + rb"|[A-Za-z][ -~]{3}\0")
# What disks, modems and mail fill a file up with.
_PADDING = re.compile(rb"[\0\x1a\r\n ]*+|\xff*+")
_AFTER_CHUNK = re.compile(rb"[\0\x1a]{0,256}+(?:%b|\Z)" % CHUNK_NAME.pattern)
_NOTE_ON = re.compile(rb"[\x90-\x9f]")


class TrackSearch:
    """Iterate over it once. It then knows what was wrong."""

    def __init__(self, data: bytes) -> None:
        """`data` begins with the header."""
        self._data = data
        self.is_damaged = False  # so that notes may have been lost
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
                self._pass_over(unread, start)
                track, has_track = self._track(start), True
                at = unread = track.stop
                yield track
            elif end := self._end_of_chunk(start):
                self._pass_over(unread, start)
                at = unread = end
            else:
                at = start + 1
        self._pass_over(unread, len(data))

    def _stated_end(self, chunk: int) -> int:
        return chunk + _PREFIX_BYTES + int.from_bytes(self._data[chunk + 4 : chunk + _PREFIX_BYTES])

    def _end_of_chunk(self, chunk: int) -> int:
        """0 for rubbish, whose length leads neither to another chunk nor to the file's end."""
        end = self._stated_end(chunk)
        return end if end <= len(self._data) and _AFTER_CHUNK.match(self._data, end) else 0

    def _pass_over(self, start: int, end: int) -> None:
        """Notes with an End of Track after them are a track that has lost its beginning."""
        last = self._data.rfind(END_OF_TRACK, start, end)
        self.is_damaged |= last > start and bool(_NOTE_ON.search(self._data, start, last))

    def _track(self, chunk: int) -> TrackEvents:
        data, start, end = self._data, chunk + _PREFIX_BYTES, self._stated_end(chunk)
        has_end = end <= len(data) and data.endswith(END_OF_TRACK, start, end)
        if has_end or end == len(data) or self._begins_chunk(end):
            track = read_events(data, start, end)
            # Where the events took the End of Track for something else, they were out of step.
            is_whole = track.has_ended or (track.stop == end and not has_end)
        else:
            track, is_whole = self._mismeasured_track(start, end)
        self.is_damaged |= track.is_garbled or not is_whole
        return track

    def _begins_chunk(self, at: int) -> bool:
        found = _CHUNK.match(self._data, at)
        return bool(found and (found[0] == b"MTrk" or self._end_of_chunk(at)))

    def _mismeasured_track(self, start: int, end: int) -> tuple[TrackEvents, bool]:
        """Its length is wrong, or it has no End of Track and rubbish follows. Is it whole?"""
        data = self._data
        following = _TRACK.search(data, start)
        limit = following.start() if following else len(data)
        if end < limit and _PADDING.fullmatch(data, end, limit):
            track = read_events(data, start, end)
            if track.stop == end:
                return track, True
        track = read_events(data, start, limit)
        # Text reads as notes in running status, and other rubbish seldom reads to its very end.
        is_rubbish = not track.has_ended and (track.stop < limit or data[end:limit].isascii())
        if is_rubbish and start < end < limit:
            stated = read_events(data, start, end)
            track = stated if stated.stop == end else track
        return track, track.has_ended
