"""One stick's shadow on the other, against a slow solve and against what electrostatics says."""

from dataclasses import replace

import numpy as np
import pytest

from radiodrum.simulator.gestures import Gesture, hold, visit
from radiodrum.simulator.plate import PLATES, Plate, coupling, fixed_conductors
from radiodrum.simulator.player import RodSystem, holding_stick, shadows
from radiodrum.simulator.rig import Rig, Simulation
from tests.rigs import PLAYERS

PLATE, PLAYER = PLATES["strips"], PLAYERS["plain"]
LEFT_M, RIGHT_M = (0.24, 0.19, 0.0), (0.3, 0.21, 0.02)


def shadows_of(sticks, plate=PLATE, player=PLAYER):
    """A row for each stick, which is given by its gesture or its place."""
    held = {n: s if isinstance(s, Gesture) else hold(*s) for n, s in enumerate(sticks, 1)}
    return np.vstack(list(shadows(player.at(plate), player, held, np.zeros(1)).values()))


def arms_at(places_m, plate=PLATE, player=PLAYER):
    return [holding_stick(plate, player, n, np.atleast_2d(p)) for n, p in enumerate(places_m, 1)]


def beads(start_m, end_m, radius_m):
    """Balls in a row that have a thin wire's capacitance."""
    length_m = np.linalg.norm(end_m - start_m)
    count = max(round(length_m / 0.004), 1)
    step_m = length_m / count
    bead_m = step_m / 2 / (np.log(2 * step_m / radius_m) - np.euler_gamma)
    return np.c_[np.linspace(start_m, end_m, 2 * count + 1)[1::2], np.full(count, bead_m)]


def skin(start_m, end_m, radius_m, count):
    """Patches over a capsule, which reaches half its radius beyond each end."""
    length_m = np.linalg.norm(end_m - start_m) + radius_m
    axes = np.linalg.svd([end_m - start_m])[2]
    along_m = length_m * ((np.arange(count) + 0.5) / count - 0.5)
    in_cap_m = np.maximum(np.abs(along_m) - length_m / 2 + radius_m, 0)
    round_m = np.sqrt(radius_m**2 - in_cap_m**2) * np.exp(2.39996j * np.arange(count))
    places_m = (start_m + end_m) / 2 + np.c_[along_m, round_m.real, round_m.imag] @ axes
    return np.c_[places_m, np.full(count, 0.26 * np.sqrt(2 * np.pi * radius_m * length_m / count))]


def finely(arm):
    """An arm as rows of balls, and their volts."""
    starts_m, ends_m = (arm.centres_m[0] + side * arm.halves_m[0] for side in (-1, 1))
    driven = [skin(starts_m[0], ends_m[1], arm.radii_m[0], 60)]
    driven.append(beads(starts_m[2], ends_m[2], arm.radii_m[2]))
    earthed = [beads(starts_m[3], ends_m[-4], arm.radii_m[3])]
    earthed.append(skin(starts_m[-3], ends_m[-1], arm.radii_m[-2], 150))
    balls = np.vstack(driven + earthed)
    return balls, np.arange(len(balls)) < sum(map(len, driven))


def solved_directly(plate, driven, *others):
    pieces, shares = fixed_conductors(plate)
    balls = np.vstack([pieces, *(finely(arm)[0] for arm in others), finely(driven)[0]])
    volts = finely(driven)[1]
    volts = np.append(np.zeros(len(balls) - len(volts)), volts)
    return np.linalg.solve(coupling(balls[:, :3], balls), volts)[: len(shares)] @ shares


@pytest.mark.parametrize(
    ("plate", "player", "places_m"),
    [
        (PLATE, "plain", (LEFT_M, (0.28, 0.19, 0))),
        (PLATES["crowded"], "plain", ((0.4, 0.25, 0.15), (0.48, 0.3, 0.1))),
        (PLATES["backgammon"], "large", ((0.3, 0.1, 0), (0.2, 0.2, 0.06))),
        (Plate(width_m=0.3, depth_m=0.25), "small", ((0.02, 0.05, 0.05), (0.1, 0.1, 0))),
    ],
)
def test_shadows_are_those_of_a_direct_solve_with_small_pieces(plate, player, places_m):
    player = PLAYERS[player]
    plate = player.at(plate)
    first, second = arms_at(places_m, plate, player)
    slow = 1 - solved_directly(plate, first, second) / solved_directly(plate, first)
    assert shadows_of(places_m, plate, player)[0] == pytest.approx(slow, rel=0.06, abs=0.001)


def test_each_coil_draws_the_same_charge_into_the_other():
    system = RodSystem(PLATE, arms_at([LEFT_M, (0.3, 0.25, 0.06)]))
    capacitances = system.volts.T @ system.charges()[0]
    assert capacitances[0, 1] < 0
    assert capacitances[0, 1] == pytest.approx(capacitances[1, 0], rel=0.03)


def test_a_shadow_falls_with_distance_and_is_deeper_in_the_air():
    def depth(apart_m, z_m):
        return shadows_of([(0.15, 0.19, z_m), (0.15 + apart_m, 0.19, z_m)])[0].mean()

    low, high = (np.array([depth(m, z) for m in (0.04, 0.07, 0.12, 0.3)]) for z in (0, 0.1))
    assert (np.diff(low) < 0).all()
    assert (np.diff(high) < 0).all()
    assert (low > 0).all()
    assert (high > low).all()


def test_a_left_handed_player_is_the_mirror_image():
    def levels(places_m, player):
        rig = Rig(plate=PLATE, player=player, gains=(1,) * 4, leaks=(0,) * 4)
        sticks = {n: hold(*place) for n, place in enumerate(places_m, 1)}
        return np.vstack(list(Simulation(rig, sticks).envelopes(0, 1).values()))

    mirrored_m = [(PLATE.width_m - x, y, z) for x, y, z in (LEFT_M, RIGHT_M)]
    left_handed = levels(mirrored_m, replace(PLAYER, left_handed=True))
    assert left_handed[:, [3, 1, 2, 0]] == pytest.approx(levels((LEFT_M, RIGHT_M), PLAYER), 2e-4)


@pytest.mark.parametrize("plate", [None, PLATE])
def test_a_stick_alone_or_far_from_the_other_is_as_without_a_player(plate):
    def levels(player, others):
        sticks = {1: hold(*LEFT_M)} | others
        return Simulation(Rig(plate=plate, player=player), sticks).envelopes(0, 8)[1]

    assert (levels(PLAYER, {}) == levels(None, {})).all()
    assert levels(PLAYER, {2: hold(3, 0, 3)}) == pytest.approx(levels(None, {}), rel=1e-4)
    assert (levels(PLAYER, {2: hold(*RIGHT_M)}) < 0.98 * levels(None, {})).all()


@pytest.mark.parametrize("name", PLAYERS)
def test_sticks_that_pass_through_each_other_leave_some_signal(name):
    rng, player = np.random.default_rng(0), PLAYERS[name]
    first_m = rng.uniform((-0.1, -0.15, -0.01), (0.65, 0.5, 0.15), (500, 3))
    second_m = first_m + rng.normal(0, 1, (500, 3)) * rng.choice([0, 0.01, 0.05], (500, 1))
    sticks = {
        stick: Gesture(lambda t, own_m=own_m: own_m[np.round(500 * t).astype(int) % 500])
        for stick, own_m in enumerate((first_m, second_m), 1)
    }
    for shadow in shadows(player.at(PLATE), player, sticks, np.arange(500) / 500).values():
        assert -0.05 < shadow.min() < shadow.max() < 1
        assert np.percentile(shadow, 99) < 0.7


def test_shadows_have_no_steps_and_do_not_depend_on_the_blocks():
    passing = visit([(0, (0.4, 0.2, 0.03)), (0.3, (0.15, 0.2, 0.03))])
    simulation = Simulation(Rig(player=PLAYER, wobble=0), {1: hold(*LEFT_M), 2: passing})
    whole = simulation.envelopes(0, 28_000)[1]
    blocks = [simulation.envelopes(first, 1000)[1] for first in range(0, 28_000, 1000)]
    assert np.abs(np.vstack(blocks) - whole).max() < 1e-5 * simulation.rig.level
    assert np.abs(np.diff(whole, axis=0)).max() < 2e-4 * simulation.rig.level


def test_a_wrist_changes_both_signals_and_a_free_hand_takes_some_away():
    aloft = hold(0.24, 0.33, 0.15)
    raised = replace(aloft, wrist_m=lambda t: 0.08 + 0 * t)
    assert -0.06 < shadows_of([raised]).mean() < -0.01
    assert shadows_of([raised, RIGHT_M])[1].mean() < shadows_of([aloft, RIGHT_M])[1].mean()
    assert shadows_of([replace(aloft, free_hand=hold(0.34, 0.3, 0.1).path)]).min() > 0.03
