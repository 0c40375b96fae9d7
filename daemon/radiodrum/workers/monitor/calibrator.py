"""The guided calibration, as the page shows it. NumPy is loaded only when one begins."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import cached_property
from typing import TYPE_CHECKING

import msgspec

from radiodrum.ipc.commands import Change
from radiodrum.ipc.events import InputSamples, MoveStick, QuietSamples, TracesWanted
from radiodrum.ipc.messages import Status
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.settings.config import Config
from radiodrum.workers.monitor.listening import AntennaJob
from radiodrum.workers.monitor.remedies import for_page
from radiodrum.workers.monitor.reports import PageData
from radiodrum.workers.monitor.requests import CalibrateRequest, PageCommand

if TYPE_CHECKING:
    from radiodrum.setup.guide import Guide

# The simulator needs no time to read an instruction.
_SIMULATED_PACE_S = 0.5, 0.4, 7.0  # to move, to hold and to sweep


class Calibrator(AntennaJob):
    name = "the calibration"
    unwatched_s = 3.0  # a page whose Wi-Fi has dropped is back by then

    def __init__(
        self,
        request: CalibrateRequest,
        config: Config,
        submit: Callable[[PageCommand], None],
        executor: Executor,
        simulator: Outbox | None,
    ) -> None:
        """In the demo, the `simulator` brings the stick to each target."""
        self._request, self.request_id, self._config = request, request.id, config
        self._submit, self._executor, self._simulator = submit, executor, simulator

    @cached_property
    def _guide(self) -> "Guide":
        from radiodrum.setup.guide import Guide
        from radiodrum.setup.targets import routine

        asked, earlier = self._request, self._config.calibration
        size_m, sticks = (earlier.width_m, earlier.depth_m), tuple(dict.fromkeys(asked.sticks))
        return Guide(
            routine(sticks, size_m, full=asked.full, sweep=asked.sweep),
            self._config.settings,
            size_m,
            *(_SIMULATED_PACE_S if self._simulator else ()),
            earlier=earlier,
            executor=self._executor,
        )

    @property
    def wants(self) -> TracesWanted:
        return TracesWanted(antennas=self._guide.target is not None)

    def hear(self, samples: InputSamples | QuietSamples, status: Status) -> None:
        import numpy as np

        if self._simulator and (target := self._guide.target):
            from radiodrum.simulator.calibrating import aside, step_for

            if not target.paired:
                other = 3 - target.stick
                self._simulator.post(MoveStick(other, aside(other)), Role.AUDIO)
            self._simulator.post(MoveStick(*step_for(target.stick, target.place_m)), Role.AUDIO)
        if isinstance(samples, InputSamples):
            self._guide.feed(np.frombuffer(samples.samples, np.float32).reshape(-1, 4))

    def result(self) -> PageData | None:
        self._guide.check_fit()
        if self._guide.result is None:
            return None
        calibration, report = self._guide.result
        self._submit(PageCommand(Change({}, calibration)))
        return {"type": "calibrated", "residuals": report.residuals, "warnings": report.warnings}

    def instruction(self) -> PageData:
        guide = self._guide
        progress = {"done": guide.done, "total": guide.total, "advice": for_page(guide.advice)}
        left_s = {"move_left_s": guide.move_left_s, "sweep_left_s": guide.sweep_left_s}
        return {**(msgspec.to_builtins(guide.target) or {}), **progress, **left_s}
