"""The monitor's process. It is started when a page first connects, and yields to all the others."""

import logging
import os
import socket
from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from radiodrum.calibration.file import save_calibration
from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.monitor import requests
from radiodrum.monitor.server import PageServer
from radiodrum.service.control import Command
from radiodrum.service.feed import Batch, Event, Hand, Pace, Playhead, SideAudio, Traces, Watch
from radiodrum.service.link import Link
from radiodrum.service.page_reports import HealthReporter, Report, setup_report, whack_report
from radiodrum.service.protocol import Alter, Begin, Configure, Nudge, Status
from radiodrum.service.recordings import free_name
from radiodrum.service.worker import Worker
from radiodrum.settings.config import Config
from radiodrum.settings.load import changed
from radiodrum.settings.save import save_changes

if TYPE_CHECKING:
    from radiodrum.setup.guide import Guide

_FRAME_S = 1 / 30
_NICENESS = 10
_POINTER_HEIGHT_M = 0.06
# The simulator needs no time to read an instruction.
_SIMULATED_PACE_S = 0.5, 0.4, 7.0  # to move, to hold and to sweep


class MonitorWorker(Worker):
    def __init__(self, link: Link, begin: Begin) -> None:
        super().__init__(link, begin)
        os.nice(_NICENESS)
        logging.getLogger("aiohttp").setLevel(logging.CRITICAL)  # malformed requests are no news
        self._requests: deque[str] = deque(maxlen=1000)
        listener = socket.socket(fileno=begin.listener)
        self._server = PageServer(listener, self.setup.settings.monitor, self._requests.append)
        self._server.video = self.setup.settings.conductor.video
        self._health = HealthReporter()
        self._guide: Guide | None = None
        self._fitter = ThreadPoolExecutor(1)  # a fit takes longer than a pulse may
        self._frame: Report = {}
        self._frame_due_s, self._save_due = 0.0, False

    def _tell(self, report: Report) -> None:
        self._server.broadcast(msgspec.json.encode(report).decode())

    def _notice(self, text: str, *, fault: bool = False) -> None:
        self._tell({"type": "notice", "text": text, "fault": fault})

    def handle(self, message: object) -> None:
        super().handle(message)
        match message:
            case Configure(setup):
                self._server.settings = setup.settings.monitor
                self._server.video = setup.settings.conductor.video
                self._tell_setup()
            case Nudge("save"):
                self._save_due = True
            case Status(now_s=now_s):
                self._tell(self._health.report(message, self.plan, self.setup, now_s))

    def step(self, ready: Sequence[Any], now_s: float) -> float:
        try:
            for sent_s, event in self.inbox.receive(1.0):
                self._take(event, sent_s, now_s)
            while self._requests:
                self._obey(requests.parse_request(self._requests.popleft()))
            if self._save_due:
                self._save_due = False
                self._save()
        except RadiodrumError as error:
            self._notice(str(error), fault=True)
            self._tell_setup()
        if now_s >= self._frame_due_s:
            self._frame_due_s = now_s + _FRAME_S
            if self._server.pages:
                self.post(Watch(antennas=self._guide is not None), "audio")
                self._tell({"type": "frame", "calibration": self._instruction(), **self._frame})
            self._frame = {}
        return self._frame_due_s

    def _take(self, event: Event, sent_s: float, now_s: float) -> None:
        match event:
            case Batch(_, whacks):  # at once, since the page may sound them
                for whack in whacks:
                    report = whack_report(whack, self.setup.settings.mapping, self.setup.scale)
                    self._tell({"type": "whack", **report})
            case Traces(rows):
                self._frame.setdefault("traces", []).extend(rows)
            case Pace(source, beat_s, period_s, confidence):
                pace = {
                    "period_s": period_s,
                    "beat_ago_s": now_s - beat_s,
                    "confidence": confidence,
                }
                self._frame.setdefault("paces", {})[source] = pace
            case Playhead(position_s, speed):
                self._frame["playhead"] = [position_s + speed * (now_s - sent_s), speed]
            case SideAudio() if self._guide:
                self._calibrate(self._guide, event)

    def _obey(self, request: requests.Request | None) -> None:
        match request:
            case requests.Hello():
                self._tell_setup()
            case requests.Panic():
                self.link.send(Command("panic"))
            case requests.Revert():
                self.link.send(Command("reload"))
            case requests.Save():  # by way of the supervisor, so that it follows the last edit
                self.link.send(Command("monitor/save"))
            case requests.SetSensitivity(value):
                self._change({"whacks.sensitivity": value})
            case requests.ChooseMapping(name):
                self._change({"midi.mapping": name})
            case requests.EditMapping(name, mapping) if name in self.setup.settings.all_mappings:
                self._change({"mappings": {name: mapping}})
            case requests.Calibrate(sticks, full):
                self._begin_calibration(tuple(dict.fromkeys(sticks)), full=full)
            case requests.Point(x, y, strength) if self._guide is None:
                scale = self.setup.scale
                place_m = x * scale.width_m, y * scale.depth_m, _POINTER_HEIGHT_M
                self.post(Hand(1, place_m, strength * scale.full_speed_m_s), "audio")

    def _change(self, changes: dict[str, object]) -> None:
        changed(self.setup.settings, changes)  # so that a refusal reaches the page
        self.link.send(Alter(changes))

    # ---- Saving ----

    def _unsaved(self, saved: Config) -> dict[str, object]:
        ours, theirs = self.setup.settings, saved.settings
        edited = {n: m for n, m in ours.mappings.items() if m != theirs.all_mappings.get(n)}
        pairs = {
            "whacks.sensitivity": (ours.whacks.sensitivity, theirs.whacks.sensitivity),
            "midi.mapping": (ours.midi.mapping, theirs.midi.mapping),
            "mappings": (msgspec.to_builtins(edited), {}),
        }
        return {key: now for key, (now, before) in pairs.items() if now != before}

    def _recalibrated(self, saved: Config) -> bool:
        """The demo's calibration is the simulator's, and must never replace a real one."""
        return self.setup.calibration != saved.calibration and not self.plan.simulated

    def _tell_setup(self) -> None:
        unsaved = bool(self._unsaved(self.setup.on_file) or self._recalibrated(self.setup.on_file))
        self._tell(setup_report(self.plan, self.setup, unsaved=unsaved))

    def _save(self) -> None:
        if (config := self.plan.config) is None:
            raise InputError("there is no file to save to. Start radiodrum with --config FILE.")
        changes = self._unsaved(self.setup.on_file)
        if self._recalibrated(self.setup.on_file):
            path = self.setup.settings.calibration or free_name(
                config.with_name("calibration.toml")
            )
            save_calibration(self.setup.calibration, Path(path))
            if not self.setup.settings.calibration:
                changes["calibration"] = Path(path).name
        save_changes(config, changes)
        self.link.send(Command("reload"))
        self._notice(f"Saved to {quoted(config)}.")

    # ---- Calibrating ----

    def _begin_calibration(self, sticks: tuple[int, ...], *, full: bool) -> None:
        from radiodrum.setup.guide import Guide
        from radiodrum.setup.targets import routine

        size_m = self.setup.calibration.width_m, self.setup.calibration.depth_m
        pace = _SIMULATED_PACE_S if self.plan.simulated else ()
        targets = routine(sticks, size_m, full=full)
        guide = Guide(
            targets,
            self.setup.settings,
            size_m,
            *pace,
            earlier=self.setup.calibration,
            executor=self._fitter,
        )
        self._guide = guide if sticks else None

    def _calibrate(self, guide: "Guide", heard: SideAudio) -> None:
        import numpy as np

        if self.plan.simulated and (target := guide.target):
            self.post(Hand(target.stick, None if target.swept else target.place_m), "audio")
        self._guide = None  # and stays so if this fails
        guide.feed(np.frombuffer(heard.samples, np.float32).reshape(-1, 4))
        if guide.result is None:
            self._guide = guide
            return
        calibration, report = guide.result
        self.link.send(Alter({}, calibration))
        self._tell(
            {"type": "calibrated", "residuals": report.residuals, "warnings": report.warnings}
        )

    def _instruction(self) -> Report | None:
        if (guide := self._guide) is None:
            return None
        progress = {"done": guide.done, "total": guide.total, "advice": guide.advice}
        left_s = {"move_left_s": guide.move_left_s, "sweep_left_s": guide.sweep_left_s}
        return {**(msgspec.to_builtins(guide.target) or {}), **progress, **left_s}

    def finish(self) -> None:
        """Pages reconnect by themselves."""
