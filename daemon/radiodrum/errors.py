"""The failures that reach a user as one message, and the checks of the library's arguments."""

import math
from types import UnionType


class RadiodrumError(Exception):
    """Something failed while running. The message gives the cause and the remedy."""

    exit_status = 1


class InputError(RadiodrumError):
    """A command, setting or file is wrong. The message gives the cause and the remedy."""

    exit_status = 2


def quoted(text: object, longest: int = 200) -> str:
    """A user's text in double quotes, unable to break a log's lines or steer a terminal."""
    shown = str(text)
    shown = shown if len(shown) <= longest else shown[:longest] + "..."
    return '"' + "".join(c if c.isprintable() else repr(c)[1:-1] for c in shown) + '"'


def check_type(value: object, kind: type | UnionType, remedy: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"an argument has the wrong type, {type(value).__name__}. {remedy}")


def check_not_pcm(samples: object) -> None:
    """Integer samples would all count as clipped, since full scale is 1."""
    if (kind := str(getattr(samples, "dtype", ""))) in ("uint8", "int8", "int16", "int32"):
        raise InputError(f"the samples are {kind}. Scale them to floats from -1 to 1.")


def check_time(time_s: float) -> None:
    if not math.isfinite(time_s):
        raise InputError(f"the time is {time_s}. Give a number of seconds.")
