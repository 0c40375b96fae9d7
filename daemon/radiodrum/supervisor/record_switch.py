"""Whether a take is being recorded. It outlasts the audio process, whose successor resumes it."""

from pathlib import Path

from radiodrum.audio_files.recordings import dated_recording
from radiodrum.ipc.messages import Record
from radiodrum.supervisor.child import Child


class RecordSwitch:
    def __init__(self, audio: Child, path: Path | None) -> None:
        self._audio, self._path = audio, path
        self.failed = False  # at any time in this run

    @property
    def is_on(self) -> bool:
        return self._path is not None

    def switch(self, folder: str, *, on: bool) -> None:
        if on != self.is_on:
            self._path = dated_recording(folder) if on else None
            self._audio.send(Record(self._path))

    def resume(self) -> None:
        if self._path:
            self._audio.send(Record(self._path))

    def fail(self) -> None:
        self._path, self.failed = None, True
