"""Leads a player through a calibration. It is fed samples, and has no clock or screen."""

from collections import deque
from concurrent.futures import Executor, Future
from functools import partial

import numpy as np

from radiodrum.audio_files.sound import Samples
from radiodrum.calibration.model import DEFAULT_CALIBRATION, Calibration
from radiodrum.errors import InputError
from radiodrum.events import STICKS
from radiodrum.settings.schema import Settings
from radiodrum.setup.calibrate import MOST_SWAY, calibrate
from radiodrum.setup.carrier import (
    CarrierReading,
    Pair,
    Phasors,
    Sweep,
    clipped,
    read_carrier,
    read_pair,
    read_sweep,
    slices_of,
)
from radiodrum.setup.report import Report
from radiodrum.setup.targets import Target

MOVE_S = 4.0  # to read the instruction and get there, unless the stick comes to rest sooner
HOLD_S = 1.0
SWEEP_S = 15.0
PAIRED_SHARE = 0.55  # a paired step takes this share of a sweep's time
TIMEOUT_S = 30.0
_RETRY_S = 0.25
_CHUNK_S = 0.5  # a sweep is measured in chunks of this length
# Amplitudes that changed by less than this share belong to a stick that has not moved yet.
_UNMOVED = 0.05
# From one reading to the next, the amplitudes of a stick on the foam or against a ruler change by
# less than this share. One that creeps by some millimetres a second has not arrived yet.
_AT_REST = 0.002
# The other stick is in the way if it is heard at this share of one that is on the foam.
_IN_THE_WAY = 0.5
_UNHEARD = "The stick is not heard: check its cable, or run `radiodrum doctor`."


def _are_alike(reading: CarrierReading, earlier: CarrierReading, share: float) -> bool:
    now, before = np.abs(reading.phasors), np.abs(earlier.phasors)
    return bool(np.linalg.norm(now - before) < share * np.linalg.norm(before))


class Guide:
    """Asks for each target in turn, and once more for those that were held wrongly.

    The fit takes some seconds. With an executor it runs there, and `feed` returns meanwhile.
    """

    def __init__(
        self,
        targets: list[Target],
        settings: Settings,
        size_m: tuple[float, float],
        move_s: float = MOVE_S,
        hold_s: float = HOLD_S,
        sweep_s: float = SWEEP_S,
        *,
        earlier: Calibration = DEFAULT_CALIBRATION,
        executor: Executor | None = None,
    ) -> None:
        self._move_s, self._hold_s, self._sweep_s = move_s, hold_s, sweep_s
        self._settings, self._executor = settings, executor
        self._fit = partial(calibrate, settings=settings, size_m=size_m, earlier=earlier)
        self._remaining = deque(targets)
        self._readings: dict[Target, CarrierReading | Sweep | Pair] = {}
        self._last: CarrierReading | None = None
        self._recent = np.zeros((0, 4), np.float32)
        self._elapsed_s, self._next_try_s = 0.0, self._move_s + self._hold_s
        self._pieces: list[Samples] = []
        self._chunks: list[dict[int, Phasors]] = []  # of a sweep, by stick
        self._fitting: Future[tuple[Calibration, Report]] | None = None
        self._early_reading: CarrierReading | None = None  # the latest, if it was usable
        self._repeating = False
        self._warnings: list[str] = []
        self.total = len(targets)
        self.advice = ""
        self.result: tuple[Calibration, Report] | None = None

    @property
    def target(self) -> Target | None:
        return self._remaining[0] if self._remaining else None

    @property
    def done(self) -> int:
        return self.total - len(self._remaining)

    @property
    def move_left_s(self) -> float:
        return max(self._move_s - self._elapsed_s, 0)

    @property
    def sweep_left_s(self) -> float:
        return max(self._movement_s - _CHUNK_S * len(self._chunks), 0)

    @property
    def _movement_s(self) -> float:
        return self._sweep_s * (PAIRED_SHARE if self.target and self.target.paired else 1)

    def check_fit(self) -> None:
        """Once the executor is done, there is a `result` or another `target`."""
        if self._fitting and self._fitting.done():
            fitting, self._fitting = self._fitting, None
            self._finish_or_repeat(*fitting.result())

    def feed(self, antennas: Samples) -> None:
        self.check_fit()
        if (target := self.target) is None:
            return
        rate = self._settings.audio.sample_rate_hz
        self._pieces.append(antennas)
        self._elapsed_s += len(antennas) / rate
        if self._elapsed_s < self._next_try_s:
            return
        kept = round((self._hold_s if target.aimed else _CHUNK_S) * rate)
        self._recent = np.concatenate([self._recent, *self._pieces])[-kept:]
        self._pieces.clear()
        if self._elapsed_s < self._move_s + self._hold_s:
            self._try_early(target)
            return
        if (clipping := clipped(self._recent)).any():
            raise InputError(
                f"antenna {clipping.argmax() + 1} clips. Lower the input gains, and start again."
            )
        if target.aimed:
            self._follow_hold(target, read_carrier(self._recent, self._settings, target.stick))
        else:
            self._follow_sweep(target)

    def _try_early(self, target: Target) -> None:
        """Accepts a stick that is at rest before the time to move is up. It gives no advice yet."""
        reading = read_carrier(self._recent, self._settings, target.stick)
        unusable = (
            not reading.audible or self._advice_for(target, reading) or clipped(self._recent).any()
        )
        before, self._early_reading = self._early_reading, None if unusable else reading
        if before and not unusable and _are_alike(reading, before, _AT_REST):
            self._accept(target, reading)
        else:
            self._next_try_s = min(self._elapsed_s + _RETRY_S, self._move_s + self._hold_s)

    def _accept(self, target: Target, reading: CarrierReading) -> None:
        self._readings[target], self._last = reading, reading
        other = read_carrier(self._recent, self._settings, 3 - target.stick)
        share = np.abs(other.phasors).sum() / np.abs(reading.phasors).sum()
        if target.z_m == 0 and other.audible and share > _IN_THE_WAY:
            self._warnings.append(
                f"stick {3 - target.stick} was on or near the surface while stick {target.stick} "
                "was measured, and its shadow is now in the map. For the best accuracy, calibrate "
                "again and keep it at your side."
            )
        self._move_on()

    def _follow_sweep(self, target: Target) -> None:
        """A paired step is a sweep of the other stick, in which both are listened to."""
        sticks = STICKS if target.paired else (target.stick,)
        slices = {stick: slices_of(self._recent, self._settings, stick) for stick in sticks}
        levels = np.abs(slices[target.moving_stick])
        moving = np.linalg.norm(levels.std(axis=0)) > _UNMOVED * np.linalg.norm(levels.mean(axis=0))
        heard = all(read_carrier(self._recent, self._settings, stick).audible for stick in sticks)
        prompt = f"Keep stick {target.moving_stick} moving." if target.paired else "Keep it moving."
        self.advice = _UNHEARD if not heard else "" if moving else prompt
        self._next_try_s = self._elapsed_s + _CHUNK_S
        if not self.advice:
            self._chunks.append(slices)
        if self.sweep_left_s and self._elapsed_s < self._movement_s + TIMEOUT_S:
            return
        if self.sweep_left_s > self._movement_s / 2:
            self._warnings.append(
                f"stick {target.moving_stick} did not circle stick {target.stick}."
                if target.paired
                else f"stick {target.stick} was not swept, so only its points count."
            )
        else:
            whole = [np.vstack([chunk[stick] for chunk in self._chunks]) for stick in sticks]
            self._readings[target] = read_pair(*whole) if target.paired else read_sweep(*whole)
        self._chunks, self._last, self.advice = [], None, ""
        self._move_on()

    def _follow_hold(self, target: Target, reading: CarrierReading) -> None:
        # The first good reading after a bad one still has the end of the movement in it.
        arriving, self.advice = bool(self.advice), self._advice_for(target, reading)
        if not self.advice and not arriving:
            self._accept(target, reading)
        elif not self.advice or self._elapsed_s < TIMEOUT_S:
            self._next_try_s = self._elapsed_s + _RETRY_S
        else:
            raise InputError(f"no reading of stick {target.stick} {target.name}. {self.advice}")

    def _advice_for(self, target: Target, reading: CarrierReading) -> str:
        if not reading.audible and target.place_m[2] < 0.1:  # higher up, it may be out of range
            return _UNHEARD
        if reading.sway > MOST_SWAY / 2:
            return "Hold it still."
        if self._last and self._last.audible and _are_alike(reading, self._last, _UNMOVED):
            return "Move it to the new place."
        return ""

    def _move_on(self) -> None:
        finished = self._remaining.popleft()
        if self.target is None or self.target.stick != finished.stick:
            self._last = None
        self._next_try_s = self._hold_s + (0 if self._may_be_early(finished) else self._move_s)
        self._elapsed_s, self._early_reading = 0.0, None
        if self._remaining:
            return
        heard = list(self._readings.items())
        if self._executor:
            self._fitting = self._executor.submit(self._fit, heard)
        else:
            self._finish_or_repeat(*self._fit(heard))

    def _may_be_early(self, finished: Target) -> bool:
        """Only between marks on the foam: a player who fetches a ruler rests the tip anywhere."""
        if self._repeating or not (self.target and self._last and self._last.audible):
            return False
        return self.target.aimed and self.target.z_m == finished.z_m == 0

    def _finish_or_repeat(self, calibration: Calibration, report: Report) -> None:
        faint = [
            t for t, r in self._readings.items() if isinstance(r, CarrierReading) and not r.audible
        ]
        again = [wrong for wrong in report.wrong if wrong not in faint]
        if again and not self._repeating:
            self._repeating, self.advice = True, "This one did not fit the others: once more."
            self._remaining.extend(again)
            self.total += len(again)
        else:
            report.warnings += dict.fromkeys(self._warnings)
            self.result = calibration, report
