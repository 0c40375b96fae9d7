"""Damaged audio never poisons the filter, and never fires a whack."""

import numpy as np
import pytest
from numpy.lib.recfunctions import structured_to_unstructured

from radiodrum.simulator.gestures import hold
from tests.rigs import engine_for, render, scene
from tests.truth import position_errors_m, tally

LENGTHS = (1, 7, 37, 64, 256, 1000, 4096)
NEAR_THE_FOAM = {1: hold(0.1, 0.1, 0), 2: hold(0.3, 0.2, 0.008)}

FAULTS = {
    "nan": lambda part: part * np.nan,
    "infinity": lambda part: np.where(part > 0, np.inf, -np.inf),
    "huge": lambda part: part * 1e38,
    "silence": np.zeros_like,
    "clipping": lambda part: np.clip(40 * part, -1, 1),
    "no carriers": lambda part: np.random.default_rng(0).normal(0, 0.007, part.shape),
    "one antenna silent": lambda part: part * [1, 0, 1, 1],
    "samples lost": lambda part: part[:0],
    "samples repeated": lambda part: np.concatenate([part, part]),
    "silence inserted": lambda part: np.concatenate([np.zeros_like(part), part]),
}


def damaged(audio, fault, lengths=LENGTHS):
    pieces = np.array_split(audio, len(lengths) + 2)
    for number, length in enumerate(lengths, 1):
        pieces[number] = np.concatenate(
            [FAULTS[fault](pieces[number][:length]), pieces[number][length:]]
        )
    return np.concatenate(pieces)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_fires_nothing_and_the_track_recovers(fault):
    tracked = engine_for().process(damaged(render(NEAR_THE_FOAM, 2), fault))
    assert not tracked.whacks
    assert np.isfinite(structured_to_unstructured(tracked.positions)).all()
    assert position_errors_m(tracked.positions[-600:], NEAR_THE_FOAM).max() < 0.004


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_does_not_turn_a_feint_into_a_whack(fault):
    assert (
        not engine_for().process(damaged(render(scene("feints", 3), 3), fault, LENGTHS * 3)).whacks
    )


@pytest.mark.parametrize("fault", ["nan", "infinity", "silence", "clipping"])
def test_short_faults_cost_no_strike(fault):
    sticks = scene("roll", 3)
    result = tally(
        engine_for().process(damaged(render(sticks, 3), fault, (64,) * 25)).whacks, sticks, 3
    )
    assert (result.missed, result.false) == ([], [])


@pytest.mark.parametrize("fault", ["nan", "infinity", "huge", "silence", "clipping"])
def test_the_published_preset_survives_too(fault):
    sticks = {1: hold(0.2, 0.2, 0.05)}
    engine = engine_for(changes={"tracking.preset": "published"})
    tracked = engine.process(damaged(render(sticks, 2), fault))
    assert not tracked.whacks
    assert np.isfinite(structured_to_unstructured(tracked.positions)).all()
    assert np.median(position_errors_m(tracked.positions[-300:], sticks)) < 0.006


@pytest.mark.parametrize("noise", [0, 1, 6])
def test_unplugged_sticks_send_nothing(noise):
    audio = render(
        {}, 3, own_noise=0.005 * noise, shared_noise=0.006 * noise, bursts_per_s=5 * noise
    )
    tracked = engine_for().process(audio)
    assert (len(tracked.positions), tracked.whacks) == (0, [])


def test_a_stick_unplugged_and_plugged_in_on_the_foam_is_silent_and_absent_meanwhile():
    resting = render({1: NEAR_THE_FOAM[1]}, 0.5)
    tracked = engine_for().process(np.concatenate([resting, render({}, 0.5), resting]))
    times = tracked.positions["time_s"]
    assert not tracked.whacks
    assert not ((times > 0.51) & (times < 1.0)).any()
    assert ((times > 1.0) & (times < 1.05)).any()


def test_a_signal_with_no_noise_at_all_is_tracked():
    sticks = scene("duet", 2)
    audio = render(sticks, 2, own_noise=0, shared_noise=0, hum=0, wobble=0, static=0)
    result = tally(engine_for().process(audio).whacks, sticks, 2)
    assert (result.missed, result.false) == ([], [])
