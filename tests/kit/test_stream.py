"""Whatever is played, on whatever kits, a synth gets true MIDI and is left at rest."""

import math
from typing import NamedTuple

import mido
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.events import Position, Whack
from radiodrum.osc.addresses import ZONE_TYPES, Address
from radiodrum.osc.output import packet
from radiodrum.settings.kit import Kit
from tests.kit.playing import SCALE, PlayedKit, whack
from tests.kit.strategies import KITS, STICKS


class Reload(NamedTuple):
    kit: Kit


_inside, _height = st.floats(0, 1), st.sampled_from([0.0, 0.02, 0.1, 0.2, 0.4])
_anywhere = _inside | st.floats(-2, 2) | st.floats()
WHACKS = st.builds(whack, _anywhere, _anywhere, _anywhere, STICKS)
PATHS = STICKS.flatmap(
    lambda stick: st.lists(
        st.builds(
            Position, _inside, st.just(stick), _inside, _inside, _height, _inside, pressure=_inside
        ),
        min_size=2,
        max_size=6,
    )
)
EVENTS = st.one_of(
    WHACKS.map(lambda each: [each]),
    st.lists(WHACKS, max_size=20),
    PATHS,
    st.builds(Position, _anywhere, STICKS, *[_anywhere] * 4).map(lambda each: [each]),
    st.tuples(KITS | KITS.map(Reload) | st.sampled_from(["panic", "greet", "solo"])),
)


class Synth:
    def __init__(self):
        self.notes, self.unrested = set(), set()

    def hear(self, messages):
        for message in map(mido.Message.from_bytes, messages):
            key = message.channel, getattr(message, "note", None)
            if message.type == "note_on":
                assert message.velocity > 0
                assert key not in self.notes
                self.notes.add(key)
            elif message.type == "note_off":
                self.notes.remove(key)
            elif message.type == "pitchwheel":
                self._set(("bend", message.channel), message.pitch)
            elif message.type == "aftertouch":
                self._set(("pressure", message.channel), message.value)
            elif message.is_cc(64) or message.is_cc(66):
                self._set(("pedal", message.channel, message.control), message.value)

    def _set(self, parameter, value):
        (self.unrested.add if value else self.unrested.discard)(parameter)


@settings(max_examples=200)
@given(KITS, st.lists(st.tuples(st.floats(0, 0.3), EVENTS), min_size=5, max_size=30), st.booleans())
def test_every_note_on_gets_one_note_off_and_every_byte_is_midi(kit, events, closed):
    playing, synth, now_s = PlayedKit(kit, SCALE, 800), Synth(), 0.0
    synth.hear(playing.greeting())
    for wait_s, group in events:
        now_s += wait_s
        for event in group:
            match event:
                case Whack():
                    synth.hear(playing.whack(event, now_s))
                case Position():
                    synth.hear(playing.position(event, now_s, touching=event.z_m <= 0))
                case Kit():
                    before, kit = set(synth.notes), event
                    synth.hear(sent := playing.change(kit, SCALE))
                    assert synth.notes == before, "no note is cut"
                    assert not (before and (0xB0, 100, 6) in sent), "nor by MPE's set-up"
                case Reload(kit):
                    synth.hear(playing.close())
                    playing = PlayedKit(kit, SCALE, 800)
                    synth.hear(playing.greeting())
                case "panic":
                    synth.hear(playing.release())
                    assert not synth.notes | synth.unrested
                case "greet":
                    synth.hear(playing.greeting())
                case "solo":
                    solo = playing.parameters.solo
                    playing.parameters.solo = None if solo else next(iter(kit.parameters), None)
        synth.hear(playing.poll(now_s))
        for cell, _, values in playing.take_cues():
            assert packet(Address("/zone", ZONE_TYPES[cell.zone.kind]), *values)
            assert all(isinstance(value, str) or math.isfinite(value) for value in values)

    if closed:
        synth.hear(playing.close())
        assert not synth.notes | synth.unrested
    else:  # the sticks are put away, and it is polled only when it asks to be
        for _ in range(1000):
            if playing.due_s < math.inf:
                synth.hear(playing.poll(now_s := max(now_s, playing.due_s)))
        assert playing.due_s == math.inf
        assert not synth.notes
        assert {kind for kind, *_ in synth.unrested} <= {"pedal"}, "a toggle may hold one down"
