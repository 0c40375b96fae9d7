"""Plays the conducted score: strokes in; its MIDI out by their deadlines, and its place as OSC."""

import logging
import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import attrgetter
from typing import assert_never

from radiodrum.conducting.prediction import Prediction
from radiodrum.errors import InputError, quoted
from radiodrum.events import Deadline, Position
from radiodrum.ipc.commands import SongAction
from radiodrum.ipc.events import ScorePlace, TimedWhack
from radiodrum.ipc.heartbeats import ScoreMemory
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.midi.output import MidiOutput
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput
from radiodrum.score.conducted import ConductedScore
from radiodrum.score.dynamics import misfits
from radiodrum.score.performer import Performer
from radiodrum.score.score import Score, Sent
from radiodrum.settings.config import Config
from radiodrum.workers.midi.score_loader import ScoreLoader

_LOOK_EVERY_S = 0.02  # while the score is being read
_MOST_STROKES_KEPT = 64

log = logging.getLogger(__name__)


def _place_of(performer: Performer) -> ScorePlace:
    score = performer.score
    beat = score.beats[min(performer.beat, len(score.beats) - 1)]
    markers = [(name, score.beats[index].bar) for name, index in score.markers.items()]
    return ScorePlace(
        score.name, performer.state, beat.bar, beat.in_bar, beat.per_bar, score.bars, markers
    )


class ScoreSender:
    def __init__(
        self, output: MidiOutput, outbox: Outbox, config: Config, memory: ScoreMemory | None
    ) -> None:
        """`memory` is where the process before this one left the score."""
        self._output, self._outbox, self.memory = output, outbox, memory
        self._loader, self._osc = ScoreLoader(), OscOutput(config.settings.osc, wanted=False)
        self._score: ConductedScore | None = None
        # What has come while the score was being read: a place to go to, and a successor's strokes.
        self._asked: int | str | None = None
        self._strokes_kept: deque[TimedWhack] = deque(maxlen=_MOST_STROKES_KEPT)
        self._interrupted_s = -math.inf  # a late stroke must not undo a command that followed it
        self._misfits: list[str] = []
        self.fault = self._path = ""
        self._is_reloading = self._has_warned_of_end = False
        self._told: object = None
        self._strokes_told = 0
        self.configure(config, 0.0)

    # ---- The score ----

    def configure(self, config: Config, now_s: float) -> None:
        self._config, settings = config, config.settings
        self._osc.configure(settings.osc, wanted=settings.conductor.plays_score)
        if self._loader.want(settings.conductor, reloaded=self._is_reloading):
            self.fault, self._is_reloading = "", False
        if self._score:
            self._configure_score(self._score, now_s)
        if not settings.conductor.plays_score:
            self._go_to_beat(0, now_s)
            self._score = self.memory = None

    def reload(self) -> None:
        """The configuration that was read comes next."""
        self._is_reloading = True

    def _configure_score(self, score: ConductedScore, now_s: float) -> None:
        settings, clock = self._config.settings.conductor, self._config.settings.score_sends_clock
        self._send(score.configure(settings, self._config.scale, now_s, clock=clock), now_s)
        if settings.plays_score and not self._loader.is_reading:
            found = list(misfits(settings, score.performer.score))
            for misfit in (misfit for misfit in found if misfit not in self._misfits):
                log.warning("%s", misfit)
            self._misfits = found

    def _finish_reading(self, now_s: float) -> None:
        """A score that cannot be read leaves the one before it in its place."""
        try:
            if score := self._loader.take():
                self._take_up(score, now_s)
        except InputError as error:
            outcome = "was refused, and the old one stays" if self._score else "cannot be conducted"
            self.fault = f"the score {outcome}: {error}"
            log.error("%s", self.fault)
        if self._score and not self._loader.is_reading:
            self._configure_score(self._score, now_s)
            self.set_time(now_s)
            while self._strokes_kept:
                self.whack(self._strokes_kept.popleft(), now_s)
            if self._asked is not None:
                self.go_to(self._asked, now_s)

    def _take_up(self, score: Score, now_s: float) -> None:
        settings, left = self._config.settings, None if self._score else self.memory
        self._go_to_beat(0, now_s)  # which undoes what the old one has set in the synths
        self._score = ConductedScore(score, settings.conductor, self._config.scale, self._output)
        self._path = settings.conductor.score
        self._send(self._score.performer.opening(now_s), now_s)
        if left and left.path == self._path:
            self._go_to_beat(min(left.next_beat, len(score.beats)), now_s)
            self.resend_state(now_s)
        else:
            self._strokes_kept.clear()
            self._output.song.is_stopped &= not settings.score_sends_clock
        log.info("%s is ready to be conducted", quoted(score.name))

    @property
    def baton(self) -> int:
        """The stick that the kit is not to hear, or 0."""
        settings = self._config.settings.conductor
        return 0 if settings.plays_kit else settings.score_stick

    @property
    def is_playing(self) -> bool:
        return self._score is not None and self._score.performer.playing

    # ---- The conductor ----

    def set_time(self, now_s: float) -> None:
        """Call it on waking, so that the score knows what is too late to be played."""
        if self._score:
            self._score.performer.now_s = now_s

    def whack(self, timed: TimedWhack, now_s: float) -> None:
        """The notes on its beat have the deadline that its own note would have."""
        if timed.onset_s < self._interrupted_s:
            return
        if self._score:
            self._send(self._score.whack(timed.whack, timed.onset_s), now_s, timed.deadline)
        elif self._loader.is_reading:
            self._strokes_kept.append(timed)

    def move(self, positions: Iterable[Position], now_s: float) -> None:
        if self._score:
            for position in positions:
                self._send(self._score.move(position, now_s), now_s)

    def foresee(self, hand: Prediction, now_s: float) -> None:
        if self._score and hand.time_s >= self._interrupted_s:
            self._send(self._score.foresee(hand), now_s)

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        if self._loader.is_reading:
            self._finish_reading(now_s)
        look_s = now_s + _LOOK_EVERY_S if self._loader.is_reading else math.inf
        if (score := self._score) is None:
            return look_s
        self._send(score.poll(now_s), now_s)
        self._report(score)
        return min(score.due_s, look_s)

    def _send(self, played: Sequence[Sent], now_s: float, deadline: Deadline | None = None) -> None:
        """Without a deadline, each goes by its own time."""
        for sent in played:
            self._output.parameters.follow_score(sent.message)
        for time_s, together in groupby(played, attrgetter("time_s")):
            urgent = self._output.throttle.thin(sent.message for sent in together)
            self._output.send(urgent, now_s, deadline or Deadline(time_s))

    # ---- Saying where it is ----

    def _report(self, conducted: ConductedScore) -> None:
        """As OSC, to the page, to the demo's terminal, and for a successor."""
        performer = conducted.performer
        if conducted.surplus and not self._has_warned_of_end:
            log.warning(
                "%s has no more beats, so strokes play nothing. Rewind it, or set conductor.loop.",
                quoted(performer.score.name),
            )
        self._has_warned_of_end = bool(conducted.surplus)
        news = performer.strokes, performer.beat, performer.ahead, performer.state, conducted
        if news == self._told:
            return
        place, self.memory = _place_of(performer), ScoreMemory(self._path, performer.ahead)
        if performer.playing and performer.strokes != self._strokes_told:
            self._osc.send(addresses.SCORE_PLACE, place.bar, place.beat, place.beats_per_bar)
        self._told, self._strokes_told = news, performer.strokes
        self._outbox.post(place, Role.MONITOR, Role.SUPERVISOR)

    def tell_page(self) -> None:
        if self._score:
            self._outbox.post(_place_of(self._score.performer), Role.MONITOR)

    # ---- Commands ----

    def go_to(self, place: int | str, now_s: float) -> None:
        self._asked, self._interrupted_s = place if self._loader.is_reading else None, now_s
        if self._score and self._asked is None:
            try:
                self._go_to_beat(self._score.performer.score.find(place), now_s)
            except InputError as error:
                log.warning("the conductor/goto command was refused: %s", error)

    def _go_to_beat(self, beat: int, now_s: float) -> None:
        if self._score:
            self._send(self._score.performer.go_to(beat, now_s), now_s)

    def obey(self, action: SongAction, now_s: float) -> None:
        """The sequencer's song is the score, so these move both."""
        match action:
            case "start" | "rewind":
                self._output.song.is_stopped = False
                self.go_to(1, now_s)
            case "stop":
                self._output.song.is_stopped = True
                self.release(now_s)
            case "continue":
                self._output.song.is_stopped = False
            case "realign":
                if self._score:
                    self._send(self._score.performer.realign(now_s), now_s)
            case _:
                assert_never(action)

    def release(self, now_s: float) -> None:
        self._interrupted_s = now_s
        if self._score:
            self._send(self._score.performer.release(now_s), now_s)

    def resend_state(self, now_s: float) -> None:
        if self._score:
            self._send(self._score.performer.resend_state(now_s), now_s)
