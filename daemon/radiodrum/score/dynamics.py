"""Turns the beat's strength and the other stick's place into velocities and controllers."""

from collections.abc import Iterator, Sequence

from radiodrum.errors import quoted
from radiodrum.files.toml import suggestion
from radiodrum.kit.cells import along
from radiodrum.kit.controllers import between
from radiodrum.midi.messages import Message
from radiodrum.midi.parameters import NO_STICK, Parameters, Route
from radiodrum.score.score import Score
from radiodrum.settings.conductor import Conductor, Dynamic
from radiodrum.settings.zone import Parameter


def _is_ours(route: Route) -> bool:
    return route.source.startswith("dynamics")


def _parts_named(track: int | str, score: Score) -> list[int]:
    if isinstance(track, int):
        return [track - 1] if track <= len(score.parts) else []
    plain = track.strip().casefold()
    return [n for n, part in enumerate(score.parts) if part.name.casefold() == plain]


def _parts_of(dynamic: Dynamic, score: Score) -> list[int]:
    named = (part for track in dynamic.tracks for part in _parts_named(track, score))
    return list(dict.fromkeys(named) if dynamic.tracks else range(len(score.parts)))


def _channels_of(parts: Sequence[int], score: Score) -> list[int]:
    return sorted({channel for part in parts for channel in score.parts[part].channels})


def misfits(settings: Conductor, score: Score) -> Iterator[str]:
    """Settings that will not do what they say with this score, each with its remedy."""
    name, names = quoted(score.name), [part.name for part in score.parts]
    for number, each in enumerate(settings.dynamics, 1):
        key = f"conductor.dynamics[{number}]"
        for track in (track for track in each.tracks if not _parts_named(track, score)):
            shown = quoted(track, 60) if isinstance(track, str) else track
            yield f"{key}: {name} has no track {shown}. {suggestion(str(track), names)}"
        channels = _channels_of(_parts_of(each, score), score) if each.sets == "cc" else ()
        if any(score.chase.uses(channel, each.cc) for channel in channels):
            yield f"{key}: {name} sets CC {each.cc} too, and the later one wins. Choose another."
    if settings.loop and settings.loop[1] > score.bars:
        yield f"conductor.loop: {name} has only {score.bars} bars. Choose from those."


class Dynamics:
    """A source that has not been seen yet changes nothing. One that has gone keeps its value."""

    def __init__(self, score: Score, parameters: Parameters) -> None:
        self._score, self._parameters = score, parameters
        self._rules: list[tuple[Dynamic, list[int]]] = []
        self._sources: dict[str, float] = {}
        self._gains: list[float] | None = None  # for each part, once they are asked for
        self._stick = NO_STICK

    def configure(self, settings: Conductor) -> list[Message]:
        rules = [(each, _parts_of(each, self._score)) for each in settings.dynamics]
        was, self._rules, self._stick, self._gains = self._rules, rules, settings.other_stick, None
        return [] if was == rules else self._parameters.drop(_is_ours)

    def follow(self, time_s: float, **sources: float) -> None:
        """Each runs from 0 to 1."""
        self._sources |= sources
        self._gains = None
        stick = NO_STICK if "strength" in sources else self._stick
        self._parameters.see(stick, time_s)
        for each, parts in self._rules:
            if each.sets == "cc" and each.source in sources:
                value = between(each.values, along(each.span, sources[each.source]))
                for channel in _channels_of(parts, self._score):
                    route = Route(
                        Parameter("cc", channel, each.cc), f"dynamics {each.source}", stick
                    )
                    self._parameters.offer(route, value)

    def velocity(self, part: int, written: int) -> int:
        self._gains = self._gains or self._find_gains()
        return min(max(round(written * self._gains[part]), 1), 127)

    def _find_gains(self) -> list[float]:
        """For a balance, the tracks sit in a row from left to right."""
        gains = [1.0] * len(self._score.parts)
        for each, parts in self._rules:
            if each.source not in self._sources or each.sets == "cc":
                continue
            push = each.depth * (2 * along(each.span, self._sources[each.source]) - 1)
            for seat, part in enumerate(parts):
                side = (2 * seat + 1 - len(parts)) / max(len(parts) - 1, 1)
                gains[part] *= 1 + push * (side if each.sets == "balance" else 1)
        return gains

    def release(self) -> list[Message]:
        """Lifts any pedal that was made a controller."""
        return self._parameters.drop(lambda route: _is_ours(route) and route.returns_to_rest)

    def resend_state(self) -> None:
        """The controllers are sent again, as soon as their sources are."""
        self._parameters.refresh(_is_ours)
