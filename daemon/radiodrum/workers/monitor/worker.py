"""Hands each request and event to the job that it is for. It yields to all the other processes."""

import logging
import os
import socket
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import assert_never

from radiodrum.errors import InputError, RadiodrumError
from radiodrum.ipc.commands import (
    DriveSong,
    FromPage,
    GoTo,
    MarkOne,
    Panic,
    Save,
    ScaleTempo,
    SwitchRecording,
    TapTempo,
)
from radiodrum.ipc.events import (
    InputSamples,
    MoveStick,
    ParameterValues,
    Played,
    QuietSamples,
    TimedWhack,
)
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Refused, Start, Status, ToWorker
from radiodrum.ipc.roles import Role, State
from radiodrum.settings.config import Config
from radiodrum.settings.user_folder import takes_folder
from radiodrum.workers.monitor import requests
from radiodrum.workers.monitor.calibrator import Calibrator
from radiodrum.workers.monitor.chooser import DeviceChooser
from radiodrum.workers.monitor.editor import Editor
from radiodrum.workers.monitor.examiner import Examiner, findings_report
from radiodrum.workers.monitor.kits.desk import KitDesk
from radiodrum.workers.monitor.kits.requests import KitRequest
from radiodrum.workers.monitor.listening import Listening
from radiodrum.workers.monitor.reports import HealthReporter, config_report, notice, whack_report
from radiodrum.workers.monitor.request_queue import RequestQueue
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
        self._requests = RequestQueue()
        listener = socket.socket(fileno=start.listener)
        self._server = PageServer(listener, self.config.settings.monitor, self._requests.put)
        self._server.video = self.config.settings.conductor.video
        self._editor = Editor(link, self.options)
        self._kits = KitDesk(link, self.outbox, self._server.broadcast, self.config.settings)
        self._chooser = DeviceChooser(link, self._server.broadcast)
        self._listening = Listening(self._server.broadcast, self.options, self.config)
        self._thinker = ThreadPoolExecutor(1)  # a fit takes longer than a heartbeat may
        self._health, self._update, self._update_due_s = HealthReporter(), PageUpdate(), 0.0

    def watched(self) -> Sequence[Readable]:
        return [self.inbox, self._requests]

    def reconfigure(self, before: Config) -> None:
        self._server.settings = self.config.settings.monitor
        self._server.video = self.config.settings.conductor.video
        self._listening.configure(self.config)
        self._tell_config()

    def handle(self, message: ToWorker) -> None:
        match message:
            case Save(request_id):
                self._save(request_id)
            case Refused(reason, request_id):
                self._refuse(reason, request_id)
            case Status():
                self._listening.status = message
                self._server.broadcast(self._health.report(message, self.options, self.config))

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        self._read_requests(now_s)
        self._read_inbox(now_s)
        self._kits.follow(self.config.settings, now_s)
        if now_s >= self._update_due_s:
            self._chooser.step(self.config.settings, self._listening.status, now_s)
            self._listening.step(now_s, is_watched=bool(self._server.pages))
            if self._server.pages or self._listening.job:
                self.outbox.post(self._listening.wants, Role.AUDIO)
            if self._server.pages:
                self._kits.watch(now_s)
                job = self._listening.job
                instruction = job.instruction() if isinstance(job, Calibrator) else None
                self._server.broadcast(self._update.report(instruction))
            self._update, self._update_due_s = PageUpdate(), now_s + _UPDATE_EVERY_S
        return self._update_due_s

    def _read_inbox(self, now_s: float) -> None:
        for sent_s, event in self.inbox.receive(_STALE_S):
            match event:
                case TimedWhack(whack):
                    self._server.broadcast(whack_report(whack, self.config))
                case Played() | ParameterValues():  # at once, since the page may sound it
                    self._kits.hear(event)
                case InputSamples() | QuietSamples():
                    self._listening.hear(event, now_s)
                case _:
                    self._update.add(event, sent_s, now_s)

    def _read_requests(self, now_s: float) -> None:
        """One that is refused does not stop the others."""
        for came_s, text in self._requests.take():
            try:
                self._answer(requests.parse_request(text), came_s, now_s)
            except requests.UnreadableRequestError as error:
                if request_id := requests.id_in(text):  # otherwise nobody waits for an answer
                    self._refuse(str(error), request_id)
            except RadiodrumError as error:
                self._refuse(str(error), requests.id_in(text))

    def _answer(self, request: requests.Request, came_s: float, now_s: float) -> None:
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
                if told := self._editor.revert(self.config):
                    self._server.broadcast(notice(told, request_id=request.id))
            case requests.SaveRequest():
                self.link.send(Save(request.id))
            case requests.SetRequest(changes):
                self._editor.change(changes, request.id)
            case requests.SetSensitivityRequest(value):
                self._editor.change({"whacks.sensitivity": value}, request.id)
            case requests.SetMetreRequest(metre):
                self._editor.change({"tempo.metre": metre}, request.id)
            case requests.TapRequest():
                self._tell_tempo(TapTempo(came_s))
            case requests.MarkOneRequest():
                self._tell_tempo(MarkOne(came_s))
            case requests.ScaleTempoRequest(factor):
                self._tell_tempo(ScaleTempo(factor))
            case requests.DriveSongRequest(action):
                self.link.send(FromPage(DriveSong(action), request.id))
            case requests.GoToRequest(place):
                self.link.send(FromPage(GoTo(place), request.id))
            case requests.RecordRequest():
                self._record(request)
            case requests.ListDevicesRequest():
                self._chooser.list_soon(request.id, now_s)
            case requests.ChooseDeviceRequest():
                self._require_interface()
                self._chooser.choose(request, self.config.settings)
            case requests.ExamineRequest():
                self._examine(request.id, now_s)
            case requests.CalibrateRequest():
                self._calibrate(request, now_s)
            case requests.PointRequest():
                self._point(request)
            case _:
                assert_never(request)

    def _save(self, request_id: str) -> None:
        try:
            self._editor.save(self.config, request_id)
        except RadiodrumError as error:
            self._refuse(str(error), request_id)
        else:
            self._server.broadcast(notice("Saved to your configuration.", request_id=request_id))

    def _tell_tempo(self, command: TapTempo | MarkOne | ScaleTempo) -> None:
        if not self.config.settings.tempo.enabled:
            raise InputError("the tempo is not followed. Set tempo.enabled in the configuration.")
        self.link.send(command)

    def _record(self, request: requests.RecordRequest) -> None:
        if request.on and self._listening.status.state is State.WAITING:
            raise InputError(f"the recording cannot start: {self._listening.obstacle()}")
        self.link.send(FromPage(SwitchRecording(request.on, str(takes_folder())), request.id))

    def _require_interface(self) -> None:
        if not self.options.live:
            raise InputError("the demo and a take use no interface. Start `radiodrum run`.")

    def _examine(self, request_id: str, now_s: float) -> None:
        self._require_interface()
        self._server.broadcast(findings_report([], done=False))
        if not isinstance(self._listening.job, Examiner):
            self._listening.begin(Examiner(request_id, self.config, self._thinker), now_s)

    def _calibrate(self, request: requests.CalibrateRequest, now_s: float) -> None:
        if request.sticks:
            puppeteer = self.outbox if self.options.simulated else None
            job = Calibrator(request, self.config, self.link, self._thinker, puppeteer)
            self._listening.begin(job, now_s)
        elif isinstance(self._listening.job, Calibrator):
            self._listening.job = None

    def _point(self, at: requests.PointRequest) -> None:
        if not self._listening.job:
            scale = self.config.scale
            place_m = at.x * scale.width_m, at.y * scale.depth_m, _POINTER_HEIGHT_M
            self.outbox.post(MoveStick(1, place_m, at.strength * scale.full_speed_m_s), Role.AUDIO)

    def _refuse(self, reason: str, request_id: str) -> None:
        self._server.broadcast(notice(reason, fault=True, request_id=request_id))
        self._tell_config()

    def _tell_config(self) -> None:
        unsaved = self._editor.has_unsaved(self.config)
        self._server.broadcast(config_report(self.options, self.config, unsaved=unsaved))

    def finish(self) -> None:
        """Pages reconnect by themselves."""
