import numpy as np
import pytest
import soundfile

from radiodrum.audio_files.sound import Sound
from radiodrum.conducting.player import Player
from radiodrum.conducting.prediction import Prediction
from radiodrum.offline.conduct import follow
from radiodrum.settings.conductor import Conductor
from tests.conducting.takes import RATE, click_errors_s, click_track, clicks_s, conducted, take


def exact(period_s, seconds, still=(0, 0)):
    """What a perfect follower would say of an even hand that rests between two times."""
    predictions = []
    for t in np.arange(0, seconds, 0.01):
        beat, phase = divmod((t - np.clip(t - still[0], 0, still[1] - still[0])) / period_s, 1)
        bpm = 0 if still[0] <= t < still[1] else 60 / period_s
        predictions.append(Prediction(t, t + (1 - phase) * period_s, bpm, phase, 0.1, int(beat), 0))
    return predictions


@pytest.mark.parametrize("name", ["rubato", "rough"])
def test_uneven_clicks_land_on_the_hands_beats(name):
    motion, beats_s = take(name, seed=3, beats=20)
    assert np.median(click_errors_s(follow(motion, Conductor()), beats_s)) < 0.025


@pytest.mark.parametrize("output_hz", [RATE, 96_000])
@pytest.mark.parametrize("speed", [0.5, 0.83, 1, 2])
def test_a_tone_keeps_its_pitch_level_and_place_with_no_clicks(speed, output_hz):
    tone = np.outer(np.sin(2 * np.pi * 443.3 * np.arange(8 * RATE) / RATE), [0.5, -0.25])
    played = conducted(tone, np.arange(0.5, 8, 0.5), exact(0.5 / speed, 3), output_hz)[output_hz:]
    np.testing.assert_allclose(played[:, 0], -2 * played[:, 1], atol=1e-4)

    crossings = np.flatnonzero(np.diff(played[:, 0] > 0))
    hz = output_hz / 2 / np.polyfit(np.arange(len(crossings)), crossings, 1)[0]
    assert abs(1200 * np.log2(hz / 443.3)) < 0.5
    t = np.arange(len(played)) / output_hz
    sine = np.column_stack([np.sin(2 * np.pi * hz * t), np.cos(2 * np.pi * hz * t)])
    weights = np.linalg.lstsq(sine, played[:, 0])[0]
    assert np.hypot(*weights) == pytest.approx(0.5, rel=0.01)
    assert np.abs(played[:, 0] - sine @ weights).max() < 0.005


def test_several_hops_at_once_sound_as_they_do_one_at_a_time(tmp_path):
    soundfile.write(
        tmp_path / "noise.wav", np.random.default_rng(0).normal(0, 0.1, (RATE, 2)), RATE
    )
    hand = Prediction(0, 0.4, 120, 0.2, 0.1, 0, 0)
    with Sound(tmp_path / "noise.wav") as sound:
        one, other = (Player(sound, np.array([0.5, 0.9]), 48_000, 2) for _ in range(2))
        singly = [one.step(hand, hop * one.hop_s) for hop in range(12)]
        together = [other.step(hand, 0, 5), other.step(hand, 5 * other.hop_s, 7)]
    assert np.concatenate(singly).std() > 0.02
    np.testing.assert_allclose(np.concatenate(together), np.concatenate(singly), atol=1e-5)


def test_the_music_waits_for_the_hand_and_loses_no_beat():
    played = conducted(*click_track(20), exact(0.5, 6.2, still=(2.2, 4.2)))[:, 0]
    assert clicks_s(played) == pytest.approx([0.5, 1, 1.5, 2, 4.5, 5, 5.5, 6], abs=0.015)
