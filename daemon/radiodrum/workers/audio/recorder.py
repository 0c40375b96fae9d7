"""Writes the raw antennas to a WAV file that stays readable whatever happens to us or the disk."""

import logging
import os
import queue
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path

import soundfile

from radiodrum.audio_files.recordings import free_name
from radiodrum.audio_files.sound import TAKE_MARK, TAKE_VERSION
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import quoted
from radiodrum.system import realtime
from radiodrum.system.realtime import wait_until
from radiodrum.system.sandbox import sandbox_reason

# From sndfile.h. RF64 has no 4 GB limit, and is written as plain WAV while it is smaller.
_UPDATE_HEADER_AUTO, _RF64_AUTO_DOWNGRADE = 0x1061, 0x1210
# The rest of the machine needs some disk too.
_RESERVE_BYTES = 16 * 2**20
_CHANNELS, _SAMPLE_BYTES = 4, 4
_HEADER_BYTES = 1024  # more than a take's header has
_POLL_S, _LAST_SAMPLES_S = 0.05, 1.5

log = logging.getLogger(__name__)


class Recorder:
    """Drains a stream's tap in a thread of its own, so that a slow disk delays nothing else."""

    def __init__(self) -> None:
        self.wanted = False
        self._orders: queue.Queue[Path | None] = queue.Queue()
        self._failure = ""
        self.recorded_s = 0.0  # of the take that is being written

    def attach(self, stream: AudioStream) -> None:
        """If a take is `wanted` already, the stream's tap has been open from its first sample."""
        self._stream, self._is_tapped = stream, self.wanted
        threading.Thread(target=self._run, name="recorder", daemon=True).start()

    def switch(self, path: Path | None) -> None:
        """Ends the take, and begins another at the path or the next free name after it."""
        self.wanted = path is not None
        self._orders.put(path)

    @property
    def active(self) -> bool:
        """Whether it may be reading the stream's tap."""
        return self._orders.unfinished_tasks > 0

    def take_failure(self) -> str:
        """The cause and the remedy, once after a take has failed."""
        if failure := self._failure:
            self._failure = ""
        return failure

    def close(self) -> None:
        """Only after `attach`."""
        self.switch(None)
        wait_until(lambda: not self.active, _LAST_SAMPLES_S, _POLL_S / 10)

    def _run(self) -> None:
        # It shares the interpreter's lock with the thread that hands on the player's sound.
        realtime.set_priority(realtime.PLAYBACK_PRIORITY)
        while True:
            # A take that has been stopped again already would be an empty file.
            if (path := self._orders.get()) and self._orders.empty():
                self._take(path)
            self._orders.task_done()

    def _take(self, path: Path) -> None:
        while not self._is_tapped and len(self._stream.read_tap()):
            pass  # what was left there would not join what comes now
        self._stream.tap(is_open=True)
        try:
            self._record(path := free_name(path))
        except (OSError, soundfile.SoundFileError) as error:
            cause = getattr(error, "strerror", None) or "the disk refused a write"
            hidden = sandbox_reason(path, error) if isinstance(error, OSError) else None
            self._failure = reason = hidden or f"{cause}. Free some space or choose another folder."
            log.error(
                "the recording %s has stopped: %s %s, and the instrument plays on.",
                quoted(path),
                reason,
                "What was written is kept" if os.path.lexists(path) else "Nothing was recorded",
            )
        finally:
            self._stream.tap(is_open=False)
            self._is_tapped, self.recorded_s = False, 0.0

    def _record(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        try:
            self._write(descriptor, path)
        finally:
            _remove_if_empty(path)

    def _write(self, descriptor: int, path: Path) -> None:
        rate, dropped = self._stream.engine.sample_rate_hz, self._dropped()
        # Floats hold exactly what the engine was given, so a replay gives the same whacks.
        with soundfile.SoundFile(descriptor, "w", rate, _CHANNELS, "FLOAT", format="RF64") as file:
            for command in (_RF64_AUTO_DOWNGRADE, _UPDATE_HEADER_AUTO):
                soundfile._snd.sf_command(file._file, command, soundfile._ffi.NULL, 1)
            file.comment = f"{TAKE_MARK}{TAKE_VERSION}"
            log.info("recording to %s", quoted(path))
            time.sleep(_POLL_S)  # even if it is stopped at once, so that a flood makes few files
            while self._orders.empty():
                self._drain(file, path.parent)
                time.sleep(_POLL_S)
            self._stream.tap(is_open=False)
            self._drain(file, path.parent)
            log.info("recorded %.1f s to %s", file.frames / rate, quoted(path))
        if lost := self._dropped() - dropped:
            log.warning(
                "the disk was too slow, and %.2f s are missing from %s. Record to a faster one.",
                lost / rate,
                quoted(path),
            )

    def _dropped(self) -> int:
        return self._stream.counters["dropped_samples"]

    def _drain(self, file: soundfile.SoundFile, folder: Path) -> None:
        while len(samples := self._stream.read_tap()):
            try:
                file.write(samples)
            except AssertionError:  # how soundfile reports a short write
                raise OSError(0, "the disk is full") from None
            self.recorded_s += len(samples) / file.samplerate
            disk = shutil.disk_usage(folder)
            if disk.free < min(_RESERVE_BYTES, disk.total // 50):
                raise OSError(0, "the disk is full")


def _remove_if_empty(path: Path) -> None:
    """By its bytes, since a write that failed may have left samples that nothing has counted."""
    with suppress(OSError):
        if path.stat().st_size < _HEADER_BYTES:
            samples = path.read_bytes().partition(b"data")[2][4:]  # after the chunk's size
            if len(samples) < _CHANNELS * _SAMPLE_BYTES:
                path.unlink()
