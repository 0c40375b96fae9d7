"""Steers a recording so that its beats land on the hand's."""

import logging
from pathlib import Path

import numpy as np

from radiodrum.audio_files.sound import Samples, Sound
from radiodrum.conducting.prediction import Prediction
from radiodrum.conducting.resampling import Floats
from radiodrum.conducting.stretcher import Stretcher
from radiodrum.errors import quoted
from radiodrum.tables.table_file import read_beat_list
from radiodrum.timeline import Timeline

_FASTEST = 4.0
# Closer to a beat than this, the aim moves on past it: time left over time left would blow up.
_NEAREST_AIM_S = 0.03
# A hand that is late finds the music waiting this far before its beat.
_HELD_BEFORE_S = 0.04
_FADE_S = 0.08
# Beats past the end of a recording are dropped if they keep to its pace within these limits.
_IN_STEP, _LONGEST_BEAT_S = 2.5, 6.0

log = logging.getLogger(__name__)


def read_beats(path: Path, sound: Sound) -> Floats:
    table = read_beat_list(path)
    times_s = table["time_s"]
    within_s = times_s[times_s <= sound.seconds]
    if times_s[0] >= 0 and len(times_s) > len(within_s) > 1:
        if sound.cut_short:
            return within_s
        *_, last_s, next_s = np.diff(times_s[: len(within_s) + 1])
        if next_s < _IN_STEP * last_s and last_s < _LONGEST_BEAT_S:  # as if made for a longer take
            log.warning(
                "%s has %d beats after the end of %s, which lasts %.2f s. Those were left out.",
                quoted(path),
                len(times_s) - len(within_s),
                sound.name,
                sound.seconds,
            )
            return within_s
    table.require(
        (times_s >= 0) & (times_s <= sound.seconds),
        f"this beat is outside {sound.name}, which lasts {sound.seconds:.2f} s. Remove it, or "
        "check that the list is in seconds and belongs to this recording.",
    )
    return times_s


class Player:
    """The recording's first beat falls on the hand's first after the player was made."""

    def __init__(self, sound: Sound, beats_s: Floats, output_hz: int, channels: int) -> None:
        self._stretcher, self._end_s = Stretcher(sound, output_hz, channels), sound.seconds
        self.hop_s, self.delay_s = self._stretcher.hop_s, self._stretcher.delay_s
        self._beats_s = beats_s
        self._first_beat: int | None = None
        self.position_s, self.speed, self._gain = self._place_s(-1), 0.0, 0.0

    @property
    def finished(self) -> bool:
        return self.position_s > self._end_s + self.delay_s

    def _place_s(self, beat: float) -> float:
        """Before the first beat and after the last, the pace of the nearest two goes on."""
        index = min(max(int(beat // 1), 0), len(self._beats_s) - 2)
        start_s, end_s = self._beats_s[index : index + 2]
        return float(start_s + (beat - index) * (end_s - start_s))

    def step(self, hand: Prediction, start_s: float, hops: int = 1) -> Samples:
        """So many times `hop_s` of sound, which will begin to be heard at `start_s`."""
        if hand.bpm and self._first_beat is None:
            self._first_beat = hand.beat
        positions_s, gains, change = [], [], self.hop_s / _FADE_S
        for hop in range(hops):
            self.speed = self._steer(hand, start_s + self.delay_s + (hop - 1) * self.hop_s)
            self.position_s += self.speed * self.hop_s
            self._gain = min(max(self._gain + (change if hand.bpm else -change), 0), 1)
            positions_s.append(self.position_s)
            gains.append(self._gain)
        return self._stretcher.step(positions_s, gains)

    def _steer(self, hand: Prediction, now_s: float) -> float:
        """The music's time left over the gesture's time left."""
        if self._first_beat is None:
            return 0.0
        beat, left_s = hand.beat - self._first_beat, hand.next_beat_s - now_s
        if not hand.bpm:
            room_s = self._place_s(beat) - _HELD_BEFORE_S - self.position_s
            return min(max(room_s / self.hop_s, 0), self.speed) if self._gain else 0.0
        if left_s < _NEAREST_AIM_S:
            pulse = Timeline(hand.next_beat_s, 60 / hand.bpm, beat)
            aim_s, left_s = self._place_s(pulse.beats_at(now_s + _NEAREST_AIM_S)), _NEAREST_AIM_S
        else:
            aim_s = self._place_s(beat)
        return min(max((aim_s - self.position_s) / left_s, 0), _FASTEST)
