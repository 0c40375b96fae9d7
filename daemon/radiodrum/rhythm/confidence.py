"""The chance that the tempo which is being sent is within 3 BPM of the player's."""

import math

from radiodrum.rhythm.fusion import Verdict
from radiodrum.settings.tempo import Tempo

# The log of the odds is a sum, whose weights were fitted to real playing. It counts: the share of
# the trackers' belief that backs the tempo; each second for which it has held; the log of the doubt
# about the next beat; the log of how fast it is, since doubling is the common error; and pitched
# notes, in which half and double are harder to tell apart.
_ODDS, _BACKING, _HELD, _DOUBT, _FAST, _PITCHED = -0.9, 2.8, 0.2, -1.2, -4.0, -1.8
_LONGEST_HELD_S, _SAME_TEMPO = 8.0, 0.1
_USUAL_DOUBT_S, _FAST_FROM_BPM = 0.025, 115
# The thesis's tracker and its rule for streams weigh no rivals, and are right about this often.
_THESIS = 0.7


class Confidence:
    """Of one lock."""

    def __init__(self, settings: Tempo) -> None:
        thesis = settings.tracker == "thesis" or settings.fusion == "ordered"
        self._most = _THESIS if thesis else 1.0
        self._bpm, self._since_s = math.inf, 0.0
        # Whether the player has said which of the tempo, its half and its double they mean.
        self.told = bool(settings.start_bpm) or settings.fastest_bpm < 2 * settings.slowest_bpm
        self.value = 0.0

    def hear(self, verdict: Verdict, now_s: float) -> None:
        bpm = verdict.pulse.bpm
        if abs(bpm / self._bpm - 1) > _SAME_TEMPO:
            self._since_s = now_s
        self._bpm = bpm
        odds = _ODDS + _BACKING * verdict.backing
        odds += _HELD * min(now_s - self._since_s, _LONGEST_HELD_S)
        odds += _DOUBT * math.log(max(verdict.doubt_s / _USUAL_DOUBT_S, 1))
        if not self.told:
            odds += _FAST * math.log(max(bpm / _FAST_FROM_BPM, 1)) + _PITCHED * verdict.pitched
        self.value = self._most * verdict.fit / (1 + math.exp(-odds))

    def tap(self, bpm: float) -> None:
        self._bpm, self._since_s, self.told, self.value = bpm, -math.inf, True, self._most
