"""Holds PipeWire at the carriers' rate, through its settings.

A client can force a rate by itself, but then the rate changes just as its links come and go. After
a quick restart, PipeWire 0.3.65 would then fill half of every input with silence.
"""

import re
import subprocess
from contextlib import suppress

_FORCED = "clock.force-rate"
# Kept beside it, so that a rate which a killed process left is not taken for the user's own.
_OURS = "radiodrum.forced-rate"
_PATIENCE_S = 1.0


def _metadata(*arguments: str) -> str:
    with suppress(OSError, subprocess.TimeoutExpired):  # the client's own request will have to do
        command = ["pw-metadata", "--name", "settings", *arguments]
        return subprocess.run(
            command, capture_output=True, errors="replace", timeout=_PATIENCE_S
        ).stdout
    return ""


def _forced() -> tuple[int, bool]:
    """The rate, or 0; and whether it was radiodrum that set it."""
    values = dict(re.findall(r"key:'([^']+)' value:'(\d+)'", _metadata("0")))
    return int(values.get(_FORCED, 0)), values.get(_OURS, "none") == values.get(_FORCED)


def hold(rate_hz: int) -> None:
    """A rate that the user has forced stays."""
    forced_hz, is_ours = _forced()
    if forced_hz != rate_hz and (is_ours or not forced_hz):
        _metadata("0", _OURS, str(rate_hz))
        _metadata("0", _FORCED, str(rate_hz))


def give_back() -> None:
    if _forced()[1]:
        _metadata("0", _FORCED, "0")
        _metadata("--delete", "0", _OURS)
