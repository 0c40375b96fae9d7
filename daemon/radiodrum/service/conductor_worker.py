"""The conductor's process: a hand in; its beats out, and a recording kept in step with them."""

import logging
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from radiodrum import realtime
from radiodrum.conducting.follower import ConductorFollower, Prediction
from radiodrum.conducting.player import Player, read_beats
from radiodrum.errors import InputError
from radiodrum.files.sound import Sound
from radiodrum.outputs import addresses
from radiodrum.service.feed import Batch, Demand, Pace, Playback, Playhead
from radiodrum.service.link import Link
from radiodrum.service.osc_port import OscPort, numbers_of
from radiodrum.service.osc_worker import OscWorker
from radiodrum.service.protocol import Begin, Configure, Nudge

_STEP_S, _REPORT_EVERY_S = 0.01, 0.02
# Sound is made this far ahead: enough to outlast a hiccup, and little enough to stay predictable.
_AHEAD_S = 0.06
_IN_FLIGHT_S = 0.002

log = logging.getLogger(__name__)


class ConductorWorker(OscWorker):
    def __init__(self, link: Link, begin: Begin) -> None:
        super().__init__(link, begin)
        self._port = OscPort(None, "")
        self._sound: Sound | None = None
        self._player: Player | None = None
        self._report_due_s = self._played_s = 0.0
        self._at_end = False
        self._begin()
        self.settled = True
        realtime.set_priority(realtime.PLAYER_PRIORITY)

    def _begin(self) -> None:
        settings = self.setup.settings.conductor
        self._follower, self._beat, self._moving = ConductorFollower(settings), 0, False
        self._port = self._port.moved(
            settings.address if settings.source == "osc" else None, "conductor.address"
        )
        self._rewind()
        log.info("following a conductor, from %s", settings.source)

    def _rewind(self) -> None:
        settings, self._player, self._at_end = self.setup.settings, None, False
        if self._sound:
            self._sound.close()
        if not settings.conductor.plays:
            return
        try:
            self._sound = Sound(Path(settings.conductor.recording))
            beats_s = read_beats(Path(settings.conductor.beats), self._sound)
        except InputError as error:
            log.error("the conducted recording cannot be played: %s", error)
        else:
            self._player = Player(
                self._sound, beats_s, settings.audio.sample_rate_hz, len(settings.conductor.outputs)
            )

    def watched(self) -> Sequence[Any]:
        return self._port.sockets  # the inbox has time stamps, so it can wait for the next step

    def handle(self, message: object) -> None:
        before = self.setup.settings
        super().handle(message)
        match message:
            case Configure(setup) if (
                setup.settings.conductor != before.conductor or setup.settings.audio != before.audio
            ):
                self._begin()
            case Nudge("rewind"):
                self._rewind()

    def step(self, ready: Sequence[Any], now_s: float) -> float:
        source, demand = self.setup.settings.conductor.source, None
        for sent_s, event in self.inbox.receive():
            if isinstance(event, Batch):
                for p in (p for p in event.positions if f"stick{p.stick}" == source):
                    self._follower.feed(sent_s + p.time_s - event.input_s, p.z_m, p.vz_m_s)
            elif isinstance(event, Demand) and sent_s > self._played_s + _IN_FLIGHT_S:
                demand = sent_s + event.queued_s
        for message, _ in self._port.receive():
            if message.address == addresses.HAND.path and (values := numbers_of(message)):
                self._follower.feed(now_s, *values[:2])

        hand = self._follower.prediction(now_s)
        if demand is not None and self._player:
            try:
                self._play(self._player, hand, max(demand, now_s), now_s)
            except InputError as error:
                log.error("the conducted recording stops here: %s", error)
                self._player, self._at_end = None, True
        if self._at_end and not hand.bpm:  # ready for the next conductor
            self._rewind()
        if now_s >= self._report_due_s or hand.beat != self._beat:
            self._report_due_s = now_s + _REPORT_EVERY_S
            self._report(hand, now_s)
        return now_s + _STEP_S

    def _play(self, player: Player, hand: Prediction, start_s: float, now_s: float) -> None:
        for step in range(math.ceil((now_s + _AHEAD_S - start_s) / player.hop_s)):
            heard_s = start_s + step * player.hop_s
            self.post(Playback(player.step(hand, heard_s).clip(-1, 1).tobytes()), "audio")
            self._played_s = time.monotonic()
            ahead_s = heard_s + player.delay_s - now_s
            self.post(
                Playhead(max(player.position_s - player.speed * ahead_s, 0), player.speed),
                "monitor",
            )
        self._at_end = player.finished

    def _report(self, hand: Prediction, now_s: float) -> None:
        if hand.beat != self._beat:
            self.publish(addresses.CONDUCTED_BEAT, hand.beat)
        if hand.bpm or self._moving:
            values = hand.next_beat_s - now_s, hand.bpm, hand.phase, hand.size_m
            self.publish(addresses.CONDUCTOR, *values)
            period_s = 60 / hand.bpm if hand.bpm and hand.beat else 0.0
            self.post(Pace("conductor", hand.next_beat_s, period_s, 1.0), "midi", "monitor")
        self._beat, self._moving = hand.beat, bool(hand.bpm)

    def finish(self) -> None:
        self.post(Pace("conductor"), "midi", "monitor")
