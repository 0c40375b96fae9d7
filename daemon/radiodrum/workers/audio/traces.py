"""Answers the monitor process: with the sticks' paths, the raw antennas, or muted carriers."""

import math

import numpy as np

from radiodrum.engine.stream import AudioStream
from radiodrum.ipc.events import InputSamples, QuietSamples, Traces, TracesWanted
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.setup.equipment import SETTLE_S
from radiodrum.workers.audio.publisher import Publisher
from radiodrum.workers.audio.recorder import Recorder

# Whatever the monitor process says, the instrument is back after this long.
_LONGEST_MUTE_S = 5.0


class CarrierMute:
    """Mutes the carriers for an examination's quiet part, with no whack as they go or come.

    To the tracker a fading carrier is a rising stick, and a returning one a falling stick. So
    nothing is published from the fade on, and a new process plays on afterwards.
    """

    def __init__(self, stream: AudioStream, publisher: Publisher) -> None:
        self._engine, self._publisher = stream.engine, publisher
        self._began_s = math.inf  # by the samples
        self._is_wanted = False

    def want(self, *, quiet: bool) -> None:
        self._is_wanted = quiet
        if quiet and not self.has_begun:
            self._publisher.stop()
            self._engine.fade_out()
            self._began_s = self._engine.input_s
        if self.has_begun:  # or they would be counted as dropped
            self._engine.take_positions()
            self._engine.take_changes()

    @property
    def has_begun(self) -> bool:
        return self._began_s < math.inf

    @property
    def is_quiet(self) -> bool:
        return self._engine.input_s > self._began_s + SETTLE_S

    @property
    def is_over(self) -> bool:
        overdue = self._engine.input_s > self._began_s + _LONGEST_MUTE_S
        return self.has_begun and (overdue or not self._is_wanted)


# With no request for this long nobody is asking, and what has been kept since is out of date.
_LASTS_S = 1.0
_TRACED = ("time_s", "stick", "x_m", "y_m", "z_m", "p_slow", "p_fast", "p_whack", "pressure")
_MOST_TAPPED = 4096


class TraceSender:
    def __init__(
        self, stream: AudioStream, publisher: Publisher, recorder: Recorder, outbox: Outbox
    ) -> None:
        self._stream, self._publisher, self._recorder = stream, publisher, recorder
        self._outbox, self.mute = outbox, CarrierMute(stream, publisher)
        self._was_quiet = False  # when the tap was last emptied
        self._until_s, self._tapping = -math.inf, False

    def send(self, wanted: TracesWanted, now_s: float) -> None:
        rows = self._publisher.trace.take()
        if len(rows) and now_s < self._until_s:
            columns = *(rows[name] for name in _TRACED), self._stream.engine.unfiltered(rows)
            traces = Traces(np.column_stack(columns).round(4).tolist(), self._publisher.touching)
            self._outbox.post(traces, Role.MONITOR)
        self._until_s = now_s + _LASTS_S
        self._send_antennas(wanted=wanted.antennas)
        self.mute.want(quiet=wanted.quiet and not self._recorder.active)

    def expire(self, now_s: float) -> None:
        if now_s >= self._until_s > -math.inf:
            self._until_s = -math.inf
            self._send_antennas(wanted=False)
            self.mute.want(quiet=False)

    def _send_antennas(self, *, wanted: bool) -> None:
        stream = self._stream
        if self._recorder.active:  # the tap has one reader
            self._tapping = False
            return
        if wanted != self._tapping:
            stream.tap(is_open=wanted)
        is_quiet = self.mute.is_quiet
        while (self._tapping or wanted) and len(samples := stream.read_tap(_MOST_TAPPED)):
            if self._was_quiet:
                self._outbox.post(QuietSamples(samples.tobytes()), Role.MONITOR)
            elif wanted and not self.mute.has_begun:
                heard = InputSamples(stream.engine.sample_rate_hz, (1, 2, 3, 4), samples.tobytes())
                self._outbox.post(heard, Role.MONITOR)
        self._tapping, self._was_quiet = wanted, is_quiet
