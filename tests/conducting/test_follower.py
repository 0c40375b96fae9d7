import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from radiodrum.conducting.follower import ConductorFollower
from radiodrum.conducting.radar import Radar
from radiodrum.conducting.resampling import RESAMPLERS
from radiodrum.offline.conduct import Motion, follow
from radiodrum.settings.conductor import Conductor
from tests.conducting.arcs import conduct
from tests.conducting.takes import TAKES, prediction_errors_s, seen, take


def steady(bpm, beats=12):
    rng = np.random.default_rng(0)
    return seen(conduct(rng, np.full(beats, bpm), unevenness=0.01), rng)


@pytest.mark.parametrize("bpm", [40, 75, 130, 200])
def test_any_tempo_is_found_unaided(bpm):
    motion, beats_s = steady(bpm)
    predictions = follow(motion, Conductor())
    assert predictions[-1].bpm == pytest.approx(bpm, rel=0.04)
    assert prediction_errors_s(predictions, beats_s).max() < 0.07
    assert len(beats_s) - 3 <= predictions[-1].beat <= len(beats_s)


@pytest.mark.parametrize("name", TAKES)
@pytest.mark.parametrize("velocity", [1, np.nan], ids=["with velocity", "without"])
def test_beats_are_predicted_a_tenth_of_a_second_ahead(name, velocity):
    motion, beats_s = take(name, seed=7, beats=20)
    motion = Motion(motion.times_s, motion.heights_m, velocity * motion.velocities_m_s)
    errors_s = prediction_errors_s(follow(motion, Conductor()), beats_s)
    assert np.median(errors_s) < 0.025
    assert np.mean(errors_s < 0.07) > 0.9


@pytest.mark.parametrize("resampler", RESAMPLERS)
def test_the_thesiss_model_follows_its_own_kind_of_hand_with_every_resampler(resampler):
    t = np.arange(0, 8, 0.016)
    angle = 2 * np.pi * (2 * t + 0.5)
    heights_m = 0.5 + 0.1 * (np.cos(angle) - 0.2 * np.cos(2 * angle))
    predictions = follow(
        Motion(t, heights_m, np.gradient(heights_m, t)),
        Conductor(model="thesis", resampler=resampler),
    )
    assert prediction_errors_s(predictions, np.arange(0, 8, 0.5)).max() < 0.025
    assert np.std([p.model_m for p in predictions[250:]] - heights_m[250:]) < 0.01


@pytest.mark.parametrize("name", ["multinomial", "stratified", "residual"])
def test_a_resampler_is_unbiased(name):
    weights, rng = np.array([0.5, 0, 0.33, 0.12, 0.05]), np.random.default_rng(0)
    drawn = np.array([RESAMPLERS[name](weights, rng) for _ in range(2000)])
    assert np.bincount(drawn.ravel()) / drawn.size == pytest.approx(weights, abs=0.015)


def test_a_hand_that_comes_into_view_sideways_later_is_followed_as_well():
    (motion, beats_s), follower = steady(100), ConductorFollower()
    samples = zip(motion.times_s, motion.heights_m, strict=True)
    predictions = [follower.feed(t, z, x_m=50.0 if t > 3 else None) for t, z in samples]
    assert prediction_errors_s(predictions, beats_s).max() < 0.07


def test_it_is_seeded_and_causal_and_down_can_be_either_way():
    motion, _ = steady(100, 6)
    whole = follow(motion, Conductor())
    overhead = Motion(motion.times_s[:150], -motion.heights_m[:150], -motion.velocities_m_s[:150])
    assert follow(overhead, Conductor(down="larger")) == whole[:150]
    assert follow(motion, Conductor(seed=1)) != whole


@pytest.mark.parametrize("hidden", [False, True], ids=["still", "out of sight"])
def test_it_waits_when_the_hand_stops_and_resumes_with_it(hidden):
    (motion, beats_s), rng = steady(100, 8), np.random.default_rng(1)
    rest_m = (np.nan if hidden else motion.heights_m[-1]) + rng.normal(0, 0.004, 250)
    heights_m = np.concatenate([motion.heights_m, rest_m, motion.heights_m])
    t = 0.016 * np.arange(len(heights_m))
    predictions = follow(Motion(t, heights_m, np.nan * t), Conductor())
    resting = predictions[len(motion.times_s) + 70 : -len(motion.times_s)]
    assert {(p.bpm, p.beat) for p in resting} == {(0, resting[0].beat)}
    assert resting[0].beat <= len(beats_s)
    assert (
        prediction_errors_s(predictions, np.append([0, 0], beats_s + t[-len(motion.times_s)])).max()
        < 0.05
    )


@settings(max_examples=50)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0.001, 0.016, 0.1, 2]),
            st.floats(-1, 1) | st.floats(),
            st.none() | st.floats(),
            st.none() | st.floats(-1, 1) | st.floats(),
        ),
        min_size=20,
    )
)
def test_any_samples_give_finite_predictions_of_the_future(samples):
    follower, time_s = ConductorFollower(Conductor(particles=100)), 0
    for step_s, *measured, x_m in samples:
        prediction = follower.feed(time_s := time_s + step_s, *measured, x_m=x_m)
        assert time_s <= prediction.next_beat_s < time_s + 6
        assert prediction.bpm == 0 or 40 <= prediction.bpm <= 200
        assert 0 <= prediction.confidence <= 1


def test_cfar_finds_the_hand_beside_stronger_clutter_and_nothing_in_noise():
    power = np.random.default_rng(0).exponential(1, (64, 32))
    power[44:] *= 60  # a wall
    assert np.isnan(Radar().target(power[:40])).all()
    power[12, 20], power[25, 5] = 90, 50
    assert Radar().target(power) == pytest.approx((12 * 0.0344, 4 * 0.0886), abs=0.005)
