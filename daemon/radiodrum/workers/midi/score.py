"""Plays the conducted score: strokes in, and its messages out by their deadlines."""

import logging
import math
from collections.abc import Iterable, Sequence, Set
from itertools import groupby
from operator import attrgetter
from typing import assert_never

from radiodrum.conducting.prediction import Prediction
from radiodrum.errors import InputError, quoted
from radiodrum.events import Deadline, Position, Whack
from radiodrum.ipc.commands import SongAction
from radiodrum.ipc.heartbeats import ScoreMemory
from radiodrum.ipc.pipe import Outbox
from radiodrum.midi.messages import Key
from radiodrum.score.conducted import ConductedScore
from radiodrum.score.dynamics import misfits
from radiodrum.score.score import Score, Sent
from radiodrum.settings.config import Config
from radiodrum.transport.transport import SongState
from radiodrum.workers.midi.ledger import Ledger
from radiodrum.workers.midi.output import MidiOutput
from radiodrum.workers.midi.page_feed import PageFeed
from radiodrum.workers.midi.score_loader import ScoreLoader
from radiodrum.workers.midi.score_report import ScoreReport

_LOOK_EVERY_S = 0.02  # while the score is being read
# A synth on ALSA has room for 200 messages by default, and loses what comes while it is full.
_BURST, _BURST_EVERY_S = 64, 0.002

log = logging.getLogger(__name__)


class ScoreSender:
    def __init__(
        self, output: MidiOutput, ledger: Ledger, page: PageFeed, outbox: Outbox, config: Config
    ) -> None:
        self._output, self._ledger, self._page = output, ledger, page
        self._loader, self._report = ScoreLoader(), ScoreReport(outbox, config.settings)
        self._score: ConductedScore | None = None
        self._asked: int | str | None = None  # a place, while there was no score yet
        self._misfits: list[str] = []
        self.fault = self._path = ""
        self._is_reloading = False
        self._place: object = None
        self._coming: Set[Key] = frozenset()  # the keys of this beat and the next
        self.configure(config, 0.0)

    # ---- The score ----

    def configure(self, config: Config, now_s: float) -> None:
        self._config, settings = config, config.settings
        self._report.configure(settings)
        if self._loader.want(settings.conductor, reloaded=self._is_reloading):
            self.fault, self._is_reloading = "", False
        if not settings.conductor.plays_score:
            self._go_to_beat(0, now_s)
            self._score = None
        elif self._score:
            self._configure_score(self._score, now_s)

    def reload(self, now_s: float) -> None:
        """The configuration that was read comes next."""
        self.release(now_s)
        self._is_reloading = True

    def _configure_score(self, score: ConductedScore, now_s: float) -> None:
        settings, clock = self._config.settings.conductor, self._config.settings.score_sends_clock
        self._send(score.configure(settings, self._config.scale, now_s, clock=clock))
        score.is_stopped &= clock  # or no command could let it go on
        if not self._loader.is_reading:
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
            if self._asked is not None:
                self.go_to(self._asked, now_s)

    def _take_up(self, score: Score, now_s: float) -> None:
        self._go_to_beat(0, now_s)  # which undoes what the old one has set in the synths
        settings = self._config.settings.conductor
        self._score, self._path = (
            ConductedScore(score, settings, self._config.scale),
            settings.score,
        )
        self._set_up(self._score.performer.opening(now_s))
        left, self._ledger.inherited_score = self._ledger.inherited_score, None
        if left and left.path == self._path:
            self._score.is_stopped = left.is_stopped
            self._go_to_beat(min(left.next_beat, len(score.beats)), now_s)
            self.greet(now_s)
        log.info("%s is ready to be conducted", quoted(score.name))

    @property
    def baton(self) -> int:
        """The stick that the kit is not to hear, or 0."""
        settings = self._config.settings.conductor
        return 0 if settings.plays_kit else settings.score_stick

    @property
    def sounding(self) -> Set[Key]:
        return self._score.performer.sounding if self._score else frozenset()

    @property
    def may_sound(self) -> Set[Key]:
        """Before the next stroke has been dealt with."""
        return self.sounding | self._coming if self._score else frozenset()

    @property
    def song_state(self) -> SongState:
        if self._score and self._score.is_stopped:
            return "stopped"
        return "playing" if self._score and self._score.performer.playing else "waiting"

    # ---- The conductor ----

    def whack(self, whack: Whack, onset_s: float, deadline: Deadline) -> None:
        """The notes on its beat have the deadline that its own note would have."""
        if self._score:
            self._send(self._score.whack(whack, onset_s), deadline)

    def move(self, positions: Iterable[Position], now_s: float) -> None:
        if self._score:
            for position in positions:
                self._send(self._score.move(position, now_s))

    def foresee(self, hand: Prediction) -> None:
        if self._score:
            self._send(self._score.foresee(hand))

    def step(self, now_s: float) -> float:
        """Returns when to call again."""
        if self._loader.is_reading:
            self._finish_reading(now_s)
        look_s = now_s + _LOOK_EVERY_S if self._loader.is_reading else math.inf
        if (score := self._score) is None:
            return look_s
        self._send(score.poll(now_s))
        self._report.follow(score)
        self._look_ahead(score, now_s)
        return min(score.due_s, look_s)

    def _look_ahead(self, conducted: ConductedScore, now_s: float) -> None:
        """A successor is told of each note a beat before it sounds, so that none waits for that."""
        performer = conducted.performer
        place = performer.beat, performer.ahead, conducted.is_stopped, conducted
        if place != self._place:
            self._place = place
            self._coming = performer.score.keys_in(performer.beat, performer.ahead)
            self._ledger.note_sounding(self.may_sound, now_s)
            self._ledger.note_score(ScoreMemory(self._path, performer.ahead, conducted.is_stopped))

    def _send(self, played: Sequence[Sent], deadline: Deadline | None = None) -> None:
        """Without a deadline, each goes by its own time."""
        if not played:
            return
        messages = [sent.message for sent in played]
        if deadline:
            self._output.send(messages, deadline)
        else:
            for time_s, together in groupby(played, attrgetter("time_s")):
                self._output.send([sent.message for sent in together], Deadline(time_s))
        self._page.add(messages)

    def _set_up(self, played: Sequence[Sent]) -> None:
        """For the many messages that may come with a jump or a greeting."""
        for start in range(0, len(played), _BURST):
            burst = played[start : start + _BURST]
            self._send(burst, Deadline(burst[0].time_s + start / _BURST * _BURST_EVERY_S))

    # ---- Commands ----

    def go_to(self, place: int | str, now_s: float) -> None:
        self._asked = place if self._loader.is_reading else None
        if self._score and self._asked is None:
            try:
                self._go_to_beat(self._score.performer.score.find(place), now_s)
            except InputError as error:
                log.warning("the conductor/goto command was refused: %s", error)

    def _go_to_beat(self, beat: int, now_s: float) -> None:
        if self._score:
            self._set_up(self._score.performer.go_to(beat, now_s))

    def obey(self, action: SongAction, now_s: float) -> None:
        """The sequencer's song is the score, so these move both."""
        if (score := self._score) is None:
            return
        match action:
            case "start" | "rewind":
                score.is_stopped = False
                self._go_to_beat(0, now_s)
            case "stop":
                score.is_stopped = True
                self.release(now_s)
            case "continue":
                score.is_stopped = False
            case "realign":
                self._send(score.performer.realign(now_s))
            case _:
                assert_never(action)

    def release(self, now_s: float) -> None:
        if self._score:
            self._send(self._score.performer.release(now_s))

    def greet(self, now_s: float) -> None:
        if self._score:
            self._set_up(self._score.performer.greeting(now_s))

    def tell_page(self) -> None:
        if self._score:
            self._report.tell_page(self._score)
