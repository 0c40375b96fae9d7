"""Each kind of zone, and what happens to notes and controllers as sticks and kits go."""

import numpy as np
import pytest

from radiodrum.events import Position, Scale
from radiodrum.settings.kit import Kit
from radiodrum.settings.zone import Controller, Layer, Parameter, Zone
from radiodrum.simulator.gestures import visit
from tests.kit.playing import PlayedKit, Player
from tests.rigs import PHYSICAL, calibration_of, engine_for, render

ON, OFF, CENTRE = (0x90, 60, 127), (0x80, 60, 64), (0xE0, 0, 64)
AIR = {"trigger": "enter", "z": (0.2, 0.6)}  # from 10 to 30 cm


def notes(messages):
    return [message[1] for message in messages if message[0] >> 4 == 9]


# ---- Notes ----


@pytest.mark.parametrize("first", [1, 2])
def test_a_note_that_two_sticks_hold_ends_with_the_last_release(first):
    player = Player(Zone(hold=True))
    assert player.strike(stick=1) + player.wait(0.2) == [ON]
    assert player.strike(stick=2) + player.wait(0.2) == [OFF, ON]
    assert player.move(0.5, 0.5, 0.1, stick=first) + player.wait(1) == []
    assert player.move(0.5, 0.5, 0.1, stick=3 - first) == [OFF]


@pytest.mark.parametrize("order", [1, -1])
def test_a_note_of_two_zones_sounds_once_and_lasts_as_long_as_either(order):
    player = Player(*[Zone(length_ms=50), Zone(length_ms=500)][::order])
    assert player.strike() + player.wait(0.49) == [ON]
    assert player.wait(0.02) == [OFF]


def test_a_short_stroke_does_not_end_a_note_that_the_other_stick_holds():
    player = Player(Zone(stick=1, hold=True), Zone(stick=2, length_ms=20))
    assert player.strike() + player.strike(stick=2) + player.wait(1) == [ON, OFF, ON]
    assert player.put_away(1) == [OFF]


@pytest.mark.parametrize(
    ("velocity", "played"),
    [(39, (0x99, 38)), (40, (0x99, 39)), (99, (0x99, 39)), (100, (0x92, 38))],
)
def test_a_layer_takes_over_from_its_velocity(velocity, played):
    layers = Layer(100, channel=3), Layer(40, "Snare")
    zone = Zone(columns=2, note="side stick", channel=10, layers=layers)
    player = Player(zone, velocity_range=(velocity, velocity))
    assert player.strike(x=0.9) == [(*played, velocity)]


@pytest.mark.parametrize(
    "zones",
    [
        [Zone(columns=2, blend_m=0.1)],
        [Zone(x=(0, 0.5), blend_m=0.1), Zone(x=(0.5, 1), note=61, blend_m=0.1)],
    ],
    ids=["cells", "zones"],
)
def test_neighbours_share_the_power_of_a_stroke_near_their_border(zones):
    def velocities(x, y=0.5):
        return {note: velocity for _, note, velocity in Player(*zones).strike(x, y)}

    assert velocities(0.44) == velocities(0, 0) == {60: 127}
    assert velocities(0.56) == velocities(1, 1) == {61: 127}
    assert velocities(0.5) == {60: 107, 61: 107}
    assert velocities(0.47)[60] > velocities(0.47)[61]
    assert sum((v / 127) ** 4 for v in velocities(0.47).values()) == pytest.approx(1, abs=0.02)


def test_a_blend_does_not_leak_into_silence_or_into_a_zone_that_has_none():
    player = Player(Zone(x=(0.3, 0.6), blend_m=0.1), Zone(x=(0.6, 1), note=70))
    assert [player.strike(x) for x in (0.29, 0.31, 0.61)] == [[], [ON], [(0x90, 70, 127)]]


def test_a_stroke_chokes_the_others_of_its_group_and_no_more():
    player = Player(
        Zone(x=(0, 0.5), columns=2, notes=("Open hi-hat", 42), channel=10, choke=1, length_ms=500),
        Zone(x=(0.5, 1), choke=2, length_ms=9000),
    )
    grab = [(0xA9, 46, 127), (0xA9, 46, 0)]
    assert notes(player.strike(0.9) + player.strike(0.1)) == [60, 46]
    assert player.strike(0.1) == [(0x89, 46, 64), (0x99, 46, 127)], "it does not choke itself"
    assert player.strike(0.4) == [(0x89, 46, 64), *grab, (0x99, 42, 127)]
    player.strike(0.1)
    player.wait(1)
    assert player.strike(0.4) == [*grab, (0x99, 42, 127)], "a cymbal rings after its note-off"


# ---- In the air ----


def test_a_zone_in_the_air_sounds_as_a_stick_enters_and_not_when_it_is_struck():
    player = Player(Zone(x=(0.4, 0.6), hold=True, **AIR))
    assert player.strike() + player.move(0.5, 0.5, 0.05) + player.move(0.2, 0.5, 0.2) == []
    assert player.move(0.5, 0.5, 0.2, speed=3) + player.wait(1) == [ON]
    assert player.move(0.5, 0.5, 0.4) == [OFF]
    ((_, _, soft),) = player.move(0.5, 0.5, 0.2, speed=0.3)
    assert 20 < soft < 60
    assert player.put_away() == [OFF]


def test_a_stick_that_is_found_in_a_zone_or_has_one_put_around_it_is_silent():
    player = Player(Zone(**AIR))
    assert player.move(0.5, 0.5, 0.2) + player.put_away() + player.move(0.5, 0.5, 0.2) == []
    assert player.change(Zone(note=70, **AIR)) + player.wait(1) == []
    assert player.move(1.2, 0.5, 0.2) + player.move(1.1, 0.5, 0.2) == [], "beside the surface"


@pytest.mark.slow
def test_with_the_real_tracker_a_sweep_plays_each_cell_once_and_a_still_stick_none():
    rig, high_m = PHYSICAL["worn"], 0.3
    calibration = calibration_of(rig)
    scale = Scale(calibration.width_m, calibration.depth_m, 0.5, 5)
    left, middle, right = ((x * scale.width_m, 0.25, high_m) for x in (0.02, 0.5, 0.98))
    path = visit([(0.5, left), (1.5, middle), (4.5, middle), (5.5, right)])
    rows = engine_for(rig).process(render({1: path}, 6, rig)).positions
    zone = Zone(trigger="enter", x=(0.15, 0.85), z=(0.3, 0.9), columns=16)
    harp, played = PlayedKit(Kit(zones=(zone,)), scale, 800), []
    for row in rows[rows["stick"] == 1][::15]:
        position = Position(*(row[name].item() for name in Position.__slots__))
        played += [(position.time_s, n) for n in notes(harp.position(position, position.time_s))]
    times_s, numbers = np.transpose(played)
    assert list(numbers) == list(range(60, 76))
    assert sum((times_s > 2) & (times_s < 4.5)) <= 1


# ---- Faders and buttons ----


def test_a_fader_follows_the_stick_that_came_down_on_it_until_it_lifts():
    player = Player(Zone(kind="fader", y=(0.2, 0.6), columns=2, cc=20))
    assert player.move(0.7, 0.3, 0.1) == []
    assert player.move(0.7, 0.3, 0.002) == [(0xB0, 21, 32)]
    assert player.move(0.2, 0.9, 0.002) == [(0xB0, 21, 127)], "past its end, and over its neighbour"
    assert player.move(0.2, 0.2, 0.1) + player.put_away() == []
    assert player.strike(0.2, 0.2) + player.wait(0.05) == [(0xB0, 20, 0)]


def test_a_fader_in_the_air_needs_no_touch_and_a_bend_springs_back():
    player = Player(Zone(kind="fader", along="x", message="bend", **AIR))
    assert player.move(0.0, 0.5, 0.2) == [(0xE0, 0, 0)]
    assert player.move(0.0, 0.5, 0.4) == [CENTRE]


def test_an_xy_pad_sends_both_and_tells_its_own_address_only_when_it_moves():
    player = Player(Zone(kind="xy", x=(0.5, 1), cc=74, cc_y=71, values=(100, 0), osc="/pad"))
    assert player.strike(0.75, 1) + player.wait(0.5) == [(0xB0, 74, 50), (0xB0, 71, 0)]
    assert [cue.values for cue in player.player.take_cues()] == [(0.5, 1)]


def test_a_toggle_ignores_a_bounce_and_is_remembered_across_kits():
    toggle = Zone(kind="toggle", cc=80, values=(10, 100))
    player = Player(toggle)
    assert player.strike() + player.wait(0.05) + player.strike() == [(0xB0, 80, 100)]
    assert player.change(Zone()) + player.wait(0.2) + player.change(toggle) == []
    assert player.strike() == [(0xB0, 80, 10)]


def test_a_program_change_goes_before_the_note_that_it_is_played_with():
    player = Player(Zone(), Zone(kind="program", columns=2, program=127))
    assert player.strike(0.9) == [(0xC0, 127), ON]


def test_a_zone_can_send_osc_alone():
    player = Player(
        Zone(midi=False, osc="/a", columns=2), Zone(kind="toggle", midi=False, osc="/b")
    )
    assert player.strike(0.75, 0.25, 2.5) + player.wait(0.2) + player.strike() == []
    values = [cue.values for cue in player.player.take_cues()]
    assert values == [(0.75, 0.25, 0.5, 2), (1, 1), (0.5, 0.5, 1, 2), (0, 1)]


# ---- Controllers ----


def test_a_controller_has_a_curve_and_a_range():
    player = Player(controllers=(Controller("z", cc=74, curve=2, values=(20, 120)),))
    assert player.move(0, 0, 0.25) == [(0xB0, 74, 45)]


def test_smoothing_covers_63_percent_of_a_step_in_its_time_and_starts_where_the_stick_is():
    player = Player(controllers=(Controller("x", smooth_ms=200),))
    assert player.move(1, 0, 0.1) == [(0xB0, 1, 127)]
    assert (player.move(0, 0, 0.1) + player.wait(0.15))[-1][2] == pytest.approx(47, abs=1)
    assert player.wait(2)[-1][2] == 0


def test_a_bend_a_pressure_and_a_pedal_rest_when_their_stick_is_put_away():
    kinds = [("bend", 1), ("pressure", 1), ("cc", 64), ("cc", 74)]
    player = Player(controllers=tuple(Controller("x", kind, cc=cc) for kind, cc in kinds))
    moved = player.move(1, 0, 0.1)
    assert player.move(1, 0, 0.1, stick=2) + player.put_away(2) == []
    assert player.put_away() == [CENTRE, (0xD0, 0), (0xB0, 64, 0)]
    assert player.wait(1) == []
    assert player.move(1, 0, 0.1) == moved[:3], "and come back with it"


def test_a_solo_mutes_the_other_controllers_and_new_notes_but_lets_old_ones_end():
    player = Player(Zone(), controllers=(Controller("x", cc=20), Controller("y", cc=21)))
    player.strike(0, 0)
    player.player.parameters.solo = Parameter("cc", 1, 21)
    assert player.strike(1, 1) + player.wait(0.2) == [(0xB0, 21, 127), OFF]
    player.player.parameters.solo = None
    assert player.wait(0.1) == [(0xB0, 20, 127)]


def test_every_mpe_note_of_a_stroke_follows_the_slide_and_rests_when_the_stick_goes():
    player = Player(Zone(hold=True), Zone(note=67, hold=True), protocol="mpe", glide_semitones=24)
    assert notes(player.strike(0.5, 0)) == [60, 67]
    bends = [message for message in player.move(1, 0, 0) if message[0] >> 4 == 14]
    assert bends == [(0xE1, 0, 80), (0xE2, 0, 80)]
    assert {(0xE1, 0, 64), (0xE2, 0, 64), (0xD1, 0), (0xD2, 0)} < set(player.put_away())


def test_the_batons_z_is_largest_on_the_surface():
    player = Player(protocol="baton")
    assert player.move(0, 0, 0)[-1] == (0xA0, 10, 127)
    assert player.move(0, 0, 0.5, stick=2)[-1] == (0xA0, 13, 0)


# ---- Changing the kit ----


def test_notes_outlast_their_kit_and_end_as_they_would_have():
    player = Player(Zone(stick=1, hold=True), Zone(stick=2, note=70, length_ms=500))
    player.strike()
    player.strike(stick=2)
    assert player.change(release_m=0.4) + player.wait(0.49) == []
    assert player.wait(1) == [(0x80, 70, 64)]
    assert player.move(0.5, 0.5, 0.05) == [OFF]


def test_the_next_kit_finds_no_bend_or_pedal_of_the_last():
    player = Player(Zone(kind="toggle", cc=64), controllers=(Controller("x", "bend"),))
    assert (0xB0, 64, 127) in player.strike(1, 0) + player.wait(0.1)
    edited = Controller("x", "bend", curve=2)
    assert player.change(Zone(kind="toggle", cc=64, name="pedal"), controllers=(edited,)) == []
    assert player.change(Zone()) == [(0xB0, 64, 0), CENTRE]


def test_mpe_ends_only_once_its_notes_have_and_begins_before_the_first():
    player = Player(Zone(hold=True), protocol="mpe")
    player.strike()
    assert player.change(Zone(note=70)) == []
    assert (0xE1, 0, 72) in player.move(1, 0.5, 0), "the held note still slides"
    lifted = player.move(1, 0.5, 0.1) + player.wait(0.1)
    assert lifted.index((0x81, 60, 64)) < lifted.index((0xE1, 0, 64)) < lifted.index((0xB0, 6, 0))
    assert player.strike() + player.change(Zone(), protocol="mpe") == [(0x90, 70, 127)]
    assert player.strike()[2] == (0xB0, 6, 15)


@pytest.mark.parametrize("stick", [1, 2])
def test_a_plain_note_is_in_tune_on_a_channel_that_mpe_still_has_bent(stick):
    player = Player(Zone(hold=True), protocol="mpe")
    player.strike(0, 0)
    player.move(1, 0, 0)
    player.change(Zone(channel=2, note=70))
    in_tune = [(0xE1, 0, 64), (0xB1, 74, 64), (0xD1, 0), (0x91, 70, 127)]
    assert player.strike(stick=stick) == in_tune
    assert not [message for message in player.wait(0.05) if message[0] == 0xE1]


def test_a_stick_that_hovers_on_the_lid_of_a_zone_changes_the_kit_once():
    button, changes = Zone(kind="kit", **AIR), 0
    player = Player(button)
    for z_m in [0.4] + [0.299, 0.302] * 20:
        player.move(0.5, 0.5, z_m)
        if player.player.take_cues():
            changes += 1
            player.change(button)
    assert changes == 1


def test_a_struck_fader_does_not_make_a_new_kits_air_zone_sound():
    player = Player(Zone(kind="fader"), Zone(trigger="enter", z=(0, 0.5)))
    assert notes(player.strike() + player.wait(0.1)) == []


def test_a_bend_fader_springs_back_even_after_a_stall():
    player = Player(Zone(kind="fader", message="bend"))
    player.strike(0.5, 1)
    player.wait(0.1)
    player.now_s += 1
    assert player.move(0.5, 1, 0.1) == [CENTRE]


def test_a_choke_spares_a_note_that_another_zone_or_the_last_kit_holds():
    group = Zone(stick=2, columns=2, choke=1)
    player = Player(Zone(stick=1, hold=True), group)
    player.strike(0, stick=2)
    player.wait(0.2)
    player.strike()
    assert player.strike(1, stick=2) == [(0x90, 61, 127)]
    player = Player(Zone(stick=1, hold=True, choke=1))
    player.strike()
    assert player.change(group) + player.strike(1, stick=2) == [(0x90, 61, 127)]


def test_stacked_zones_that_blend_each_keep_the_whole_stroke_at_the_edge():
    player = Player(Zone(blend_m=0.1), Zone(note=70, blend_m=0.1))
    assert player.strike(0, 0) == [ON, (0x90, 70, 127)]
