"""Reads the conducted score in a thread, since a long one takes longer than a note can wait."""

import gc
import sys
import zlib
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from radiodrum.files.text import read_bytes
from radiodrum.score.reading import LARGEST_MB, read_score
from radiodrum.score.score import Score
from radiodrum.settings.conductor import Conductor

# The reader gives way to the thread that sends notes within this long. Python's own is 5 ms.
_TURN_S = 0.0002


def _sources(settings: Conductor) -> tuple[object, ...]:
    return settings.score, settings.beats, settings.note_value


class ScoreLoader:
    def __init__(self) -> None:
        self._reader = ThreadPoolExecutor(1)
        self._wanted: tuple[object, ...] = ()
        self._reading: Future[tuple[object, Score] | None] | None = None
        self._taken: object = None  # what the last score was made of

    def want(self, settings: Conductor, *, reloaded: bool) -> bool:
        """Whether that is news. The files are looked at only then, or after a reload."""
        wanted = _sources(settings) if settings.plays_score else ()
        if wanted == self._wanted and not reloaded:
            return False
        self._wanted, self._reading = wanted, None
        if wanted:
            sys.setswitchinterval(_TURN_S)
            self._reading = self._reader.submit(_read, settings, self._taken)
        else:
            self._taken = None
        return True

    @property
    def is_reading(self) -> bool:
        return self._reading is not None

    def take(self) -> Score | None:
        """The score, once it has been read, unless it is as before. Raises what was wrong."""
        if not (self._reading and self._reading.done()):
            return None
        read, self._reading = self._reading, None
        if (result := read.result()) is None:
            return None
        self._taken, score = result
        return score


def _read(settings: Conductor, known: object) -> tuple[object, Score] | None:
    files = (Path(name) for name in (settings.score, settings.beats) if name)
    made_of = _sources(settings), [zlib.crc32(read_bytes(path, LARGEST_MB)) for path in files]
    if made_of == known:
        return None
    gc.disable()  # a collection never gives way
    try:
        return made_of, read_score(settings)
    finally:
        gc.freeze()
        gc.enable()
