"""Tells the log and the page what the engine has found out about the levels, and about tones."""

import logging
import math
from collections.abc import Mapping
from typing import Any

from radiodrum.calibration.drift import NOTICED_DB, Moves, in_words, learnt_moves
from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.settings.config import Config

# A change must last this long, so that a knob which is being turned gives one line and not ten.
_LASTS_S = 1.0

log = logging.getLogger(__name__)


class LevelLog:
    def __init__(self) -> None:
        self.summary = ""  # for the page
        self._told: Moves = {}
        self._pending: Moves = {}
        self._pending_since_s = 0.0
        self._tone_since_s = {0: math.inf, 1: math.inf}  # of the sticks not yet told of

    def follow(self, meters: Mapping[str, Any], config: Config, now_s: float) -> None:
        self._follow_tones(meters, config, now_s)
        if config.calibration == DEFAULT_CALIBRATION:
            self.summary = "not calibrated"
        elif (moves := learnt_moves(meters, config.settings.audio.antenna_inputs)) is not None:
            usual = (
                "as calibrated" if any(meters["observations"]) else "not known until a stick lands"
            )
            self.summary = in_words(moves) or usual
            self._follow_moves(moves, now_s)

    def _follow_moves(self, moves: Moves, now_s: float) -> None:
        if _differ(moves, self._pending, NOTICED_DB / 2):
            self._pending, self._pending_since_s = moves, now_s
        # Hysteresis, since a move near the threshold would otherwise be logged over and over.
        news = _differ(moves, self._told, NOTICED_DB if moves else 1.5 * NOTICED_DB)
        if not news or now_s - self._pending_since_s < _LASTS_S:
            return
        self._told = moves
        if moves:
            log.warning(
                "since the calibration, %s. The tracker has followed it. Turn it back, or "
                "calibrate again, to have the first strike right at the next start.",
                in_words(moves),
            )
        else:
            log.info("the levels are as they were calibrated")

    def _follow_tones(self, meters: Mapping[str, Any], config: Config, now_s: float) -> None:
        for index, since_s in list(self._tone_since_s.items()):
            hz = meters["whines_hz"][index]
            self._tone_since_s[index] = min(since_s, now_s) if hz else math.inf
            if hz and now_s - since_s > _LASTS_S:
                del self._tone_since_s[index]
                log.info(
                    "a tone at %d Hz, beside stick %d's carrier, is being taken out",
                    round(config.settings.sticks.both[index].carrier_hz + hz, -1),
                    index + 1,
                )


def _differ(ours: Moves, theirs: Moves, by_db: float) -> bool:
    return any(abs(ours.get(name, 0) - theirs.get(name, 0)) >= by_db for name in ours | theirs)
