"""Kits with every kind of zone and controller, for property tests."""

from hypothesis import strategies as st

from radiodrum.settings.kit import Kit
from radiodrum.settings.notes import SCALES
from radiodrum.settings.zone import Controller, Layer, Zone

STICKS = st.integers(1, 2)
_share = st.floats(0, 1)
_span = st.tuples(_share, _share).filter(lambda span: span[0] != span[1])
_edges = st.just((0, 1)) | _span.map(lambda span: tuple(sorted(span)))
# Few channels, notes and controllers are likely, so that zones and kits meet on them.
_channel = st.sampled_from([1, 2, 10]) | st.integers(1, 16)
_note = st.sampled_from([36, "Snare"]) | st.integers(0, 90)
_cc = st.sampled_from([64, 66]) | st.integers(0, 100)
_values = st.just((0, 127)) | st.tuples(st.integers(0, 127), st.integers(0, 127))


def _tuples(items, **sizes):
    return st.lists(items, **sizes).map(tuple)


def _zones(kind, **keys):
    return st.builds(
        Zone,
        kind=st.just(kind),
        trigger=st.sampled_from(["strike", "enter"]),
        stick=st.none() | STICKS,
        x=_edges,
        z=st.just((0.1, 0.5)) | _edges,
        channel=_channel,
        midi=st.sampled_from([True, True, False]),
        osc=st.sampled_from(["", "/zone"]),
        **keys,
    )


_grid = {"columns": st.integers(1, 5), "rows": st.integers(1, 2)}
_NOTES = _zones(
    "notes",
    note=_note,
    scale=st.sampled_from(list(SCALES)),
    length_ms=st.floats(1, 500) | st.floats(1, 60_000),
    hold=st.booleans(),
    layers=_tuples(st.builds(Layer, st.integers(2, 127), _note, st.none() | _channel), max_size=2),
    blend_m=st.floats(0, 0.2),
    choke=st.integers(0, 2),
    **_grid,
)
_OTHERS = st.one_of(
    _zones("fader", along=st.sampled_from("xy"), cc=_cc, values=_values, **_grid),
    _zones("fader", message=st.sampled_from(["cc14", "bend", "pressure"]), values=_values),
    _zones("xy", cc=_cc, cc_y=st.just(119), values=_values),
    _zones("toggle", cc=_cc, values=_values, **_grid),
    _zones("program", program=st.integers(1, 119), **_grid),
    _zones("kit"),
)


def _controllers(messages, cc):
    return st.builds(
        Controller,
        source=st.sampled_from(["x", "y", "z", "speed"]),
        message=st.sampled_from(messages),
        stick=STICKS,
        channel=_channel,
        cc=cc,
        span=_span,
        curve=st.floats(0.1, 10),
        smooth_ms=st.floats(0, 2000),
        values=_values,
    )


KITS = st.builds(
    Kit,
    protocol=st.sampled_from(["notes", "mpe", "baton"]),
    velocity_curve=st.floats(0.1, 10),
    velocity_range=st.tuples(st.integers(1, 127), st.integers(1, 127)).map(sorted).map(tuple),
    fine_velocity=st.booleans(),
    glide_semitones=st.floats(0, 48),
    mpe_pressure=st.sampled_from(["height", "touch"]),
    zones=st.tuples(_tuples(_NOTES, min_size=1, max_size=4), _tuples(_OTHERS, max_size=3)).map(
        lambda both: both[0] + both[1]
    ),
    controllers=_tuples(
        _controllers(["cc", "bend", "pressure"], _cc) | _controllers(["cc14"], st.integers(0, 31)),
        max_size=3,
    ),
)
