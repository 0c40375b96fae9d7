"""Reads the audio worker's pulses: is it running, waiting or stalled, and what is amiss."""

import logging
import math

from radiodrum.service.protocol import Pulse

# No callback for this long is a stall, also straight after the stream has opened.
STALL_S = 1.0
# A frozen JACK server comes back at once to a client that has waited, but spends its whole
# time-out on one that was killed meanwhile.
_STALL_BEHIND_SERVER_S = 25.0
_SILENT_FOR_S = 5.0
_FRESH_S = 1.5

COMPLAINTS = {
    "xruns": "the audio device reported xruns. If you hear faults, raise its block size.",
    "clipped_frames": "an antenna is clipping, and no whack fires while it does. Lower the input "
    "gains, and calibrate again if that takes more than 3 dB.",
    "dropped_positions": "positions were dropped because the machine is too busy. Give the daemon "
    "real-time priority.",
    "dropped_whacks": "whacks were dropped because the machine is too busy. Give the daemon "
    "real-time priority.",
}

log = logging.getLogger(__name__)


class Health:
    def __init__(self) -> None:
        self.state, self.trouble = "starting", ""
        self.counters: dict[str, int] = {}
        self._pulse_s = self._callback_s = self._running_since_s = -math.inf
        self._patience_s = STALL_S

    def hear(self, pulse: Pulse, now_s: float) -> None:
        before, self.counters, self._pulse_s = self.counters, pulse.counters, now_s
        self._patience_s = _STALL_BEHIND_SERVER_S if pulse.behind_server else STALL_S
        if pulse.trouble:
            if pulse.trouble != self.trouble:
                log.warning("waiting: %s", pulse.trouble)
            self.state, self.trouble = "waiting", pulse.trouble
        elif pulse.counters and not before:
            self._callback_s = self._running_since_s = now_s
        elif pulse.counters and pulse.counters["callbacks"] > before["callbacks"]:
            self.state, self.trouble, self._callback_s = "running", "", now_s
            self._complain(before, now_s)
        elif pulse.counters and now_s - self._callback_s > STALL_S:
            log.warning("waiting: the audio device has stopped calling back.")
            self.state = "waiting"

    def _complain(self, before: dict[str, int], now_s: float) -> None:
        for name, complaint in COMPLAINTS.items():
            if self.counters[name] > before[name]:
                log.warning(complaint)
        if not self.counters["positions"] and now_s - self._running_since_s > _SILENT_FOR_S:
            self._running_since_s = math.inf
            log.warning(
                "no stick has been heard yet. If one is near the surface, its carrier is not "
                "coming back: stop the daemon and run `radiodrum doctor`."
            )

    def lose(self) -> None:
        """The worker has gone."""
        self.counters, self._pulse_s = {}, -math.inf
        if self.state == "running":
            self.state = "waiting"

    @property
    def stalled(self) -> bool:
        """Whether only a new process can help."""
        return bool(self.counters) and self._pulse_s - self._callback_s > self._patience_s

    def sound(self, now_s: float) -> bool:
        """Playing, or looking for its device; a restart would help with neither."""
        working = self.state == "running" or (bool(self.trouble) and not self.counters)
        return working and now_s - self._pulse_s < _FRESH_S
