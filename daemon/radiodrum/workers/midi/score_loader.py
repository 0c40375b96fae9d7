"""Reads the conducted score in another process, since a long one takes seconds.

In a thread, the parser would compete with the notes for the interpreter all that time.
"""

import gc
import logging
import pickle
import subprocess
import sys
import zlib
from concurrent.futures import Future, ThreadPoolExecutor
from logging.handlers import QueueHandler
from pathlib import Path
from queue import Queue
from typing import cast

from radiodrum.errors import InputError, quoted
from radiodrum.files.text import read_bytes
from radiodrum.score.score import Score
from radiodrum.settings.conductor import Conductor
from radiodrum.system import realtime

_Read = tuple[object, Score] | None  # the score and what it was made of, unless it is as before

log = logging.getLogger(__name__)


def _sources(settings: Conductor) -> tuple[object, ...]:
    return settings.score, settings.beats, settings.note_value


class ScoreLoader:
    def __init__(self) -> None:
        priority = (realtime.MIDI_HELPER_PRIORITY,)
        self._receiver = ThreadPoolExecutor(1, initializer=realtime.set_priority, initargs=priority)
        self._wanted: tuple[object, ...] = ()
        self._reading: Future[_Read] | None = None
        self._taken: object = None  # what the last score was made of

    def want(self, settings: Conductor, *, reloaded: bool) -> bool:
        """Whether that is news. The files are looked at only then, or after a reload."""
        wanted = _sources(settings) if settings.plays_score else ()
        if wanted == self._wanted and not reloaded:
            return False
        self._wanted, self._reading = wanted, None
        if wanted:
            self._reading = self._receiver.submit(_read_elsewhere, settings, self._taken)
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


def _read(settings: Conductor, known: object) -> _Read:
    from radiodrum.score.reading import LARGEST_MB, read_score  # which loads NumPy

    files = (Path(name) for name in (settings.score, settings.beats) if name)
    made_of = _sources(settings), [zlib.crc32(read_bytes(path, LARGEST_MB)) for path in files]
    return None if made_of == known else (made_of, read_score(settings))


def _read_elsewhere(settings: Conductor, known: object) -> _Read:
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as reader:
        assert reader.stdin and reader.stdout  # noqa: PT018
        gc.disable()  # a collection would keep the interpreter until it was over
        try:
            reader.stdin.write(pickle.dumps((settings, known)))
            reader.stdin.flush()
            warnings, result = pickle.load(reader.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            name = quoted(settings.score)
            raise InputError(
                f"the process that read {name} failed. Try `radiodrum check`."
            ) from None
        finally:
            gc.freeze()
            gc.enable()
    for warning in warnings:
        log.warning("%s", warning)
    if isinstance(result, InputError):
        raise result
    return cast(_Read, result)


def main() -> None:
    records: Queue[logging.LogRecord] = Queue()
    logging.getLogger().addHandler(QueueHandler(records))
    try:
        result: object = _read(*pickle.load(sys.stdin.buffer))
    except InputError as error:
        result = error
    warnings = [record.getMessage() for record in records.queue]
    # With this protocol, the score's bytes are read into place without the interpreter's lock.
    pickle.dump((warnings, result), sys.stdout.buffer, protocol=5)


if __name__ == "__main__":
    main()
