"""Raw samples from a device while the carriers play, for `calibrate` and `doctor`."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from radiodrum.engine.engine import Engine
from radiodrum.engine.stream import Stream
from radiodrum.errors import RadiodrumError
from radiodrum.files.sound import Samples
from radiodrum.settings.schema import Settings
from radiodrum.sources.device import Device, DeviceFeed, find_device, release_portaudio

_POLL_S = 0.02
_STALL_S = 3.0


class Listener:
    def __init__(self, device: Device, stream: Stream) -> None:
        self.device, self.stream = device, stream

    def read(self) -> Samples:
        """The samples that have arrived since the last call; it waits for some."""
        deadline_s = time.monotonic() + _STALL_S
        while not len(samples := self.stream.read_tap()):
            if time.monotonic() > deadline_s:
                raise RadiodrumError(
                    "the audio device delivers no samples. Check its cable and its clock source, "
                    "and that JACK is still running if you use it."
                )
            time.sleep(_POLL_S)
        return samples

    def collect(self, seconds: float) -> Samples:
        pieces: list[Samples] = []
        count = round(seconds * self.stream.engine.sample_rate_hz)
        while sum(map(len, pieces)) < count:
            pieces.append(self.read())
        return np.concatenate(pieces)


# PortAudio may still call into the stream of a stalled device, so it is never freed.
_abandoned: list[DeviceFeed] = []


@contextmanager
def listening(settings: Settings) -> Iterator[Listener]:
    try:
        device = find_device(settings)
        stream = Stream(Engine(settings))
        stream.tap(is_open=True)
        feed = DeviceFeed(device, settings, stream)
    except RadiodrumError:
        release_portaudio()
        raise
    _abandoned.append(feed)
    try:
        yield Listener(device, stream)
    finally:
        if stream.fade_out(_STALL_S):  # otherwise closing it would hang
            feed.close()
            release_portaudio()
            stream.close()
            _abandoned.remove(feed)
