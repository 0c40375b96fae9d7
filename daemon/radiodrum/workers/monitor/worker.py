"""Hands each request and event to the job that it is for. It yields to all the other processes."""

import logging
import os
import socket
from collections import deque
from collections.abc import Sequence
from typing import assert_never

from radiodrum.errors import RadiodrumError
from radiodrum.ipc.commands import DriveSong, MarkOne, Panic, Reload, Save
from radiodrum.ipc.events import (
    InputSamples,
    MoveStick,
    ParameterValues,
    Played,
    TimedWhack,
    TracesWanted,
)
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Start, Status, ToWorker
from radiodrum.ipc.roles import Role
from radiodrum.settings.config import Config
from radiodrum.workers.monitor import requests
from radiodrum.workers.monitor.calibrator import Calibrator
from radiodrum.workers.monitor.editor import Editor
from radiodrum.workers.monitor.kits.desk import KitDesk
from radiodrum.workers.monitor.kits.requests import KitRequest
from radiodrum.workers.monitor.reports import HealthReporter, config_report, notice, whack_report
from radiodrum.workers.monitor.server import PageServer
from radiodrum.workers.monitor.update import PageUpdate
from radiodrum.workers.worker import Worker

_UPDATE_EVERY_S = 1 / 30
_STALE_S = 1.0
_NICENESS = 10
_POINTER_HEIGHT_M = 0.06


class MonitorWorker(Worker):
    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        os.nice(_NICENESS)
        logging.getLogger("aiohttp").setLevel(logging.CRITICAL)  # malformed requests are no news
        self._requests: deque[str] = deque(maxlen=1000)
        listener = socket.socket(fileno=start.listener)
        self._server = PageServer(listener, self.config.settings.monitor, self._requests.append)
        self._server.video = self.config.settings.conductor.video
        self._editor = Editor(link, self.options)
        self._kits = KitDesk(link, self.outbox, self._server.broadcast, self.config.settings)
        self._calibrator = Calibrator(link, self.outbox, simulated=self.options.simulated)
        self._health, self._update, self._update_due_s = HealthReporter(), PageUpdate(), 0.0

    def reconfigure(self, before: Config) -> None:
        self._server.settings = self.config.settings.monitor
        self._server.video = self.config.settings.conductor.video
        self._tell_config()

    def handle(self, message: ToWorker) -> None:
        match message:
            case Save():
                try:
                    self._server.broadcast(notice(self._editor.save(self.config)))
                except RadiodrumError as error:
                    self._refuse(error)
            case Status():
                self._server.broadcast(self._health.report(message, self.options, self.config))

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        try:
            self._read_inbox(now_s)
            while self._requests:
                if request := requests.parse_request(self._requests.popleft()):
                    self._answer(request, now_s)
        except RadiodrumError as error:
            self._refuse(error)
        self._kits.follow(self.config.settings, now_s)
        if now_s >= self._update_due_s:
            if self._server.pages:
                self._kits.watch(now_s)
                self.outbox.post(TracesWanted(antennas=self._calibrator.active), Role.AUDIO)
                self._server.broadcast(self._update.report(self._calibrator.instruction()))
            self._update, self._update_due_s = PageUpdate(), now_s + _UPDATE_EVERY_S
        return self._update_due_s

    def _read_inbox(self, now_s: float) -> None:
        for sent_s, event in self.inbox.receive(_STALE_S):
            match event:
                case TimedWhack(whack):
                    self._server.broadcast(whack_report(whack, self.config))
                case Played() | ParameterValues():  # at once, since the page may sound it
                    self._kits.hear(event)
                case InputSamples():
                    if result := self._calibrator.hear(event):
                        self._server.broadcast(result)
                case _:
                    self._update.add(event, sent_s, now_s)

    def _answer(self, request: requests.Request, now_s: float) -> None:
        if isinstance(request, KitRequest):
            self._kits.answer(request, now_s)
            return
        match request:
            case requests.HelloRequest():
                self._tell_config()
                self._kits.tell()
            case requests.PanicRequest():
                self.link.send(Panic())
            case requests.RevertRequest():
                self.link.send(Reload())
            case requests.SaveRequest():
                self.link.send(Save())
            case requests.SetSensitivityRequest(value):
                self._editor.change(self.config, {"whacks.sensitivity": value})
            case requests.SetMetreRequest(metre):
                self._editor.change(self.config, {"tempo.metre": metre})
            case requests.MarkOneRequest():
                self.link.send(MarkOne(now_s))
            case requests.DriveSongRequest(action):
                self.link.send(DriveSong(action))
            case requests.CalibrateRequest(sticks, full):
                self._calibrator.begin(self.config, tuple(dict.fromkeys(sticks)), full=full)
            case requests.PointRequest():
                self._point(request)
            case _:
                assert_never(request)

    def _point(self, at: requests.PointRequest) -> None:
        if not self._calibrator.active:
            scale = self.config.scale
            place_m = at.x * scale.width_m, at.y * scale.depth_m, _POINTER_HEIGHT_M
            self.outbox.post(MoveStick(1, place_m, at.strength * scale.full_speed_m_s), Role.AUDIO)

    def _refuse(self, error: RadiodrumError) -> None:
        self._server.broadcast(notice(str(error), fault=True))
        self._tell_config()

    def _tell_config(self) -> None:
        unsaved = self._editor.has_unsaved(self.config)
        self._server.broadcast(config_report(self.options, self.config, unsaved=unsaved))

    def finish(self) -> None:
        """Pages reconnect by themselves."""
