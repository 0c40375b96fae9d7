"""Starts, stops and moves a sequencer's song, so that it stays with the player."""

import math
from dataclasses import dataclass
from typing import Literal

from radiodrum.midi.messages import Message
from radiodrum.transport.clock import CONTINUE, START, STOP, TICK, Clock
from radiodrum.transport.misplacement import Misplacement
from radiodrum.transport.next_beat import NextBeat
from radiodrum.transport.song_position import REACH_TICKS, song_position, within_reach

SongState = Literal["waiting", "playing", "stopped"]

# Even, unaccented strokes have no bar. After this long without one, any beat will do.
_AWAITS_BAR_S = 8.0
# A receiver needs a moment between Start or Continue and the next tick, and longer to find a place.
_START_AHEAD_S, _POSITION_AHEAD_S = 0.002, 0.25
# The song still begins on a beat that a correction has moved no further than this into the past.
_LATEST_S = 0.03
# Further from the player than this, the song is moved: the clock would take too long to catch up.
_FARTHEST_BEATS = 1.5


@dataclass(frozen=True)
class SongPlace:
    """All that another transport needs to take the song over."""

    tick: int = 0
    origin: int | None = None  # the tick of the player's count 0, while the song is tied to it
    beat: NextBeat | None = None  # the last that was heard of
    held: bool = False  # by a stop command
    may_be_running: bool = False  # in some synth


@dataclass(frozen=True)
class _Cue:
    """The song is to go on from `tick`, at the beat of that count."""

    count: int
    tick: int
    planned_s: float


class Transport:
    """Times are any clock's seconds. Send what each call returns, and call `poll` by `due_s`.

    The song is taken to be in one metre from its start. With `realigns` false, a song that is
    in the wrong place in its bar stays there until the player says otherwise.
    """

    def __init__(self, place: SongPlace | None = None, *, realigns: bool = True) -> None:
        place = place or SongPlace()
        self.realigns = realigns
        self._clock, self._origin, self._last = Clock(place.tick), place.origin, place.beat
        self._held, self._may_be_running = place.held, place.may_be_running
        self._misplacement = Misplacement()
        self._beat: NextBeat | None = None  # none in a pause
        self._cue: _Cue | None = None
        self._position_sent: int | None = None  # for the cue
        self._beats_per_bar, self._doubt_since_s = 4, 0.0
        self._must_realign = self._must_greet = self._must_continue = False

    @property
    def place(self) -> SongPlace:
        tick = self._clock.tick
        return SongPlace(tick, self._origin, self._last, self._held, self._may_be_running)

    @property
    def running(self) -> bool:
        """Whether the synths are, by what has been sent."""
        return self._clock.running and not self._must_continue

    @property
    def state(self) -> SongState:
        if self._held:
            return "stopped"
        return "playing" if self._beat and self._origin is not None else "waiting"

    # ---- The player ----

    def follow(self, beat: NextBeat, now_s: float) -> None:
        """Call it at every beat or more often, and whenever the next beat is expected anew."""
        if beat.beat_in_bar or self._beat is None:
            self._doubt_since_s = now_s
        if self._last and not beat.counts_on_from(self._last):
            self._origin = self._cue = None
        elif self._last and self._origin is not None:  # a new metre begins from this beat's tick
            self._origin += beat.count * (self._last.ticks - beat.ticks)
        self._beat = self._last = beat
        self._beats_per_bar = beat.beats_per_bar or self._beats_per_bar
        if self._clock.running:
            self._steer(beat)
        else:
            self._plan(now_s, self._cue.count if self._cue else None)

    def pause(self) -> list[Message]:
        """There is no beat any more. The song goes on when there is one again."""
        if not (self._last and self._last.conducted):
            self._origin = None
        self._beat = None
        return self._halt()

    # ---- Commands ----

    def stop(self) -> list[Message]:
        """The song stays stopped until `start` or `resume`."""
        self._held, self._origin = True, None
        return self._halt()

    def resume(self, now_s: float) -> None:
        if self._held:
            self._held = False
            self._plan(now_s)

    def rewind(self, now_s: float) -> list[Message]:
        messages = self._halt()
        self._clock.tick, self._origin, self._misplacement = 0, None, Misplacement()
        self._plan(now_s)
        return messages

    def start(self, now_s: float) -> list[Message]:
        self._held = False
        return self.rewind(now_s)

    def realign(self) -> None:
        """At the next beat, even if the song seems to be in its place: a synth may not be."""
        self._must_realign = self._clock.running

    def greet(self) -> None:
        """A synth has been connected. It knows no place, and may have missed a Stop."""
        self._must_greet, self._position_sent = self._clock.running, None
        self._may_be_running |= self._clock.tick > 0

    # ---- Sending ----

    @property
    def due_s(self) -> float:
        if self._clock.running:
            return self._clock.due_s - (_START_AHEAD_S if self._must_continue else 0)
        if (cue := self._cue) is None or self._beat is None:
            return math.inf
        ahead_s = _POSITION_AHEAD_S if self._owes_position(cue) else _START_AHEAD_S
        return max(self._beat.time_of(cue.count) - ahead_s, cue.planned_s)

    def poll(self, now_s: float) -> list[Message]:
        """What belongs at `due_s`, if that has come."""
        if now_s < (due_s := self.due_s) or (beat := self._beat) is None:
            return []
        if cue := self._cue:
            return self._take_cue(cue, beat, due_s)
        if self._must_continue:
            self._must_continue, self._may_be_running = False, True
            return [CONTINUE]
        self._clock.advance(now_s)
        return [TICK, *self._after_tick(beat, due_s)]

    def _owes_position(self, cue: _Cue) -> bool:
        return cue.tick not in (0, self._position_sent)

    def _take_cue(self, cue: _Cue, beat: NextBeat, due_s: float) -> list[Message]:
        stop = self._stop_synths()
        if self._owes_position(cue):
            self._position_sent = cue.tick
            return [*stop, song_position(cue.tick)]
        self._origin = cue.tick - cue.count * beat.ticks
        self._cue, self._position_sent, self._may_be_running = None, None, True
        self._steer(beat)
        self._clock.start(cue.tick, due_s + _START_AHEAD_S)
        return [*stop, CONTINUE if cue.tick else START]

    def _after_tick(self, beat: NextBeat, tick_s: float) -> list[Message]:
        """The song is moved between two ticks, so a synth that is in its place loses none."""
        assert self._origin is not None  # the clock runs only while the song is tied
        tick, misplacement = self._clock.tick, self._misplacement
        count, ticks_in = divmod(tick - self._origin, beat.ticks)
        must_move = (
            self._must_realign or misplacement.marked or (misplacement.lasting and self.realigns)
        )
        is_far = abs(self._clock.ticks_behind) > _FARTHEST_BEATS * beat.ticks
        if not ticks_in and (must_move or is_far):
            self._origin += misplacement.correct() if must_move else 0
            messages = self._halt()
            self._plan(tick_s, count)
            return messages
        # At a bar line a note that Stop cuts is missed least, and a synth that knows no Song
        # Position begins its pattern in the right place.
        if self._must_greet and tick % (self._beats_per_bar * beat.ticks) == 0:
            self._must_greet, self._must_continue = False, True
            return self._stop_synths() + ([song_position(tick)] if tick < REACH_TICKS else [])
        return []

    def _steer(self, beat: NextBeat) -> None:
        if self._origin is None:  # a new count, under a song that runs on
            nearest = round(self._clock.tick_at(beat.time_s) / beat.ticks)
            self._origin, self._misplacement = (nearest - beat.count) * beat.ticks, Misplacement()
        tick = self._origin + beat.count * beat.ticks
        self._clock.aim(tick, beat.time_s, beat.period_s / beat.ticks)
        self._misplacement.observe(beat, tick)

    def _plan(self, now_s: float, meant: int | None = None) -> None:
        """Chooses the cue. `meant` is the count of a beat that will do though it has just gone."""
        self._cue = None
        if self._held or (beat := self._beat) is None:
            return
        first = beat.count if meant is None else min(meant, beat.count)
        count = max(first, beat.count_from(now_s - _LATEST_S))
        bar_ticks = self._beats_per_bar * beat.ticks
        if self._origin is not None:
            count = max(count, math.ceil(-self._origin / beat.ticks))  # not before the song's start
            tick = self._origin + count * beat.ticks
        elif beat.beat_in_bar:
            count, tick = beat.downbeat_from(count), round(self._clock.tick / bar_ticks) * bar_ticks
        elif beat.conducted or now_s - self._doubt_since_s >= _AWAITS_BAR_S:
            tick = round(self._clock.tick / beat.ticks) * beat.ticks
        else:
            return
        self._cue = _Cue(count, within_reach(tick, bar_ticks), now_s)

    def _halt(self) -> list[Message]:
        self._clock.stop()
        self._cue = self._position_sent = None
        self._must_realign = self._must_greet = self._must_continue = False
        return self._stop_synths()

    def _stop_synths(self) -> list[Message]:
        were_running, self._may_be_running = self._may_be_running, False
        return [STOP] if were_running else []
