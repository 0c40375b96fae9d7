"""The conductor's process: a hand in; its beats out, and a recording kept in step with them."""

import logging
import math
import time
from collections.abc import Sequence
from pathlib import Path

from radiodrum.audio_files.sound import Sound
from radiodrum.conducting.follower import ConductorFollower
from radiodrum.conducting.player import Player, read_beats
from radiodrum.conducting.prediction import Prediction
from radiodrum.errors import InputError
from radiodrum.framing import pieces
from radiodrum.ipc.commands import DriveSong, Rewind
from radiodrum.ipc.events import (
    BeatGrid,
    ConductingHand,
    HandPredicted,
    Playback,
    PlaybackQueued,
    Playhead,
    Positions,
)
from radiodrum.ipc.link import Readable, SupervisorLink
from radiodrum.ipc.messages import Start, ToWorker
from radiodrum.ipc.roles import Role
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput
from radiodrum.osc.patterns import matches
from radiodrum.osc.port import OscPort, Received
from radiodrum.settings.config import Config
from radiodrum.system import realtime
from radiodrum.transport.next_beat import NextBeat
from radiodrum.workers.worker import Worker, next_multiple

_REPORT_EVERY_S, _SCORE_EVERY_S = 0.02, 0.01
# The publisher posts positions at multiples of the first, and is seldom later than the second.
_POSITIONS_EVERY_S, _POSITIONS_LATE_S = 0.005, 0.0005
# Sound is made this far ahead: enough to outlast a hiccup, and little enough to stay predictable.
_AHEAD_S = 0.06
_MOST_SAMPLES = 8192  # in one datagram

log = logging.getLogger(__name__)


def next_beat_of(hand: Prediction) -> NextBeat | None:
    """None while the hand is still, and until its first beat has given a tempo."""
    if not (hand.bpm and hand.beat):
        return None
    return NextBeat(hand.next_beat_s, 60 / hand.bpm, hand.beat + 1, conducted=True)


class ConductorWorker(Worker):
    def __init__(self, link: SupervisorLink, start: Start) -> None:
        super().__init__(link, start)
        self._osc = OscOutput(self.config.settings.osc)
        self._port = OscPort("conductor.address")
        self._sound: Sound | None = None
        self._player: Player | None = None
        self._report_due_s = self._played_s = 0.0
        self._dry_s: float | None = None  # when the queued sound runs out, if that is known
        self._at_end = False
        self._height_m, self._is_seen = 0.0, False  # since the last report
        self._begin()
        self.settled = True
        realtime.set_priority(realtime.PLAYBACK_PRIORITY)

    def _begin(self) -> None:
        settings = self.config.settings.conductor
        self._follower, self._beat, self._moving = ConductorFollower(settings), 0, False
        self._port.listen_on(settings.address if settings.source == "osc" else None)
        self._rewind()
        log.info("following a conductor, from %s", settings.source)

    def _rewind(self) -> None:
        settings, self._player, self._at_end = self.config.settings, None, False
        path = Path(settings.conductor.recording)
        # A long m4a takes a second to open, so it is kept unless it has changed.
        if not (settings.conductor.plays and self._sound and self._sound.is_unchanged(path)):
            self._close_sound()
        if not settings.conductor.plays:
            return
        try:
            self._sound = self._sound or Sound(path)
            beats_s = read_beats(Path(settings.conductor.beats), self._sound)
        except InputError as error:
            log.error("the conducted recording cannot be played: %s", error)
        else:
            self._player = Player(
                self._sound, beats_s, settings.audio.sample_rate_hz, len(settings.conductor.outputs)
            )

    def _close_sound(self) -> None:
        if self._sound:
            self._sound.close()
        self._sound = None

    def _rewind_song(self) -> None:
        midi = self.config.settings.midi
        if midi.clock == "conductor" and midi.system != "none":
            self.link.send(DriveSong("rewind"))

    def watched(self) -> Sequence[Readable]:
        """Positions have time stamps, so they wait for the next step, unless that found none."""
        late_s = time.monotonic() - self._follower.due_s
        awaits_stick = self.config.settings.conductor.stick and 0 <= late_s < _REPORT_EVERY_S
        return [self.inbox] if awaits_stick else self._port.sockets

    def reconfigure(self, before: Config) -> None:
        old, new = before.settings, self.config.settings
        self._osc.configure(new.osc)
        if (new.conductor.without_score, new.audio) != (old.conductor.without_score, old.audio):
            self._begin()
            if new.conductor.plays:
                self._rewind_song()

    def handle(self, message: ToWorker) -> None:
        if isinstance(message, Rewind):
            self._rewind()
            self._rewind_song()

    def step(self, ready: Sequence[Readable], now_s: float) -> float:
        settings = self.config.settings.conductor
        for sent_s, event in self.inbox.receive():
            if isinstance(event, Positions):
                for p in event.positions:
                    if p.stick == settings.stick:
                        self._observe(sent_s, p.z_m, p.vz_m_s, p.x_m, p.y_m)
            elif isinstance(event, PlaybackQueued) and sent_s > self._played_s:
                self._dry_s = sent_s + event.queued_s
        for received in self._port.receive(now_s):
            self._read_osc(received)

        hand = self._follower.prediction(now_s)
        if settings.score:
            self.outbox.post(HandPredicted(hand), Role.MIDI)
        if self._dry_s is not None and self._player:
            try:
                self._play(self._player, hand, max(self._dry_s, now_s), now_s)
            except InputError as error:
                log.error("the conducted recording stops here: %s", error)
                self._close_sound()  # a decoder that has failed may stay so
                self._player, self._at_end = None, True
        if self._at_end and not hand.bpm:  # ready for the next conductor
            self._rewind()
            self._rewind_song()
        if now_s >= self._report_due_s or hand.beat != self._beat:
            self._report_due_s = next_multiple(now_s, _REPORT_EVERY_S)
            self._report(hand, now_s)
        due_s = self._report_due_s
        if settings.stick and self._follower.due_s > now_s:  # one wake-up then does both
            due_s = next_multiple(self._follower.due_s, _POSITIONS_EVERY_S) + _POSITIONS_LATE_S
        return min(due_s, now_s + _SCORE_EVERY_S) if settings.score else due_s

    def _read_osc(self, received: Received) -> None:
        values = received.numbers
        if matches(received.address, addresses.HAND.path) and values:
            self._observe(received.time_s, *values[:2])
        elif matches(received.address, addresses.HAND_XYZ.path) and len(values) >= 3:
            self._observe(received.time_s, values[2], None, values[0], values[1])

    def _observe(self, time_s: float, height_m: float, *others: float | None) -> None:
        self._follower.observe(time_s, height_m, *others)
        self._height_m, self._is_seen = height_m, True

    def _play(self, player: Player, hand: Prediction, start_s: float, now_s: float) -> None:
        if (hops := math.ceil((now_s + _AHEAD_S - start_s) / player.hop_s)) <= 0:
            return
        samples = player.step(hand, start_s, hops).clip(-1, 1)
        self._played_s, self._dry_s = time.monotonic(), None  # until the audio process answers
        for piece in pieces(samples, _MOST_SAMPLES):
            self.outbox.post(Playback(piece.tobytes()), Role.AUDIO)
        ahead_s = start_s + (hops - 1) * player.hop_s + player.delay_s - now_s
        position_s = max(player.position_s - player.speed * ahead_s, 0)
        self.outbox.post(Playhead(position_s, player.speed), Role.MONITOR)
        self._at_end = player.finished

    def _report(self, hand: Prediction, now_s: float) -> None:
        if hand.beat != self._beat:
            self._osc.send(addresses.CONDUCTED_BEAT, hand.beat)
        if hand.bpm or self._moving:
            values = hand.next_beat_s - now_s, hand.bpm, hand.phase, hand.size_m
            self._osc.send(addresses.CONDUCTOR, *values)
            self._osc.send(addresses.CONDUCTOR_CONFIDENCE, hand.confidence)
            self.post_grid(BeatGrid("conductor", next_beat_of(hand), hand.confidence))
        if self._is_seen or hand.bpm or self._moving:
            seen = hand.phase, hand.bpm, hand.size_m, hand.beat, hand.next_beat_s, self._height_m
            self.outbox.post(ConductingHand(*seen), Role.MONITOR)
        self._beat, self._moving, self._is_seen = hand.beat, bool(hand.bpm), False

    def finish(self) -> None:
        self.post_grid(BeatGrid("conductor"))
