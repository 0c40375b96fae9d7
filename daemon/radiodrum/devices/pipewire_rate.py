"""Holds PipeWire at the carriers' sample rate, which its JACK interface cannot safely do."""

import re

from radiodrum.system.programs import output_of

_FORCED = "clock.force-rate"
# Kept beside it, so that a rate which a killed process left is not taken for the user's own.
_OURS = "radiodrum.forced-rate"


def _metadata(*arguments: str) -> str:
    return output_of("pw-metadata", "--name", "settings", *arguments)


def _forced() -> tuple[int, bool]:
    """The rate, or 0; and whether it was radiodrum that set it."""
    values = dict(re.findall(r"key:'([^']+)' value:'(\d+)'", _metadata("0")))
    return int(values.get(_FORCED, 0)), values.get(_OURS, "none") == values.get(_FORCED)


def hold_rate(rate_hz: int) -> None:
    """Forces PipeWire's rate, unless the user has forced one.

    A client can force one by itself, but then it changes just as the client's links come and go.
    After a quick restart, PipeWire 0.3.65 would fill half of every input with silence.
    """
    forced_hz, is_ours = _forced()
    if forced_hz != rate_hz and (is_ours or not forced_hz):
        _metadata("0", _OURS, str(rate_hz))
        _metadata("0", _FORCED, str(rate_hz))


def give_rate_back() -> None:
    if _forced()[1]:
        _metadata("0", _FORCED, "0")
        _metadata("--delete", "0", _OURS)
