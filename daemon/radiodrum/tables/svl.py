"""Reads a layer that Sonic Visualiser has exported as XML, in which times are sample counts."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from xml.parsers import expat

from radiodrum.errors import InputError, quoted
from radiodrum.tables.cells import number


def is_layer(start: str) -> bool:
    return start.lstrip().startswith("<") and ("sonic-visualiser" in start or "<sv>" in start)


def as_table(path: Path, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """A header, and each point's time in seconds, with the number of the line that it is in."""
    rates_hz: list[float] = []
    frames: list[float] = []

    def refusal(reason: object) -> InputError:
        return InputError(
            f"{quoted(path)} is not a layer of Sonic Visualiser that can be read: {reason}. "
            "Export one layer of time instants again, as SVL or CSV."
        )

    def begin(element: str, attributes: dict[str, str]) -> None:
        if element == "model":
            rates_hz.append(number(attributes.get("sampleRate", "")))
        elif element == "point":
            if len(rates_hz) != 1 or not 0 < rates_hz[0] < math.inf:
                raise refusal("it does not have one model with a sample rate")
            frames.append(number(attributes.get("frame", "")))

    def declare(*_: object) -> None:
        raise refusal("it declares entities")

    parser = expat.ParserCreate("utf-8")
    parser.StartElementHandler, parser.EntityDeclHandler = begin, declare
    yield 1, "time_s\n"
    try:
        for line, text in lines:
            parser.Parse(text)
            yield from ((line, f"{frame / rates_hz[0]!r}\n") for frame in frames)
            frames.clear()
        parser.Parse("", True)
    except expat.ExpatError as error:
        raise refusal(error) from None
