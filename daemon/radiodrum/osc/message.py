"""Reads one OSC message, with every type that OSC 1.0 lists.

python-osc passes over a type that it does not know without passing over its bytes, and so misreads
every value after it. So it only writes them here.
"""

import struct
from itertools import accumulate
from typing import NamedTuple

from radiodrum.errors import quoted

Argument = int | float | str | bytes | None

_NUMBERS = {"i": ">i", "h": ">q", "f": ">f", "d": ">d"}
_OPAQUE_BYTES = {"t": 8, "r": 4, "m": 4}  # a time tag, a colour and MIDI are not taken for numbers
_CONSTANTS = {"T": True, "F": False, "N": None, "I": None}  # OSC 1.1 makes Infinitum a trigger
_BRACKETS = {"[": 1, "]": -1}


class OscMessage(NamedTuple):
    address: str
    arguments: list[Argument]  # with the members of an array in its place


def parse_message(data: bytes) -> OscMessage:
    """Raises a ValueError that says what is wrong with it."""
    reader = _Reader(data)
    try:
        address = reader.string()
        tags = "," if reader.is_done else reader.string()  # old senders leave them out
    except ValueError:
        raise ValueError("it is not OSC") from None
    depths = list(accumulate(_BRACKETS.get(tag, 0) for tag in tags))
    if not tags.startswith(",") or min(depths) < 0 or depths[-1]:
        raise ValueError(f"the types of {quoted(address, 60)} are not written as OSC requires")
    try:
        return OscMessage(address, [reader.argument(t) for t in tags[1:] if t not in _BRACKETS])
    except ValueError as error:
        raise ValueError(f"{quoted(address, 60)} {error}") from None


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    @property
    def is_done(self) -> bool:
        return self._at >= len(self._data)

    def argument(self, tag: str) -> Argument:
        if tag == "f" and not self.is_done:  # Reaktor may leave out the zeros that end a packet
            self._data = self._data.ljust(self._at + 4, b"\0")
        if layout := _NUMBERS.get(tag):
            number: float = struct.unpack(layout, self._take(struct.calcsize(layout)))[0]
            return number
        if tag in _CONSTANTS:
            return _CONSTANTS[tag]
        if tag in _OPAQUE_BYTES:
            return self._take(_OPAQUE_BYTES[tag])
        if tag in "sS":
            return self.string()
        if tag == "c":
            return chr(self._take(4)[-1])
        if tag == "b":
            return self._take(int.from_bytes(self._take(4)))
        raise ValueError(f"has the type {quoted(tag)}, which OSC 1.0 does not have")

    def string(self) -> str:
        text = self._data[self._at :].partition(b"\0")[0]
        self._take(len(text) + 4 - len(text) % 4)
        try:
            return text.decode()
        except UnicodeDecodeError:
            raise ValueError("has text that is not in UTF-8") from None

    def _take(self, size: int) -> bytes:
        """And passes over the padding after it."""
        if len(taken := self._data[self._at : self._at + size]) < size:
            raise ValueError("is cut short")
        self._at += size + -size % 4
        return taken
