"""Leads a player through a calibration. It is fed samples, and has no clock or screen."""

from collections import deque
from itertools import product

import numpy as np

from radiodrum.calibration.model import DEFAULT_CALIBRATION, Calibration
from radiodrum.errors import InputError
from radiodrum.files.sound import Samples
from radiodrum.settings.schema import Settings
from radiodrum.setup.calibrate import MOST_SWAY, Report, Target, calibrate
from radiodrum.setup.carrier import Reading, clipped, read_carrier

MOVE_S = 4.0  # to read the instruction and get there
HOLD_S = 1.0
PATIENCE_S = 30.0
_RETRY_S = 0.25
# Amplitudes that changed by less than this share belong to a stick that has not moved yet.
_UNMOVED = 0.05

_ACROSS = {0.1: "left", 0.5: "", 0.9: "right"}
_AWAY = {0.1: "near", 0.5: "", 0.9: "far"}
# Shares of the width and the depth, and a height.
SHORT_ROUTINE = (
    *((u, v, 0.0) for u, v in ((0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9), (0.5, 0.5))),
    *((0.5, 0.5, z) for z in (0.05, 0.15, 0.3)),
    (0.9, 0.1, 0.05),
    (0.1, 0.1, 0.15),
    (0.9, 0.9, 0.15),
)
FULL_GRID = tuple((u, v, z) for z, v, u in product((0, 0.05, 0.1, 0.2, 0.3), _AWAY, _ACROSS))


def routine(sticks: tuple[int, ...], size_m: tuple[float, float], *, full: bool) -> list[Target]:
    return [
        Target(_place_name(u, v, z), stick, u * size_m[0], v * size_m[1], z)
        for stick in sticks
        for u, v, z in (FULL_GRID if full else SHORT_ROUTINE)
    ]


def _place_name(u: float, v: float, z_m: float) -> str:
    sides = f"{_AWAY[v]} {_ACROSS[u]}".split()
    place = " ".join([*sides, "mark"]) if sides else "centre"
    return f"{100 * z_m:.0f} cm above the {place}" if z_m else f"on the {place}"


class Guide:
    """Asks for each target in turn, and once more for those that were held wrongly."""

    def __init__(
        self,
        targets: list[Target],
        settings: Settings,
        size_m: tuple[float, float],
        move_s: float = MOVE_S,
        hold_s: float = HOLD_S,
        *,
        earlier: Calibration = DEFAULT_CALIBRATION,
    ) -> None:
        self._move_s, self._hold_s = move_s, hold_s
        self._settings, self._size_m, self._earlier = settings, size_m, earlier
        self._waiting = deque(targets)
        self._readings: dict[Target, Reading] = {}
        self._last: Reading | None = None
        self._recent = np.zeros((0, 4), np.float32)
        self._elapsed_s, self._next_try_s = 0.0, self._move_s + self._hold_s
        self._pieces: list[Samples] = []
        self._repeating = False
        self.total = len(targets)
        self.advice = ""
        self.result: tuple[Calibration, Report] | None = None

    @property
    def target(self) -> Target | None:
        return self._waiting[0] if self._waiting else None

    @property
    def done(self) -> int:
        return self.total - len(self._waiting)

    @property
    def move_left_s(self) -> float:
        return max(self._move_s - self._elapsed_s, 0)

    def feed(self, antennas: Samples) -> None:
        if (target := self.target) is None:
            return
        rate = self._settings.audio.sample_rate_hz
        self._pieces.append(antennas)
        self._elapsed_s += len(antennas) / rate
        if self._elapsed_s < self._next_try_s:
            return
        self._recent = np.concatenate([self._recent, *self._pieces])[-round(self._hold_s * rate) :]
        self._pieces.clear()
        reading = read_carrier(self._recent, self._settings, target.stick)
        # The first good reading after a bad one still has the end of the movement in it.
        arriving, self.advice = bool(self.advice), self._objection(target, reading)
        if not self.advice and not arriving:
            self._accept(target, reading)
        elif not self.advice or self._elapsed_s < PATIENCE_S:
            self._next_try_s = self._elapsed_s + _RETRY_S
        else:
            raise InputError(f"no reading of stick {target.stick} {target.name}. {self.advice}")

    def _objection(self, target: Target, reading: Reading) -> str:
        if (clipping := clipped(self._recent)).any():
            raise InputError(
                f"antenna {clipping.argmax() + 1} clips. Lower the input gains, and start again."
            )
        if not reading.audible and target.z_m < 0.1:  # higher up, it may be out of range
            return "The stick is not heard: check its cable, or run `radiodrum doctor`."
        if reading.sway > MOST_SWAY / 2:
            return "Hold it still."
        if self._last is not None and self._last.audible:
            now, before = np.abs(reading.phasors), np.abs(self._last.phasors)
            if np.linalg.norm(now - before) < _UNMOVED * np.linalg.norm(before):
                return "Move it to the new place."
        return ""

    def _accept(self, target: Target, reading: Reading) -> None:
        self._readings[self._waiting.popleft()] = reading
        self._last = reading if self.target and self.target.stick == target.stick else None
        self._elapsed_s, self._next_try_s = 0.0, self._move_s + self._hold_s
        if self._waiting:
            return
        readings = list(self._readings.items())
        calibration, report = calibrate(readings, self._settings, self._size_m, self._earlier)
        again = [wrong for wrong in report.wrong if self._readings[wrong].audible]
        if again and not self._repeating:
            self._repeating, self.advice = True, "This one did not fit the others: once more."
            self._waiting.extend(again)
            self.total += len(again)
        else:
            self.result = calibration, report
