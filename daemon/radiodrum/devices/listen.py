"""Raw samples from a device while the carriers play, for `calibrate` and `doctor`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from radiodrum.audio_files.sound import Samples
from radiodrum.devices.device import DeviceDriver
from radiodrum.devices.finder import DeviceFinder
from radiodrum.devices.guard import CarrierGuard, moved_warning
from radiodrum.engine.engine import Engine
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import RadiodrumError, quoted
from radiodrum.settings.schema import Settings

_POLL_S = 0.02
_STALL_S = 3.0


class Listener:
    def __init__(self, driver: DeviceDriver, stream: AudioStream, settings: Settings) -> None:
        self.driver, self.stream = driver, stream
        self._guard = CarrierGuard(driver, stream.engine, settings)

    def read(self) -> Samples:
        """The samples that have arrived since the last call; it waits for some."""
        deadline_s, name = time.monotonic() + _STALL_S, quoted(self.driver.device.label)
        while True:
            if fault := self.driver.fault():
                raise RadiodrumError(f"{name} {fault}. Start again.")
            if self._guard.has_tripped():
                raise RadiodrumError(f"{moved_warning(name)} Start again.")
            if len(samples := self.stream.read_tap()):
                return samples
            if time.monotonic() > deadline_s:
                raise RadiodrumError(
                    "the audio device delivers no samples. Check its cable, its clock source and "
                    "its sound server, or raise audio.block_samples."
                )
            time.sleep(_POLL_S)

    def collect(self, seconds: float) -> Samples:
        pieces: list[Samples] = []
        count = round(seconds * self.stream.engine.sample_rate_hz)
        while sum(map(len, pieces)) < count:
            pieces.append(self.read())
        return np.concatenate(pieces)


# A stalled device may still call into its stream, so it is never freed.
_abandoned: list[DeviceDriver] = []


@contextmanager
def listening(settings: Settings) -> Iterator[Listener]:
    finder = DeviceFinder()
    try:
        device = finder.find(settings)
        inputs, outputs = device.channels_for(settings)
        stream = AudioStream(Engine(settings, input_channels=inputs, output_channels=outputs))
        stream.tap(is_open=True)
        driver = finder.open(device, settings, stream)
    except RadiodrumError:
        finder.close()
        raise
    _abandoned.append(driver)
    try:
        yield Listener(driver, stream, settings)
    finally:
        if stream.fade_out(_STALL_S):  # otherwise closing it would hang
            driver.close()
            finder.close()
            stream.close()
            _abandoned.remove(driver)
