"""Plays a score to strokes. It waits at each beat, and paces what lies between."""

import math
from collections.abc import Iterable
from typing import Literal

from radiodrum.conducting.prediction import Prediction
from radiodrum.midi.messages import Message, is_note_on
from radiodrum.midi.output import MidiOutput
from radiodrum.score.dynamics import Dynamics
from radiodrum.score.pace import Pace
from radiodrum.score.score import NO_NOTE, Score, ScoreEvent, Sent
from radiodrum.score.sounding import ScoreNotes
from radiodrum.score.ticks import ScoreTicks
from radiodrum.settings.conductor import Conductor

ScoreState = Literal["waiting", "playing", "stopped", "ended"]

_BOUNCE_S = 0.1  # a stroke this soon after the last is the stick's bounce
# Chords that a stroke has overtaken come this far apart, just before it, so that a file keeps
# their order from track to track.
_CRUSH_S = 0.0001
# After a stall, a stroke still counts as its beat. But what lay between the beats is left out once
# it is this late, as it would come in one heap. The notes on a beat may be later.
_LATEST_S, _LATEST_ON_BEAT_S = 0.1, 0.5


class Performer:
    """Times are any clock's seconds. Send what each call returns, and call `poll` by `due_s`."""

    def __init__(self, score: Score, settings: Conductor, output: MidiOutput) -> None:
        self.score, self._settings, self.output = score, settings, output
        self._pace, self._notes = Pace(), ScoreNotes(output.voices)
        self._ticks, self.dynamics = ScoreTicks(self._pace), Dynamics(score, output.parameters)
        self.dynamics.configure(settings)
        self.beat = 0  # that is being played, or else is waited for
        self.playing, self.strokes = False, 0
        self._index = self._end = score.first_event(0)  # of the next event, and past this beat's
        self._stroke_s = self._sent_s = -math.inf
        self._is_paced = True
        self.now_s = -math.inf  # live, the real time, by which lateness is judged

    @property
    def state(self) -> ScoreState:
        if self._ticks.is_stopped:
            return "stopped"
        if self.playing:
            return "playing"
        return "ended" if self.next_beat is None else "waiting"

    @property
    def next_beat(self) -> int | None:
        """That a stroke would play, if there is one left."""
        return beat if (beat := self.ahead) < len(self.score.beats) else None

    @property
    def ahead(self) -> int:
        """The beat after this one, or a loop's first. Past the end, it is the number of beats."""
        if not self.playing:
            return self.beat
        beats, loop, after = self.score.beats, self._settings.loop, self.beat + 1
        bar = beats[self.beat].bar
        ends_bar = after == len(beats) or beats[after].bar > bar
        if loop and ends_bar and bar >= min(loop[1], self.score.bars) >= loop[0]:
            return self.score.first_beat(loop[0])
        return after

    def opening(self, now_s: float) -> list[Sent]:
        """What the score sets up before its first beat."""
        return [Sent(now_s, e.part, e.message) for e in self.score.events.between(0, self._index)]

    def configure(self, settings: Conductor, now_s: float, *, clock: bool) -> list[Sent]:
        self._settings, out = settings, self.dynamics.configure(settings)
        if clock != self._ticks.enabled:
            out += self._ticks.stop()
            self._ticks = ScoreTicks(self._pace, self.output.song if clock else None)
        return self._at(now_s, out + self._cue_ticks())

    # ---- The conductor ----

    def stroke(self, time_s: float, strength: float | None = None) -> list[Sent]:
        """Does nothing for a bounce, in a stop or a solo, or once there is no beat left."""
        if self._ticks.is_stopped or self.output.parameters.solo:
            return []
        out = self.poll(time_s)
        if time_s - self._stroke_s < _BOUNCE_S or (beat := self.next_beat) is None:
            return out
        chase, first = self.score.chase, self.score.first_event(beat)
        if self.playing:
            out += self._overtake(time_s, with_notes=self._settings.early == "hurry")
            out += [] if self._is_late(time_s) else self._at(time_s, self._ticks.finish_beat())
        if self.playing and beat != self.beat + 1:
            moved = chase.lift(self._index) + self._move(first, afresh=False)
            out += self._notes.stop_all(time_s) + self._at(time_s, moved + chase.press(first))
        elif not self.playing:
            out += self._at(time_s, chase.press(first))

        self.beat, self.playing, self._stroke_s, self._is_paced = beat, True, time_s, False
        self._index, self._end = first, self.score.first_event(beat + 1)
        self.strokes += 1
        if strength is not None:
            self.dynamics.follow(time_s, strength=strength)
        while (event := self._next_event) and not event.share:
            out += self._play(event, time_s)
        if self._is_late(time_s):
            return out + self._at(time_s, self._rest_ticks())
        return out + self._at(time_s, self._ticks.begin_beat(self.score.beats[beat].ticks, time_s))

    def _is_late(self, time_s: float, latest_s: float = _LATEST_S) -> bool:
        return self.now_s - time_s > latest_s

    def foresee(self, hand: Prediction) -> None:
        """Call `poll` for its time first."""
        if self._is_paced:
            self._pace.foresee(hand, in_air=self._settings.beats_in_air)

    def _overtake(self, time_s: float, *, with_notes: bool) -> list[Sent]:
        """Plays the rest of the beat at once."""
        shares = sorted(
            {event.share for event in self.score.events.between(self._index, self._end)}
        )
        times_s = {share: time_s - (len(shares) - n) * _CRUSH_S for n, share in enumerate(shares)}
        out = []
        while event := self._next_event:
            out += self._play(event, times_s[event.share], with_notes=with_notes)
        return out

    # ---- Between beats ----

    @property
    def _next_event(self) -> ScoreEvent | None:
        return self.score.events[self._index] if self._index < self._end else None

    @property
    def _due_in_beat_s(self) -> float:
        """Of the next event. With none left, of the end of the pause or of the score."""
        if not self.playing:
            return math.inf
        if event := self._next_event:
            return self._pace.time_of(event.share)
        return self._pace.time_of(1) + (0 if self.next_beat is None else self._settings.hold_s)

    @property
    def due_s(self) -> float:
        if not self._is_paced:
            return -math.inf
        others_s = self.output.voices.due_s, self._notes.pedals_due_s, self._ticks.due_s
        return max(min(self._due_in_beat_s, *others_s), self._sent_s)

    def poll(self, now_s: float) -> list[Sent]:
        """All that is due by then, each with its own time."""
        if not self._is_paced:  # only now, so that the notes on the beat did not wait for it
            self._pace.begin(self.score.beats[self.beat], self._stroke_s)
            self._is_paced = True
        out = []
        while (due_s := self.due_s) <= now_s and due_s < math.inf:
            if self.output.voices.due_s <= due_s:
                out += self._at(due_s, self.output.voices.expire(due_s))
            elif self._notes.pedals_due_s <= due_s:
                self._sent_s = due_s
                out += self._notes.take_pedals(due_s)
            elif self._is_late(self._ticks.due_s):
                out += self._at(due_s, self._rest_ticks())
            elif self._ticks.due_s <= due_s:
                out += self._at(due_s, [self.output.song.advance(), *self._cue_ticks()])
            elif event := self._next_event:
                out += self._play(event, due_s)
            else:
                out += self._notes.stop_all(due_s) + self._wait(self.ahead, due_s, afresh=False)
        return out

    def _play(self, event: ScoreEvent, time_s: float, *, with_notes: bool = True) -> list[Sent]:
        self._index += 1
        if is_note_on(event.message) and (not with_notes or self._has_missed(event, time_s)):
            return []
        self._sent_s = sent_s = max(time_s, self._sent_s)
        if event.note == NO_NOTE:
            played = self._notes.control(event)
        elif is_note_on(event.message):
            velocity = self.dynamics.velocity(event.part, event.message[2])
            played = self._notes.start(event, velocity, sent_s)
        else:
            played = self._notes.stop(event, sent_s)
        return [Sent(sent_s, event.part, message) for message in played]

    def _has_missed(self, note: ScoreEvent, time_s: float) -> bool:
        """Whether a note that would be played at that time is too late to be played at all."""
        if note.share:
            return self._is_late(min(time_s, self._pace.time_of(note.share)))
        return self._is_late(time_s, _LATEST_ON_BEAT_S)

    def _cue_ticks(self) -> list[Message]:
        """Once a beat's ticks are out, a sequencer has the rest of it to find the next."""
        if self._ticks.due_s < math.inf or (beat := self.next_beat) is None:
            return []
        return self._ticks.locate(self.score.beats[beat].ticks.start)

    def _rest_ticks(self) -> list[Message]:
        """Stops the sequencers until the next stroke."""
        return self._ticks.stop() + self._cue_ticks()

    def _at(self, time_s: float, messages: Iterable[Message]) -> list[Sent]:
        self._sent_s = max(time_s, self._sent_s)
        return [Sent(self._sent_s, self.score.part_of(each), each) for each in messages]

    # ---- Stopping and jumping ----

    def _wait(self, beat: int, now_s: float, *, afresh: bool) -> list[Sent]:
        """Comes to rest, ready for that beat. With `afresh`, all that is set there is sent."""
        chase, first = self.score.chase, self.score.first_event(beat)
        out = self.dynamics.release()  # to the score's own values, which are lifted next
        out += (chase.lift(self._index) if self.playing else []) + self._move(first, afresh=afresh)
        self.beat, self.playing, self._index, self._end = beat, False, first, first
        return self._at(now_s, out + self._rest_ticks())

    def _move(self, place: int, *, afresh: bool) -> list[Message]:
        self.dynamics.resend_state()  # or the score's own value would outlast the stick's
        return self.score.chase.move(self._index, place, afresh=afresh)

    def release(self, now_s: float) -> list[Sent]:
        """Ends every note, and waits for the next beat."""
        return self._cut_off(self.ahead, now_s, afresh=False)

    def go_to(self, beat: int, now_s: float) -> list[Sent]:
        return self._cut_off(beat, now_s, afresh=True)

    def _cut_off(self, beat: int, now_s: float, *, afresh: bool) -> list[Sent]:
        self._pace.interrupt()
        self._is_paced, now_s = True, max(now_s, self._sent_s)
        return self._notes.stop_all(now_s, at_once=True) + self._wait(beat, now_s, afresh=afresh)

    def resend_state(self, now_s: float) -> list[Sent]:
        """For a synth that has just been connected."""
        chase, place = self.score.chase, self._index
        pedals = chase.press(place) if self.playing else chase.lift()
        return self._at(now_s, self._move(place, afresh=True) + pedals) + self.realign(now_s)

    def realign(self, now_s: float) -> list[Sent]:
        """Tells the sequencers where the next beat is, whatever they are thought to know."""
        self._ticks.forget_place()
        return self._at(now_s, self._cue_ticks())
