"""Turns what arrives live into the onsets of the configured streams."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from radiodrum.events import Whack
from radiodrum.framing import pieces
from radiodrum.osc.patterns import matches
from radiodrum.rhythm.audio_front_end import DETECTORS, AudioFrontEnd
from radiodrum.rhythm.onsets import (
    DRUM_CHANNEL,
    Heard,
    Onset,
    Release,
    StreamKind,
    drum_onset,
    note_onset,
)
from radiodrum.rhythm.sensors import SensorOnsets
from radiodrum.settings.tempo import Stream

StreamOnsets = Iterator[tuple[int, Heard]]  # each with the index of its stream

_MOST_SAMPLES = 10_000  # at a time, out of the backlog after a stall


def kind_of(stream: Stream) -> StreamKind:
    if stream.source == "audio":
        return DETECTORS[stream.detector].kind
    if stream.source != "notes":
        return "plain"
    drums = stream.channel == DRUM_CHANNEL if stream.drums is None else stream.drums
    return "drums" if drums else "notes"


class Streams:
    def __init__(self, streams: Sequence[Stream]) -> None:
        self._streams = streams
        self.kinds = [kind_of(stream) for stream in streams]
        self._sensors = [SensorOnsets(stream.sensor) for stream in streams]
        self._controllers = [dict.fromkeys(s.controllers, s.sensor.centre) for s in streams]
        self._detectors: dict[tuple[int, int], AudioFrontEnd] = {}

    def _of(self, source: str) -> Iterator[tuple[int, Stream]]:
        return (pair for pair in enumerate(self._streams) if pair[1].source == source)

    def whack(self, whack: Whack, time_s: float) -> StreamOnsets:
        for index, _ in self._of("whacks"):
            yield index, Onset(time_s, (whack.speed_m_s,))

    def audio(
        self, inputs: Sequence[int], samples: NDArray[np.float32], rate_hz: int, end_s: float
    ) -> StreamOnsets:
        """`samples` has a column for each of `inputs`, and its last row came at `end_s`."""
        for index, stream in self._of("audio"):
            if stream.input in inputs:
                if (index, rate_hz) not in self._detectors:
                    self._detectors[index, rate_hz] = AudioFrontEnd(stream.detector, rate_hz)
                detector = self._detectors[index, rate_hz]
                own = pieces(samples[:, inputs.index(stream.input)], _MOST_SAMPLES)
                for _, heard in [found for piece in own for found in detector.feed(piece)]:
                    yield index, replace(heard, time_s=end_s + heard.time_s - detector.heard_s)

    def midi(self, message: Sequence[int], time_s: float) -> StreamOnsets:
        if len(message) != 3:
            return
        (kind, channel), number, value = divmod(message[0], 16), message[1], message[2]
        for index, stream in enumerate(self._streams):
            if stream.channel not in (None, channel + 1):
                continue
            if stream.source == "notes" and kind in (0x8, 0x9):
                yield from self._note(index, time_s, number, value * (kind == 0x9), channel + 1)
            elif stream.source == "cc" and kind == 0xB and number in stream.controllers:
                self._controllers[index][number] = value
                yield from self._sense(index, time_s, list(self._controllers[index].values()))

    def _note(
        self, index: int, time_s: float, note: int, velocity: int, channel: int
    ) -> StreamOnsets:
        if self._streams[index].drums is False:
            channel = 1
        if self.kinds[index] == "drums":
            if velocity:
                yield index, drum_onset(time_s, note, velocity)
        elif velocity:
            yield index, note_onset(time_s, note, velocity, channel)
        elif channel != DRUM_CHANNEL:
            yield index, Release(time_s, note)

    def osc(self, pattern: str, values: Sequence[float], time_s: float) -> StreamOnsets:
        for index, stream in self._of("osc"):
            if values and matches(pattern, stream.address):
                yield from self._sense(index, time_s, values)

    def _sense(self, index: int, time_s: float, axes: Sequence[float]) -> StreamOnsets:
        if onset := self._sensors[index].feed(time_s, axes):
            yield index, onset
