"""The device's channels that carry sound: inputs to the analysers, and outputs from the player."""

import math

from radiodrum.engine.stream import AudioStream
from radiodrum.ipc.events import InputSamples, PlaybackQueued
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role

_EVERY_S = 0.014


class SideChannels:
    def __init__(self, stream: AudioStream, inputs: tuple[int, ...], outbox: Outbox) -> None:
        self._stream, self._inputs, self._outbox = stream, inputs, outbox
        self._due_s = 0.0 if inputs or stream.player_channels else math.inf

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        stream = self._stream
        if now_s >= self._due_s:
            self._due_s = now_s + _EVERY_S
            while self._inputs and (samples := stream.read_side()):
                heard = InputSamples(stream.engine.sample_rate_hz, self._inputs, samples)
                self._outbox.post(heard, Role.TEMPO, Role.PARTIALS)
            if stream.player_channels:
                self._outbox.post(PlaybackQueued(stream.queued_s), Role.CONDUCTOR)
        return self._due_s
