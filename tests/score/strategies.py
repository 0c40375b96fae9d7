"""Scores, and ways to conduct them, for property tests."""

import mido
from hypothesis import strategies as st

from tests.score.playing import cc, meta, note, program, signature

AT = st.integers(0, 48).map(lambda n: n / 4) | st.floats(0, 12)
CHANNEL, BYTE, SHARE = st.integers(0, 1), st.integers(0, 127), st.floats(0, 1)
NOTES = st.builds(note, AT, st.just(0) | AT, st.integers(60, 62), CHANNEL, BYTE)
EVENTS = st.one_of(
    NOTES,
    NOTES,
    NOTES.map(lambda pair: pair[:1]),
    NOTES.map(lambda pair: pair[1:]),
    st.builds(cc, AT, st.sampled_from([0, 6, 7, 64, 64, 66, 100, 101]), BYTE, CHANNEL),
    st.builds(program, AT, BYTE, CHANNEL),
    AT.map(lambda at: [(at, mido.Message("pitchwheel", pitch=3000))]),
    st.builds(signature, AT, st.integers(1, 7), st.sampled_from([2, 4, 8, 32])),
    st.builds(meta, AT, st.just("set_tempo"), tempo=st.integers(10_000, 3_000_000)),
    st.builds(meta, AT, st.just("marker"), text=st.just("A")),
)
TRACK = st.lists(EVENTS, min_size=3, max_size=10).map(lambda lists: sum(lists, []))  # noqa: RUF017
SCORES = st.lists(TRACK, min_size=1, max_size=2)
PEDAL = {"source": "z", "sets": "cc", "cc": 66}
KEYS = st.fixed_dictionaries(
    {
        "conductor.source": st.sampled_from(["stick1"] * 5 + ["stick2", "osc", "off"]),
        "conductor.early": st.sampled_from(["hurry", "drop"]),
        "conductor.loop": st.sampled_from([[], [1, 1], [2, 3], [9, 99]]),
        "conductor.hold_s": st.sampled_from([0, 1, 4]),
        "conductor.note_value": st.sampled_from(["auto"] * 4 + ["3/8"]),
        "conductor.dynamics": st.sampled_from([[], [PEDAL], [PEDAL | {"source": "strength"}]]),
        "midi.clock": st.sampled_from(["off", "conductor"]),
    }
)
