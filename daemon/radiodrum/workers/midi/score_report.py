"""Says where the conducted score is: as OSC, to the page and to the demo's terminal."""

import logging

from radiodrum.errors import quoted
from radiodrum.ipc.events import ScorePlace
from radiodrum.ipc.pipe import Outbox
from radiodrum.ipc.roles import Role
from radiodrum.osc import addresses
from radiodrum.osc.output import OscOutput
from radiodrum.score.conducted import ConductedScore
from radiodrum.settings.schema import Osc, Settings

log = logging.getLogger(__name__)


def _needed(settings: Settings) -> Osc:
    return settings.osc if settings.conductor.plays_score else Osc(destinations=())


def _place_of(conducted: ConductedScore) -> ScorePlace:
    performer, score = conducted.performer, conducted.performer.score
    beat = score.beats[min(performer.beat, len(score.beats) - 1)]
    return ScorePlace(
        score.name,
        "stopped" if conducted.is_stopped else performer.state,
        beat.bar,
        beat.in_bar,
        beat.per_bar,
        score.bars,
        [(name, score.beats[index].bar) for name, index in score.markers.items()],
    )


class ScoreReport:
    def __init__(self, outbox: Outbox, settings: Settings) -> None:
        self._outbox, self._osc = outbox, OscOutput(_needed(settings))
        self._told: object = None
        self._strokes, self._has_warned = 0, False

    def configure(self, settings: Settings) -> None:
        self._osc.configure(_needed(settings))

    def follow(self, conducted: ConductedScore) -> None:
        """Call it after the notes have gone."""
        performer = conducted.performer
        if conducted.surplus and not self._has_warned:
            log.warning(
                "%s has no more beats, so strokes play nothing. Rewind it, or set conductor.loop.",
                quoted(performer.score.name),
            )
        self._has_warned = bool(conducted.surplus)
        news = performer.strokes, performer.beat, performer.state, conducted.is_stopped, conducted
        if news == self._told:
            return
        place = _place_of(conducted)
        if performer.playing and performer.strokes != self._strokes:
            self._osc.send(addresses.SCORE_PLACE, place.bar, place.beat, place.beats_per_bar)
        self._told, self._strokes = news, performer.strokes
        self._outbox.post(place, Role.MONITOR, Role.SUPERVISOR)

    def tell_page(self, conducted: ConductedScore) -> None:
        self._outbox.post(_place_of(conducted), Role.MONITOR)
