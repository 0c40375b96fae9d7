"""Hands each request and event to the job that it is for. It yields to all the other processes."""

import logging
import os
import queue
import socket
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from radiodrum.errors import InputError, RadiodrumError
from radiodrum.ipc.commands import Change, Command, Request, SwitchRecording
from radiodrum.ipc.events import (
    InputSamples,
    MoveStick,
    ParameterValues,
    Played,
    QuietSamples,
    TimedWhack,
)
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Answer, Start, Status, ToWorker
from radiodrum.ipc.roles import Role, State
from radiodrum.settings.config import Config
from radiodrum.settings.user_folder import takes_folder
from radiodrum.workers.monitor import requests
from radiodrum.workers.monitor.antenna_jobs import Calibrator, Examiner, Listening, findings_report
from radiodrum.workers.monitor.chooser import DeviceChooser
from radiodrum.workers.monitor.editor import Editor
from radiodrum.workers.monitor.kit_report import KitWatch, played_report
from radiodrum.workers.monitor.reports import HealthReporter, PageUpdate, notice, whack_report
from radiodrum.workers.monitor.server import PageServer, RequestQueue
from radiodrum.workers.worker import Worker

_UPDATE_EVERY_S = 1 / 30
_STALE_S = 1.0
_NICENESS = 10
# While another thread computes, each system call on a Panic's way may wait this long for Python.
_THREAD_SWITCH_S = 0.001
_EDITORS_ID = 0  # of its one outstanding request. A page's ids are text
_POINTER_HEIGHT_M = 0.06


class MonitorWorker(Worker):
    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        os.nice(_NICENESS)
        sys.setswitchinterval(_THREAD_SWITCH_S)
        logging.getLogger("aiohttp").setLevel(logging.CRITICAL)  # malformed requests are no news
        self._requests = RequestQueue()
        listener = socket.socket(fileno=start.listener)
        self._server = PageServer(listener, self.config.settings.monitor, self._requests.put)
        self._server.video = self.config.settings.conductor.video
        self._refusals: queue.SimpleQueue[str] = queue.SimpleQueue()  # the editor's answers
        self._editor = Editor(self.options, self.config, self._ask, self._server.broadcast)
        self._editing = ThreadPoolExecutor(1).submit(self._editor.run)
        self._kit_watch = KitWatch(self.outbox)
        self._chooser = DeviceChooser(self._editor.put, self._server.broadcast)
        self._listening = Listening(self._server.broadcast, self.options, self.config)
        self._executor = ThreadPoolExecutor(1)  # a fit takes longer than a heartbeat may
        self._health, self._update, self._update_due_s = HealthReporter(), PageUpdate(), 0.0

    def watched(self) -> Sequence[Readable]:
        return [self.inbox, self._requests]

    def reconfigure(self, before: Config) -> None:
        self._server.settings = self.config.settings.monitor
        self._server.video = self.config.settings.conductor.video
        self._listening.configure(self.config)
        self._editor.follow(self.config)

    def _ask(self, command: Command) -> None:
        """In the editor's thread."""
        self.link.send(Request(command, id=_EDITORS_ID))
        if refusal := self._refusals.get():
            raise InputError(refusal)

    def handle(self, message: ToWorker) -> None:
        match message:
            case Answer(request_id, refusal) if request_id == _EDITORS_ID:
                self._refusals.put(refusal)
            case Answer(str(request_id), refusal) if refusal:
                self._refuse(refusal, request_id)
            case Status():
                self._listening.status = message
                self._server.broadcast(self._health.report(message, self.options, self.config))

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        self._read_requests(now_s)
        self._read_inbox(now_s)
        if self._editing.done():
            self._editing.result()  # raises what has ended its thread
        if now_s >= self._update_due_s:
            self._chooser.step(self.config.settings, self._listening.status, now_s)
            self._listening.step(now_s, is_watched=bool(self._server.pages))
            if self._server.pages or self._listening.job:
                self.outbox.post(self._listening.wants, Role.AUDIO)
            if self._server.pages:
                self._kit_watch.step(now_s)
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
                    self._server.broadcast(played_report(event))
                case InputSamples() | QuietSamples():
                    self._listening.hear(event, now_s)
                case _:
                    self._update.add(event, sent_s, now_s)

    def _read_requests(self, now_s: float) -> None:
        """One that is refused does not stop the others."""
        for came_s, text in self._requests.take():
            try:
                self._answer(requests.parse_request(text, came_s), now_s)
            except requests.UnreadableRequestError as error:
                if request_id := requests.id_in(text):  # otherwise nobody waits for an answer
                    self._refuse(str(error), request_id)
            except RadiodrumError as error:
                self._refuse(str(error), requests.id_in(text))

    def _answer(self, request: requests.PageRequest | Request, now_s: float) -> None:
        match request:
            case requests.EditorRequest() | Request(Change()):
                self._editor.put(request)
            case Request(SwitchRecording() as command):
                self._record(command, request)
            case Request():
                self.link.send(request)
            case requests.SoloRequest(control):
                self._kit_watch.solo(control, self.config.settings.kit, now_s)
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

    def _record(self, command: SwitchRecording, request: Request) -> None:
        if command.on and self._listening.status.state is State.WAITING:
            raise InputError(f"the recording cannot start: {self._listening.obstacle()}")
        command = replace(command, spare_folder=str(takes_folder()))
        self.link.send(replace(request, command=command))

    def _require_interface(self) -> None:
        if not self.options.live:
            raise InputError("the demo and a take use no interface. Start `radiodrum run`.")

    def _examine(self, request_id: str, now_s: float) -> None:
        self._require_interface()
        self._server.broadcast(findings_report([], done=False))
        if not isinstance(self._listening.job, Examiner):
            self._listening.begin(Examiner(request_id, self.config, self._executor), now_s)

    def _calibrate(self, request: requests.CalibrateRequest, now_s: float) -> None:
        if request.sticks:
            simulator = self.outbox if self.options.simulated else None
            job = Calibrator(request, self.config, self._editor.put, self._executor, simulator)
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

    def finish(self) -> None:
        """Lets a file that is being saved be finished. Pages reconnect by themselves."""
        self._editor.writing.acquire()
