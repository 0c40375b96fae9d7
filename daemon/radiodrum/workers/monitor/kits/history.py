"""The steps that Undo takes back. Each touches only the kits that it changed."""

from collections import deque
from typing import Any, NamedTuple

from radiodrum.errors import InputError
from radiodrum.settings.load import changed, kit_changes
from radiodrum.settings.schema import Settings

_MOST_STEPS = 200


class _Step(NamedTuple):
    kits: dict[str, Any]
    chosen: str  # once it is taken, so that the change is seen
    chosen_before: str
    name: str = ""


class History:
    def __init__(self) -> None:
        self._undone: deque[_Step] = deque(maxlen=_MOST_STEPS)
        self._done: deque[_Step] = deque(maxlen=_MOST_STEPS)

    @property
    def can_undo(self) -> bool:
        return bool(self._done)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone)

    def add(self, before: Settings, after: Settings, name: str) -> None:
        """Changes that follow each other under one name are one step."""
        step = _Step(kit_changes(after, before), before.kit_name, after.kit_name, name)
        if not step.kits:
            return
        if name and self._done and self._done[-1].name == name and not self._undone:
            first = self._done.pop()
            step = first._replace(kits=step.kits | first.kits)
        self._done.append(step)
        self._undone.clear()

    def undo(self, settings: Settings) -> Settings:
        return _take(self._done, self._undone, settings, "undo")

    def redo(self, settings: Settings) -> Settings:
        return _take(self._undone, self._done, settings, "redo")

    def clear(self) -> None:
        self._done.clear()
        self._undone.clear()


def _take(steps: deque[_Step], others: deque[_Step], settings: Settings, verb: str) -> Settings:
    if not steps:
        raise InputError(f"there is nothing to {verb}.")
    step = steps.pop()
    after = changed(settings, {"kits": step.kits, "midi.kit": step.chosen})
    others.append(_Step(kit_changes(after, settings), step.chosen_before, step.chosen))
    return after
