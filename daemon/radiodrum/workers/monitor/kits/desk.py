"""Answers a page's requests about kits, and shows it what the chosen one plays."""

import math
from collections import deque
from collections.abc import Callable

from radiodrum.errors import InputError
from radiodrum.ipc.commands import Change
from radiodrum.ipc.events import ParameterValues, Played, Watching
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.settings.kit import Tables
from radiodrum.settings.load import changed, kit_changes
from radiodrum.settings.schema import Settings
from radiodrum.settings.zone import Parameter
from radiodrum.workers.monitor.kits import requests
from radiodrum.workers.monitor.kits.files import kit_text
from radiodrum.workers.monitor.kits.history import History
from radiodrum.workers.monitor.kits.report import control_id, kits_report
from radiodrum.workers.monitor.kits.shelf import edited, existing
from radiodrum.workers.monitor.reports import PageData

# For this long after a change, the supervisor may still send back any of the steps that led to it.
_ECHO_S, _MOST_ECHOES = 2.0, 200
_WATCH_EVERY_S = 0.5
# A page repeats its solo every second, so one that is closed cannot leave the drum mute.
_SOLO_LASTS_S = 2.5


class KitDesk:
    def __init__(
        self,
        link: SupervisorLink,
        outbox: Outbox,
        broadcast: Callable[[PageData], None],
        settings: Settings,
    ) -> None:
        self._link, self._outbox, self._broadcast = link, outbox, broadcast
        self._settings, self._history = settings, History()
        self._theirs = settings
        self._echoes: deque[Tables] = deque(maxlen=_MOST_ECHOES)
        self._echoed_names: list[str] = []  # the kits that were chosen here, in order
        self._echoes_until_s = self._watch_due_s = self._solo_until_s = -math.inf
        self._solo: Parameter | None = None

    def follow(self, theirs: Settings, now_s: float) -> None:
        """The supervisor's settings. Call this often."""
        if self._echoes and now_s >= self._echoes_until_s:
            self._echoes.clear()
            self._echoed_names.clear()
        elif theirs is self._theirs:
            return
        ours, self._theirs, self._settings = self._settings, theirs, theirs
        if theirs.kits in self._echoes:
            name = theirs.kit_name
            if self._is_overtaken(name) or name not in ours.all_kits:
                name = ours.kit_name
            kept = {"kits": kit_changes(theirs, ours), "midi.kit": name}
            self._settings = changed(theirs, kept)
        elif theirs.kits != ours.kits:  # they have been read from the file again
            self._history.clear()
        if self._settings != ours:
            self.tell()

    def _is_overtaken(self, name: str) -> bool:
        """By a later choice of ours. Echoes come in order, so none from before this one is due."""
        if name not in self._echoed_names:
            return False
        del self._echoed_names[: self._echoed_names.index(name)]
        return len(self._echoed_names) > 1

    def answer(self, request: requests.KitRequest, now_s: float) -> None:
        try:
            self._obey(request, now_s)
        except InputError as error:
            self.tell(request.id, str(error))
        else:
            if not isinstance(request, requests.SoloRequest):
                self.tell(request.id)

    def _obey(self, request: requests.KitRequest, now_s: float) -> None:
        before = self._settings
        match request:
            case requests.ChooseKitRequest(name):
                self._adopt(changed(before, {"midi.kit": existing(name, before)}), now_s)
            case requests.UndoRequest():
                self._adopt(self._history.undo(before), now_s)
            case requests.RedoRequest():
                self._adopt(self._history.redo(before), now_s)
            case requests.ExportKitRequest(name):
                text = kit_text(existing(name, before), before.kits)
                self._broadcast({"type": "exported", "id": request.id, "name": name, "text": text})
            case requests.SoloRequest(control):
                named = (each for each in before.kit.parameters if control_id(each) == control)
                self._solo, self._solo_until_s = next(named, None), now_s + _SOLO_LASTS_S
                self._watch_due_s = now_s
            case _:
                self._adopt(edited(before, request), now_s)
                step = request.step if isinstance(request, requests.EditKitRequest) else ""
                self._history.add(before, self._settings, step)

    def _adopt(self, settings: Settings, now_s: float) -> None:
        before, self._settings = self._settings, settings
        changes: dict[str, object] = {"kits": kit_changes(before, settings)}
        if settings.midi.kit != before.midi.kit:
            changes["midi.kit"] = settings.midi.kit
            self._echoed_names += before.kit_name, settings.kit_name
        if settings != before:
            self._link.send(Change(changes))
            self._echoes += before.kits, settings.kits
            self._echoes_until_s = now_s + _ECHO_S

    def tell(self, answered: str = "", refusal: str = "") -> None:
        history = {"can_undo": self._history.can_undo, "can_redo": self._history.can_redo}
        answer = {"answered": answered, "refusal": refusal}
        self._broadcast(kits_report(self._settings) | history | answer)

    def watch(self, now_s: float) -> None:
        """Call this often while a page is open."""
        if now_s >= self._watch_due_s:
            self._watch_due_s = now_s + _WATCH_EVERY_S
            self._outbox.post(
                Watching(self._solo if now_s < self._solo_until_s else None), Role.MIDI
            )

    def hear(self, event: Played | ParameterValues) -> None:
        if isinstance(event, Played):
            self._broadcast({"type": "played", "midi": event.midi, "cells": event.cells})
        else:
            values = {control_id(parameter): round(value, 2) for parameter, value in event.values}
            solo = control_id(event.solo) if event.solo else ""
            self._broadcast({"type": "controls", "values": values, "solo": solo})
