"""Notices carriers that may have been moved to another device, on any sound system.

A carrier that comes back on the antennas is on its stick. One that does not may only have been
lifted away or unplugged, so the sound system is then asked where its output leads.
"""

from radiodrum.devices.device import DeviceDriver
from radiodrum.engine.engine import Engine
from radiodrum.settings.schema import Settings

# Short, for a tweeter's sake. A stick that is away for longer costs only a question.
_MISSING_S = 0.3
# A question may start a program. At the daemon's five checks a second, this makes one a second.
_ASK_EVERY_S = 0.9


class CarrierGuard:
    def __init__(self, driver: DeviceDriver, engine: Engine, settings: Settings) -> None:
        self._driver, self._engine = driver, engine
        # By the samples, since a stream that has stalled sends no carrier anywhere.
        self._heard_s = {stick.output: 0.0 for stick in settings.sticks.both}
        self._due_s = _MISSING_S
        self._missing: set[int] = set()  # at the last question

    def has_tripped(self) -> bool:
        """Whether the carriers must be faded. Call this several times a second."""
        now_s, levels = self._engine.input_s, self._engine.meters["carriers"]
        self._heard_s |= {n: now_s for n, level in zip(self._heard_s, levels, strict=True) if level}
        missing = {n for n, heard_s in self._heard_s.items() if now_s - heard_s >= _MISSING_S}
        if now_s < self._due_s and missing <= self._missing:
            return False
        self._due_s, self._missing = now_s + _ASK_EVERY_S, missing
        return self._driver.may_have_moved(missing)


def moved_warning(name: str) -> str:
    return (
        f"the carriers were faded out, since they may have been moved from {name} to loudspeakers."
    )
