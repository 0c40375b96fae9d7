"""Starts, stops and moves a sequencer's song, so that it stays with the player."""

import math
from dataclasses import dataclass

from radiodrum.midi.messages import Message
from radiodrum.midi.song import REACH_TICKS, Song, within_reach
from radiodrum.timeline import Timeline
from radiodrum.transport.clock import Clock
from radiodrum.transport.next_beat import NextBeat

# Even, unaccented strokes have no bar. After this long without one, any beat will do.
_AWAITS_BAR_S = 8.0
# A receiver needs a moment between Start or Continue and the next tick, and longer to find a place.
_START_AHEAD_S, _POSITION_AHEAD_S = 0.002, 0.25
# The song still begins on a beat that a correction has moved no further than this into the past.
_LATEST_S = 0.03
# Further from the player than this, the song is moved: the clock would take too long to catch up.
_FARTHEST_BEATS = 1.5
# A move is heard, so the player's bar must first disagree in the same way for this many beats.
_LASTING_BEATS = 4


@dataclass(frozen=True)
class SongPlace:
    """All that another transport needs to take the song over."""

    tick: int = 0
    origin: int | None = None  # the tick of the player's count 0, while the song is tied to it
    beat: NextBeat | None = None  # the last that was heard of


@dataclass(frozen=True)
class _Cue:
    """The song is to go on from `tick`, at the beat of that count."""

    count: int
    tick: int
    planned_s: float


class Misplacement:
    """How far the song's bar is from the player's, and when and which way to move it."""

    def __init__(self) -> None:
        self._ticks = self._bar_ticks = 0  # by which the song is behind, within a bar
        self._since = self._moved_ticks = 0
        self.lasting = self.marked = False

    def observe(self, beat: NextBeat, tick: int) -> None:
        """That beat falls on that tick of the song."""
        bar_ticks = beat.beats_per_bar * beat.ticks
        ticks = ((beat.beat_in_bar - 1) * beat.ticks - tick) % bar_ticks if bar_ticks else 0
        if (ticks, bar_ticks) != (self._ticks, self._bar_ticks):
            self._ticks, self._bar_ticks, self._since = ticks, bar_ticks, beat.count
            self.marked = False
        self.lasting = ticks > 0 and beat.count - self._since >= _LASTING_BEATS
        self.marked |= ticks > 0 and beat.marked

    def correct(self) -> int:
        """The ticks to the nearest right place. Of two, it takes the one that undoes past moves."""
        ways = self._ticks, self._ticks - self._bar_ticks
        move = min(ways, key=lambda ticks: (abs(ticks), abs(self._moved_ticks + ticks)))
        self._moved_ticks += move
        self._ticks, self.lasting, self.marked = 0, False, False
        return move


class Transport:
    """Times are any clock's seconds. Send what each call returns, and call `poll` by `due_s`.

    The song is taken to be in one metre from its start. With `realigns` false, a song that is
    in the wrong place in its bar stays there until the player says otherwise.
    """

    def __init__(
        self, song: Song, place: SongPlace | None = None, *, realigns: bool = True
    ) -> None:
        place = place or SongPlace()
        self._song, self.realigns = song, realigns
        self._clock, self._origin, self._last = Clock(place.tick), place.origin, place.beat
        self._misplacement = Misplacement()
        self._beat: NextBeat | None = None  # none in a pause
        self._cue: _Cue | None = None
        self._beats_per_bar, self._doubt_since_s = 4, 0.0
        self._must_realign = self._must_resend = self._must_continue = False

    @property
    def place(self) -> SongPlace:
        return SongPlace(self._clock.tick, self._origin, self._last)

    @property
    def running(self) -> bool:
        """Whether the synths are, by what has been sent."""
        return self._clock.running and not self._must_continue

    @property
    def has_beat(self) -> bool:
        return self._beat is not None and self._origin is not None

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
        self._song.is_stopped, self._origin = True, None
        return self._halt()

    def resume(self, now_s: float) -> None:
        if self._song.is_stopped:
            self._song.is_stopped = False
            self._plan(now_s)

    def rewind(self, now_s: float) -> list[Message]:
        messages = self._halt()
        self._clock.tick, self._origin, self._misplacement = 0, None, Misplacement()
        self._plan(now_s)
        return messages

    def start(self, now_s: float) -> list[Message]:
        self._song.is_stopped = False
        return self.rewind(now_s)

    def realign(self) -> None:
        """At the next beat, even if the song seems to be in its place: a synth may not be."""
        self._must_realign = self._clock.running

    def resend_state(self) -> None:
        """For a synth that has just been connected, and does not know the song's place."""
        self._must_resend, self._song.tick = self._clock.running, None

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
            self._must_continue = False
            return [self._song.play(self._clock.tick)]
        self._clock.advance(now_s)
        return [self._song.advance(), *self._after_tick(beat, due_s)]

    def _owes_position(self, cue: _Cue) -> bool:
        return cue.tick not in (0, self._song.tick)

    def _take_cue(self, cue: _Cue, beat: NextBeat, due_s: float) -> list[Message]:
        if self._owes_position(cue):
            return self._song.locate(cue.tick)
        self._origin, self._cue = cue.tick - cue.count * beat.ticks, None
        self._steer(beat)
        self._clock.start(cue.tick, due_s + _START_AHEAD_S)
        return [*self._song.stop(), self._song.play(cue.tick)]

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
        if self._must_resend and tick % (self._beats_per_bar * beat.ticks) == 0:
            self._must_resend, self._must_continue = False, True
            return self._song.locate(tick) if tick < REACH_TICKS else self._song.stop()
        return []

    def _steer(self, beat: NextBeat) -> None:
        if self._origin is None:  # a new count, under a song that runs on
            nearest = round(self._clock.tick_at(beat.beat_s) / beat.ticks)
            self._origin, self._misplacement = (nearest - beat.count) * beat.ticks, Misplacement()
        tick = self._origin + beat.count * beat.ticks
        self._clock.aim = Timeline(beat.beat_s, beat.period_s / beat.ticks, tick)
        self._misplacement.observe(beat, tick)

    def _plan(self, now_s: float, meant: int | None = None) -> None:
        """Chooses the cue. `meant` is the count of a beat that will do though it has just gone."""
        self._cue = None
        if self._song.is_stopped or (beat := self._beat) is None:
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
        self._cue = self._song.tick = None
        self._must_realign = self._must_resend = self._must_continue = False
        return self._song.stop()
