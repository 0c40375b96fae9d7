from itertools import groupby

import pytest

from radiodrum.events import Position
from radiodrum.settings.load import load_settings
from radiodrum.settings.zone import Controller, Zone
from tests.kit.playing import SCALE, PlayedKit, drained, player, whack
from tests.processes import ROOT


def example(name):
    return PlayedKit(load_settings(ROOT / f"config/{name}.toml").kit, SCALE, 1000)


@pytest.mark.parametrize(
    ("x", "y", "note"),
    [(0, 0, 36), (0.5, 0.2, 38), (1.2, -1, 42), (0.1, 0.5, 45), (0.5, 0.8, 49), (1, 1, 49)],
)
def test_a_whack_plays_the_one_pad_beneath_it(x, y, note):
    assert example("drum-kit").whack(whack(x, y), 0) == [(0x99, note, 127)]


def test_a_scale_climbs_along_the_rows():
    scales = example("scales")
    notes = [scales.whack(whack((n % 7 + 0.5) / 7, n // 7), 0)[0][1] for n in range(9)]
    assert notes == [50, 52, 53, 55, 57, 59, 60, 62, 64]


def test_each_stick_has_its_own_zones():
    both = player(zones=(Zone(stick=1, note="C4"), Zone(stick=2, note="Bb2", channel=3)))
    assert both.whack(whack(stick=2), 0) == [(0x92, 46, 127)]


@pytest.mark.parametrize(
    ("curve", "speed", "velocity"), [(1, 0, 21), (1, 2.5, 61), (2, 2.5, 41), (0.5, 99, 101)]
)
def test_velocity_follows_the_curve_within_the_range(curve, speed, velocity):
    curved = player(zones=(Zone(),), velocity_curve=curve, velocity_range=(21, 101))
    assert curved.whack(whack(speed=speed), 0) == [(0x90, 60, velocity)]


def test_fine_velocity_goes_directly_before_the_note():
    fine = player(zones=(Zone(),), velocity_curve=1, fine_velocity=True)
    assert fine.whack(whack(speed=1.25), 0) == [(0xB0, 88, 64), (0x90, 60, 32)]


def test_a_note_ends_after_its_length_and_a_repeat_is_not_cut_short():
    plain = player(zones=(Zone(length_ms=100),))
    plain.whack(whack(), 0)
    assert plain.whack(whack(), 0.06) == [(0x80, 60, 64), (0x90, 60, 127)]
    assert plain.poll(0.15) == []
    assert plain.due_s == pytest.approx(0.16)
    assert plain.poll(0.161) == [(0x80, 60, 64)]


@pytest.mark.parametrize("lifted", [True, False], ids=["lifted", "lost"])
def test_a_held_note_lasts_until_the_stick_is_lifted_or_lost(lifted):
    held = player(zones=(Zone(hold=True),))
    held.whack(whack(), 0)
    for step in range(1, 30):
        held.position(Position(0, 1, 0.5, 0.5, 0.002), step / 10)
        assert held.poll(step / 10) == []
    if lifted:
        held.position(Position(0, 1, 0.5, 0.5, 0.05), 2.95)
    assert held.poll(2.95 if lifted else 3.2) == [(0x80, 60, 64)]


def test_controllers_have_seven_or_fourteen_bits():
    controllers = (
        Controller("x", cc=20),
        Controller("y", "cc14", cc=1, channel=2),
        Controller("z", "bend", span=(1, 0)),
        Controller("speed", "pressure"),
    )
    moving = player(controllers=controllers)
    moving.position(Position(0, 1, 1.0, 0.25, 0.0, 0.6, 0, 0.8), 0)
    assert drained(moving, 0) == [
        (0xB0, 20, 127),
        (0xB1, 1, 32),
        (0xB1, 33, 0),
        (0xE0, 127, 127),
        (0xD0, 25),
    ]
    assert moving.release() == [(0xE0, 0, 64), (0xD0, 0)]


def test_a_stick_that_trembles_on_a_step_sends_nothing():
    still, sent = player(controllers=(Controller("x"),)), []
    for step in range(100):
        still.position(Position(0, 1, (63.5 + 0.2 * (-1) ** step) / 127, 0, 0), step / 200)
        sent += still.poll(step / 200)
    assert len(sent) == 1


def test_controllers_are_thinned_to_the_cable_fairly_and_notes_never_wait():
    busy = player(
        zones=(Zone(),), controllers=tuple(Controller("x", "cc14", cc=n) for n in range(16))
    )
    sent = []
    for tick in range(10_000):
        now_s = tick / 10_000
        if tick % 50 == 0:
            busy.position(Position(0, 1, now_s, 0, 0), now_s)
        if tick % 500 == 499:
            sent += busy.whack(whack(), now_s)
            assert sent[-1] == (0x90, 60, 127)
        sent += busy.poll(now_s)
    assert 900 < len(sent) <= 1005
    turns = [sum(message[:2] == (0xB0, n) for message in sent) for n in range(16)]
    assert min(turns) > 0.8 * max(turns)
    assert {m[1]: m[2] for m in sent + drained(busy, 1)}[15] == 127, "the last value arrives"


def test_mpe_announces_its_zone_and_shapes_each_note_on_its_own_channel():
    mpe = example("mpe")
    assert mpe.greeting() == [(0xB0, 0x65, 0), (0xB0, 0x64, 6), (0xB0, 6, 15)]
    assert mpe.whack(whack(0.5, 0), 0) == [
        (0xE1, 0, 64),
        (0xB1, 74, 0),
        (0xD1, 127),
        (0x91, 60, 127),
    ]
    assert mpe.whack(whack(0.5, 0, stick=2), 0)[-1] == (0x92, 60, 127)
    mpe.position(Position(0, 1, 1.0, 1.0, 0.04), 0.01)  # an octave is a quarter of the range
    assert drained(mpe, 0.01) == [(0xE1, 0, 80), (0xB1, 74, 127), (0xD1, 25)]
    assert mpe.close()[-1] == (0xB0, 6, 0)


@pytest.mark.parametrize(
    ("follows", "z_m", "touching", "ends_s", "pressures"),
    [
        ("height", 0, True, 0.05, [127]),
        ("touch", 0.02, False, 0.05, [0]),  # a rebound
        ("touch", 0.005, False, 0.15, [0]),  # it might yet have stayed
        ("touch", 0, True, 1.25, [0, 64, 0]),  # until the stick is lost
    ],
)
def test_only_by_choice_does_a_touch_hold_and_swell_an_mpe_note(
    follows, z_m, touching, ends_s, pressures
):
    mpe = player(protocol="mpe", mpe_pressure=follows, zones=(Zone(length_ms=50),))
    sent = [(0, message) for message in mpe.whack(whack(), 0)]
    for now_s in (step / 200 for step in range(300)):
        if now_s <= 1:
            position = Position(now_s, 1, 0.5, 0.5, z_m, pressure=0.5 * touching)
            mpe.position(position, now_s, touching=touching)
        sent += [(now_s, message) for message in mpe.poll(now_s)]
    assert [s for s, message in sent if message[0] == 0x81] == [pytest.approx(ends_s, abs=0.006)]
    values = (m[1] for s, m in sent if m[0] == 0xD1 and s < ends_s + 0.1)
    assert [value for value, _ in groupby(values)] == pressures


def test_the_baton_sends_its_ids_in_order():
    baton = example("baton")
    assert baton.whack(whack(0, 1), 0) == [(0xA0, 1, 127), (0xA0, 15, 0), (0xA0, 16, 127)]
    assert [message[1] for message in baton.whack(whack(stick=2), 0)] == [2, 17, 18]
    for stick in (1, 2):
        baton.position(Position(0, stick, 0.5, 0.5, 0.1), 0)
    assert [message[1] for message in drained(baton, 0)] == [8, 9, 10, 11, 12, 13]
