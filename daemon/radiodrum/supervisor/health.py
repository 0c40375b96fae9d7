"""Reads the audio worker's heartbeats: is it running, waiting or stalled, and what is amiss."""

import logging
import math

from radiodrum.ipc.heartbeats import COMPLAINTS, AudioHeartbeat
from radiodrum.ipc.roles import State

# No callback for this long is a stall, also straight after the stream has opened.
STALL_S = 1.0
# A frozen JACK server comes back at once to a client that has waited, but spends its whole
# time-out on one that was killed meanwhile.
_STALL_BEHIND_SERVER_S = 25.0
_SILENT_FOR_S = 5.0
_FRESH_S = 1.5

log = logging.getLogger(__name__)


class Health:
    def __init__(self) -> None:
        self.state, self.trouble = State.STARTING, ""
        self.reopening = False  # it waits only because the stream was closed on purpose
        self.counters: dict[str, int] = {}
        self._heartbeat_s = self._callback_s = self._running_since_s = -math.inf
        self._patience_s = STALL_S

    def hear(self, heartbeat: AudioHeartbeat, now_s: float) -> None:
        before, self.counters, self._heartbeat_s = self.counters, heartbeat.counters, now_s
        self._patience_s = _STALL_BEHIND_SERVER_S if heartbeat.behind_server else STALL_S
        if heartbeat.trouble:
            if heartbeat.trouble != self.trouble:
                log.warning("waiting: %s", heartbeat.trouble)
            self.state, self.trouble, self.reopening = State.WAITING, heartbeat.trouble, False
        elif heartbeat.counters and not before:
            self._callback_s = self._running_since_s = now_s
        elif heartbeat.counters and heartbeat.counters["callbacks"] > before["callbacks"]:
            self.state, self.trouble, self._callback_s = State.RUNNING, "", now_s
            self.reopening = False
            self._complain(before, now_s)
        elif heartbeat.counters and now_s - self._callback_s > STALL_S:
            log.warning("waiting: the audio device has stopped calling back.")
            self.state, self.reopening = State.WAITING, False

    def _complain(self, before: dict[str, int], now_s: float) -> None:
        for name, complaint in COMPLAINTS.items():
            if self.counters[name] > before[name]:
                log.warning(complaint)
        if not self.counters["positions"] and now_s - self._running_since_s > _SILENT_FOR_S:
            self._running_since_s = math.inf
            log.warning(
                "no stick has been heard yet. If one is near the surface, its carrier is not "
                "coming back: press Examine on the monitor page, or stop the daemon and run "
                "`radiodrum doctor`."
            )

    def lose(self) -> None:
        """The worker has gone."""
        self.counters, self._heartbeat_s = {}, -math.inf
        if self.state is State.RUNNING:
            self.state = State.WAITING

    def reopen(self) -> None:
        self.lose()
        self.trouble, self.reopening = "", True

    @property
    def stalled(self) -> bool:
        """Whether only a new process can help."""
        return bool(self.counters) and self._heartbeat_s - self._callback_s > self._patience_s

    def is_good(self, now_s: float) -> bool:
        """Playing, or looking for its device; a restart would help with neither."""
        working = self.state is State.RUNNING or (bool(self.trouble) and not self.counters)
        return working and now_s - self._heartbeat_s < _FRESH_S
