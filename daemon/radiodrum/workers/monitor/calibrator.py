"""The guided calibration, as the page shows it. NumPy is loaded only when one begins."""

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import msgspec

from radiodrum.ipc.commands import Change
from radiodrum.ipc.events import InputSamples, MoveStick
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.settings.config import Config
from radiodrum.workers.monitor.reports import PageData

if TYPE_CHECKING:
    from radiodrum.setup.guide import Guide

# The simulator needs no time to read an instruction.
_SIMULATED_PACE_S = 0.5, 0.4, 7.0  # to move, to hold and to sweep


class Calibrator:
    def __init__(self, link: SupervisorLink, outbox: Outbox, *, simulated: bool) -> None:
        self._link, self._outbox, self._simulated = link, outbox, simulated
        self._guide: Guide | None = None
        self._fitter = ThreadPoolExecutor(1)  # a fit takes longer than a heartbeat may

    @property
    def active(self) -> bool:
        return self._guide is not None

    def begin(self, config: Config, sticks: tuple[int, ...], *, full: bool) -> None:
        """With no sticks, it cancels."""
        from radiodrum.setup.guide import Guide
        from radiodrum.setup.targets import routine

        size_m = config.calibration.width_m, config.calibration.depth_m
        guide = Guide(
            routine(sticks, size_m, full=full),
            config.settings,
            size_m,
            *(_SIMULATED_PACE_S if self._simulated else ()),
            earlier=config.calibration,
            executor=self._fitter,
        )
        self._guide = guide if sticks else None

    def hear(self, antennas: InputSamples) -> PageData | None:
        """The result, once there is one."""
        if (guide := self._guide) is None:
            return None
        import numpy as np

        if self._simulated and (target := guide.target):
            place_m = None if target.swept else target.place_m
            self._outbox.post(MoveStick(target.stick, place_m), Role.AUDIO)
        self._guide = None  # and stays so if this fails
        guide.feed(np.frombuffer(antennas.samples, np.float32).reshape(-1, 4))
        if guide.result is None:
            self._guide = guide
            return None
        calibration, report = guide.result
        self._link.send(Change({}, calibration))
        return {"type": "calibrated", "residuals": report.residuals, "warnings": report.warnings}

    def instruction(self) -> PageData | None:
        if (guide := self._guide) is None:
            return None
        progress = {"done": guide.done, "total": guide.total, "advice": guide.advice}
        left_s = {"move_left_s": guide.move_left_s, "sweep_left_s": guide.sweep_left_s}
        return {**(msgspec.to_builtins(guide.target) or {}), **progress, **left_s}
