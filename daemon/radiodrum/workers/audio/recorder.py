"""Writes the raw antennas to a WAV file that stays readable whatever happens to us or the disk."""

import logging
import os
import shutil
import threading
from pathlib import Path

import soundfile

from radiodrum import realtime
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import quoted
from radiodrum.files.recordings import free_name
from radiodrum.files.sandbox import sandbox_reason
from radiodrum.files.sound import TAKE_MARK, TAKE_VERSION

# From sndfile.h. RF64 has no 4 GB limit, and is written as plain WAV while it is smaller.
_UPDATE_HEADER_AUTO, _RF64_AUTO_DOWNGRADE = 0x1061, 0x1210
# The rest of the machine needs some disk too.
_RESERVE_BYTES = 16 * 2**20
_POLL_S, _LAST_SAMPLES_S = 0.05, 1.5

log = logging.getLogger(__name__)


class Recorder:
    """Records one take after another, as it is told."""

    def __init__(self) -> None:
        self._stream: AudioStream | None = None
        self._path: Path | None = None
        self._writer: _TakeWriter | None = None

    @property
    def wanted(self) -> bool:
        return self._path is not None

    @property
    def active(self) -> bool:
        """Whether it is reading the stream's tap."""
        return self._writer is not None and self._writer.active

    def attach(self, stream: AudioStream) -> None:
        self._stream = stream
        self.switch(self._path)

    def switch(self, path: Path | None) -> None:
        """Ends the take, and begins another at the path or the next free name after it."""
        self._path = path
        if self._writer:
            self._writer.stop()
        if path and self._stream:
            self._writer = _TakeWriter(self._stream, path, after=self._writer)

    def take_failure(self) -> bool:
        """True once for each take that has failed."""
        if self._writer is None or not self._writer.failed:
            return False
        self._writer.failed = False
        return True

    def close(self) -> None:
        if self._writer:
            self._writer.stop()
            self._writer.wait(_LAST_SAMPLES_S)


class _TakeWriter:
    """Drains a stream's tap in a thread of its own, so that a slow disk delays nothing else."""

    def __init__(self, stream: AudioStream, path: Path, after: "_TakeWriter | None") -> None:
        self._stream, self._path, self._after = stream, path, after
        self._stopping = threading.Event()
        self.failed = False
        if after is None:
            stream.tap(is_open=True)
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def active(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._stopping.set()

    def wait(self, timeout_s: float | None = None) -> None:
        self._thread.join(timeout_s)

    def _run(self) -> None:
        # It shares the interpreter's lock with the thread that hands on the player's sound.
        realtime.set_priority(realtime.PLAYER_PRIORITY)
        if self._after is not None:  # a tap has one reader at a time
            self._after.wait()
            self._after = None
            while len(self._stream.read_tap()):
                pass
            self._stream.tap(is_open=True)
        try:
            self._record()
        except (OSError, soundfile.SoundFileError) as error:
            self.failed = True
            cause = getattr(error, "strerror", None) or "the disk refused a write"
            hidden = sandbox_reason(self._path, error) if isinstance(error, OSError) else None
            log.error(
                "the recording %s has stopped: %s What was written is kept, and the instrument "
                "plays on.",
                quoted(self._path),
                hidden or f"{cause}. Free some space or choose another folder.",
            )
        finally:
            self._stream.tap(is_open=False)

    def _record(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        self._path = free_name(self._path)  # only now, when the take before has its file
        descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        rate, dropped = self._stream.engine.sample_rate_hz, self._dropped()
        # Floats hold exactly what the engine was given, so a replay gives the same whacks.
        with soundfile.SoundFile(descriptor, "w", rate, 4, "FLOAT", format="RF64") as file:
            for command in (_RF64_AUTO_DOWNGRADE, _UPDATE_HEADER_AUTO):
                soundfile._snd.sf_command(file._file, command, soundfile._ffi.NULL, 1)
            file.comment = f"{TAKE_MARK}{TAKE_VERSION}"
            log.info("recording to %s", quoted(self._path))
            while not self._stopping.wait(_POLL_S):
                self._drain(file)
            self._stream.tap(is_open=False)
            self._drain(file)
            log.info("recorded %.1f s to %s", file.frames / rate, quoted(self._path))
        if lost := self._dropped() - dropped:
            log.warning(
                "the disk was too slow, and %.2f s are missing from %s. Record to a faster one.",
                lost / rate,
                quoted(self._path),
            )

    def _dropped(self) -> int:
        return self._stream.counters["dropped_samples"]

    def _drain(self, file: soundfile.SoundFile) -> None:
        while len(samples := self._stream.read_tap()):
            try:
                file.write(samples)
            except AssertionError:  # how soundfile reports a short write
                raise OSError(0, "the disk is full") from None
            disk = shutil.disk_usage(self._path.parent)
            if disk.free < min(_RESERVE_BYTES, disk.total // 50):
                raise OSError(0, "the disk is full")
