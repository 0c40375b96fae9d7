"""What drives the audio callback: a device, or in its place a take or the demo."""

import os
import pickle
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from radiodrum.audio_files.sound import Samples
from radiodrum.engine.engine import Engine
from radiodrum.engine.stream import AudioStream
from radiodrum.ipc.events import MoveStick
from radiodrum.ipc.heartbeats import OpenDevice
from radiodrum.settings.config import Config
from radiodrum.settings.load import antennas_first
from radiodrum.settings.schema import Settings
from radiodrum.sources.paced import PacedDriver
from radiodrum.sources.take import Take
from radiodrum.workers.audio.handover import AudioHandover

_FADE_WAIT_S = 0.6


class Source(ABC):
    trouble = ""  # why it could not be opened
    lost = False  # only a new process can go on
    behind_server = False
    device: OpenDevice | None = None
    side_inputs: tuple[int, ...] = ()  # that it has, of those that are listened to as sound

    def __init__(self, handover: AudioHandover) -> None:
        self._handover = handover

    @abstractmethod
    def open(self, config: Config, now_s: float, *, tapped: bool) -> AudioStream | None:
        """The stream, playing; or None, to be tried again. `tapped` is from its first sample."""

    def _stream(
        self, config: Config, settings: Settings, channels: tuple[int, int], sides: Sequence[int]
    ) -> AudioStream:
        """For so many inputs and outputs. `sides` are the inputs, from 0, that carry sound."""
        engine = Engine(
            settings,
            config.calibration,
            input_channels=channels[0],
            output_channels=channels[1],
            _learnt=self._handover.learnt_for(config),
            _run=_call_in_fork,
        )
        return AudioStream(engine, sides, [n - 1 for n in settings.player_outputs])

    def check(self, config: Config, now_s: float) -> None:  # noqa: B027 (only a device can be lost)
        """Finds out whether it is `lost`. Call this several times a second while it plays."""

    @property
    def finished(self) -> bool:
        """Whether it has no more samples."""
        return False

    @property
    def calls_back(self) -> bool:
        return not self.finished

    def fade_out(self, stream: AudioStream) -> None:
        if self.calls_back:
            stream.fade_out(_FADE_WAIT_S)

    @abstractmethod
    def close(self) -> None: ...


class _PacedSource(Source):
    _driver: PacedDriver | None = None

    def _play(
        self, config: Config, settings: Settings, blocks: Iterable[Samples], *, tapped: bool
    ) -> AudioStream:
        channels = 4 + len(self.side_inputs)
        stream = self._stream(config, settings, (channels, 0), range(4, channels))
        stream.tap(is_open=tapped)
        self._driver = PacedDriver(blocks, stream)
        return stream

    @property
    def finished(self) -> bool:
        return self._driver is not None and self._driver.finished

    def close(self) -> None:
        if self._driver:
            self._driver.close()


class TakeSource(_PacedSource):
    def __init__(self, paths: Sequence[Path], handover: AudioHandover) -> None:
        super().__init__(handover)
        self._paths = paths

    def open(self, config: Config, now_s: float, *, tapped: bool) -> AudioStream:
        take = Take(self._paths, config.settings)
        take.warn_if_misplaced()
        self.side_inputs = tuple(n for n in config.settings.side_inputs if 4 < take.channels >= n)
        return self._play(
            config, take.settings, take.antenna_blocks(self.side_inputs), tapped=tapped
        )


class DemoSource(_PacedSource):
    def __init__(self, seconds: float, handover: AudioHandover) -> None:
        super().__init__(handover)
        self._seconds = seconds

    def open(self, config: Config, now_s: float, *, tapped: bool) -> AudioStream:
        from radiodrum.simulator.demo import Demo

        settings = antennas_first(config.settings)
        self._demo = Demo(settings, self._seconds)
        return self._play(config, settings, self._demo.blocks(), tapped=tapped)

    def move(self, order: MoveStick) -> None:
        self._demo.move(order.stick, order.place_m, order.speed_m_s)


def _call_in_fork(function: Callable[..., Any], *arguments: object) -> Any:
    """Calls it in a short-lived copy of this process, so that its imports do not stay.

    SciPy would otherwise hold 20 MB for good, having designed the filters in a millisecond.
    """
    if sys.platform != "linux" or "scipy" in sys.modules:  # macOS's libraries do not survive a fork
        return function(*arguments)
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            with os.fdopen(writer, "wb") as pipe:
                pickle.dump(function(*arguments), pipe)
        finally:
            os._exit(0)
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        result = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(result) if result else function(*arguments)  # which then says what is wrong
