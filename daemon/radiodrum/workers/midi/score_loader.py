"""Reads the conducted score in a thread, since a long one takes longer than a note can wait."""

import gc
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from radiodrum.score.reading import read_score
from radiodrum.score.score import Score
from radiodrum.settings.conductor import Conductor

# The reader gives way to the thread that sends notes within this long. Python's own is 5 ms.
_TURN_S = 0.0002


def _version(name: str) -> object:
    try:
        status = Path(name).stat()
    except (OSError, ValueError):
        return name
    return name, status.st_ino, status.st_size, status.st_ctime_ns


def _read(settings: Conductor) -> Score:
    gc.disable()  # a collection never gives way
    try:
        return read_score(settings)
    finally:
        gc.freeze()
        gc.enable()


class ScoreLoader:
    def __init__(self) -> None:
        self._reader = ThreadPoolExecutor(1)
        self._wanted: object = None
        self._reading: Future[Score] | None = None

    def want(self, settings: Conductor) -> bool:
        """Whether that is another score than before. If there is one, it begins to be read."""
        files = [_version(name) for name in (settings.score, settings.beats) if name]
        wanted = (files, settings.note_value) if settings.plays_score else None
        if wanted == self._wanted:
            return False
        self._wanted, self._reading = wanted, None
        if wanted:
            sys.setswitchinterval(_TURN_S)
            self._reading = self._reader.submit(_read, settings)
        return True

    @property
    def is_reading(self) -> bool:
        return self._reading is not None

    def take(self) -> Score | None:
        """The score, once it has been read. Raises what was wrong with it."""
        if not (self._reading and self._reading.done()):
            return None
        read, self._reading = self._reading, None
        return read.result()
