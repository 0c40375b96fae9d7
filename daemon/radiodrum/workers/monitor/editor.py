"""Carries out the page's requests that change the configuration, and keeps their history for Undo.

It has a thread of its own, since a large file takes a while to save or import, and Panic must not
wait. It takes one request at a time, and waits for the supervisor's answer before the next. So each
is worked out from the configuration that is in force, and this process needs no version of its own.
"""

import pickle
import queue
import threading
from collections import deque
from collections.abc import Callable, Mapping
from typing import NamedTuple

from radiodrum.errors import InputError, RadiodrumError, quoted
from radiodrum.ipc.commands import Change, Command, Reload, Request
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.kit import Tables
from radiodrum.settings.load import changed
from radiodrum.settings.merge import kit_changes
from radiodrum.settings.schema import Settings
from radiodrum.workers.monitor import requests, saving
from radiodrum.workers.monitor.kit_operations import edited, existing, kit_text
from radiodrum.workers.monitor.kit_report import kits_report
from radiodrum.workers.monitor.remedies import for_page
from radiodrum.workers.monitor.reports import PageData, config_report, notice

_MOST_STEPS, _MOST_WAITING, _MOST_WAITING_BYTES = 200, 1000, 4 * 2**20

Job = requests.EditorRequest | Request


class _Step(NamedTuple):
    """What Undo or Redo goes back to."""

    kits: Tables
    chosen: str  # once it is taken, so that the change is seen
    chosen_before: str
    name: str = ""


class Editor:
    """`ask` gives the supervisor a command, and returns once `follow` has had its effect.

    It raises InputError if the command is refused.
    """

    def __init__(
        self,
        options: RunOptions,
        config: Config,
        ask: Callable[[Command], None],
        broadcast: Callable[[PageData], None],
    ) -> None:
        self._options, self._ask, self._broadcast = options, ask, broadcast
        self._config = self._reported = config
        self._forget_edits()
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._sizes: deque[int] = deque()  # of the jobs that wait
        self.writing = threading.Lock()  # held while a file is being saved

    def _forget_edits(self) -> None:
        self._done: deque[_Step] = deque(maxlen=_MOST_STEPS)
        self._undone: deque[_Step] = deque(maxlen=_MOST_STEPS)
        self._last_edits: dict[str, tuple[int, str]] = {}  # of each kit: the revision and the page

    def follow(self, config: Config) -> None:
        self._config = config
        self._jobs.put(None)  # which only reports

    def put(self, job: Job) -> None:
        if len(self._sizes) >= _MOST_WAITING or sum(self._sizes.copy()) > _MOST_WAITING_BYTES:
            raise InputError("too many changes are waiting. Try again.")
        self._sizes.append(len(pickle.dumps(job)))
        self._jobs.put(job)

    def run(self) -> None:
        saving.clear_up(self._config, self._options)
        while True:
            if (job := self._jobs.get()) is not None:
                self._sizes.popleft()
            self.carry_out(job)

    def carry_out(self, job: Job | None) -> None:
        self._report()
        if job is None:
            return
        refusal = ""
        try:
            self._obey(job)
        except RadiodrumError as error:
            refusal = str(error)
        if refusal and not isinstance(job, requests.KitRequest):
            self._broadcast(notice(refusal, fault=True, request_id=str(job.id)))
        self._report(job, refusal)

    def _report(self, job: Job | None = None, refusal: str = "") -> None:
        """Tells the pages of a new revision. The report that answers the job comes last."""
        before, config = self._reported, self._config
        self._reported = config
        if config.kits_read_in != before.kits_read_in:
            self._forget_edits()
        if job is None and config.revision == before.revision:
            return
        history = {"can_undo": bool(self._done), "can_redo": bool(self._undone)}
        unsaved = saving.has_unsaved(config, self._options)
        kits = kits_report(config.settings) | history
        setup = config_report(self._options, config, unsaved=unsaved)
        first, last = (setup, kits) if isinstance(job, requests.KitRequest) else (kits, setup)
        answer = {"answered": job.id if job else "", "refusal": for_page(refusal)}
        self._broadcast(first | {"revision": config.revision, "answered": "", "refusal": ""})
        self._broadcast(last | {"revision": config.revision} | answer)

    def _obey(self, job: Job) -> None:
        config = self._reported
        settings = config.settings
        match job:
            case Request(command):
                self._ask(command)
            case requests.SetRequest(changes):
                self._check_settable(changes)
                self._ask(Change(changes))
            case requests.SaveRequest():
                self._save(config, job.id)
            case requests.RevertRequest():
                self._revert(config, job.id)
            case requests.ExportKitRequest(name):
                text = kit_text(existing(name, settings), settings.kits)
                self._broadcast({"type": "exported", "id": job.id, "name": name, "text": text})
            case requests.UndoRequest():
                self._take_step(self._done, self._undone, job, "undo")
            case requests.RedoRequest():
                self._take_step(self._undone, self._done, job, "redo")
            case requests.KitRequest():
                self._change_kits(after := edited(settings, job), job)
                self._add_step(settings, after, getattr(job, "step", ""))

    def _check_settable(self, changes: Mapping[str, object]) -> None:
        """The supervisor checks the values."""
        for key, value in changes.items():
            if key not in requests.SETTABLE:
                raise InputError(f"the page cannot set {quoted(key)}. Edit the configuration.")
            if self._options.take and saving.is_of_interface(key):
                raise InputError(f"a take is playing, so {key} is as it was recorded.")
            if value is None:
                raise InputError(f"{key} is empty. Give it a value.")

    def _change_kits(self, after: Settings, request: requests.KitRequest) -> None:
        """The choice of kit is sent only if it changes, since a pedal may just have made one."""
        before, page = self._reported, request.id.rpartition("-")[0]
        seen = getattr(request, "revision", None)
        seen = before.revision if seen is None else seen
        kits = kit_changes(before.settings, after)
        for name in kits:
            revision, edited_by = self._last_edits.get(name, (seen, page))
            if revision > seen and edited_by != page:
                raise InputError("another page has just changed this kit. Make that change again.")
        chosen = None if after.midi.kit == before.settings.midi.kit else after.midi.kit
        self._ask(Change({"kits": kits, "midi.kit": chosen}, kits_of=seen))
        self._last_edits |= dict.fromkeys(kits, (self._config.revision, page))

    def _add_step(self, before: Settings, after: Settings, name: str) -> None:
        """Changes that follow each other under one name are one step."""
        if after.kits == before.kits:
            return
        if not (name and self._done and self._done[-1].name == name and not self._undone):
            self._done.append(_Step(before.kits, before.kit_name, after.kit_name, name))
        self._undone.clear()

    def _take_step(
        self, steps: deque[_Step], others: deque[_Step], request: requests.KitRequest, verb: str
    ) -> None:
        if not steps:
            raise InputError(f"there is nothing to {verb}.")
        step, now = steps[-1], self._reported.settings
        kits = dict.fromkeys(now.kits) | step.kits
        self._change_kits(changed(now, {"kits": kits, "midi.kit": step.chosen}), request)
        steps.pop()
        others.append(_Step(now.kits, step.chosen_before, step.chosen))

    def _save(self, config: Config, request_id: str) -> None:
        with self.writing:
            saved = saving.save(config, self._options)
        try:
            self._ask(saved)
        except InputError as error:
            raise InputError(f"your changes are saved, but the file has a fault: {error}") from None
        self._broadcast(notice("Saved to your configuration.", request_id=request_id))

    def _revert(self, config: Config, request_id: str) -> None:
        kept = saving.kept_on_revert(config, self._options)
        self._ask(Reload(kept))
        if kept:
            text = "The interface's settings are kept, since its outputs had changed. See Set-up."
            self._broadcast(notice(text, request_id=request_id))
