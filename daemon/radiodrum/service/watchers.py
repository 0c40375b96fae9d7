"""What the audio worker sends to the monitor, and only while a page is open."""

import math
from collections.abc import Callable

import numpy as np

from radiodrum.engine.engine import Engine, Rows
from radiodrum.engine.stream import AudioStream
from radiodrum.service.feed import SideAudio, Traces, Watch

_LASTS_S = 1.0
_TRACED = ("time_s", "stick", "x_m", "y_m", "z_m", "p_slow", "p_fast", "p_whack")
_MOST_TAPPED = 4096


class Watchers:
    def __init__(self, post: Callable[..., None]) -> None:
        self._post = post
        self._until_s, self._wants_antennas, self._tapping = -math.inf, False, False
        self._rows: list[Rows] = []

    def renew(self, watch: Watch, now_s: float) -> None:
        self._until_s, self._wants_antennas = now_s + _LASTS_S, watch.antennas

    def keep(self, newest: Rows, now_s: float) -> None:
        if now_s < self._until_s:
            self._rows.append(newest)

    def send(self, stream: AudioStream, now_s: float, *, recording: bool) -> None:
        if self._rows:
            self._post(_traces(stream.engine, np.concatenate(self._rows)), "monitor")
            self._rows = []
        if recording:  # the tap has one reader
            self._tapping = False
            return
        wanted = self._wants_antennas and now_s < self._until_s
        if wanted != self._tapping:
            stream.tap(is_open=wanted)
        while (self._tapping or wanted) and len(samples := stream.read_tap(_MOST_TAPPED)):
            self._post(
                SideAudio(stream.engine.sample_rate_hz, (1, 2, 3, 4), samples.tobytes()), "monitor"
            )
        self._tapping = wanted


def _traces(engine: Engine, rows: Rows) -> Traces:
    columns = np.column_stack([*(rows[name] for name in _TRACED), engine.unfiltered(rows)])
    return Traces(columns.round(4).tolist())
