"""The one rule for mixing channels, in the library and in every command."""

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from radiodrum import find_partials
from radiodrum.audio_files.mixing import Mix
from radiodrum.audio_files.sound import Sound

RATE = 8000
A, B = np.random.default_rng(0).normal(0, 0.1, (2, 5 * RATE))
O = 0 * A  # noqa: E741


def mixed(channels, outputs):
    samples = np.column_stack(channels)
    return Mix("it", len(channels), outputs, [samples])(samples).T


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        ([A, B], [(A + B) / 2]),
        ([A, O], [A / 2]),
        ([A, -A], [A, -A]),
        ([O, O, A, O, O, O], [A]),
        ([O, O, A, O, O, O], [A, A]),
        ([O, O, A, B, O, O, O, O], [A, B]),
        ([A, O, O, B], [(A + B) / 2]),
        ([A, B, A + B], [A + B / 2, B + A / 2]),
    ],
)
def test_empty_channels_weaken_nothing_and_a_pair_keeps_its_sides(caplog, channels, expected):
    np.testing.assert_allclose(mixed(channels, len(expected)), expected, atol=1e-6)
    assert not caplog.messages


def test_a_channel_that_would_cancel_is_inverted_with_a_word(caplog):
    np.testing.assert_allclose(mixed([A + 0.3, -0.9 * A + 0.3], 1), [0.95 * A], atol=1e-6)
    assert "mixed with channel 2 inverted" in caplog.text


@given(
    st.lists(st.tuples(*[st.sampled_from([0, 0, 1, -1, 0.5, -0.01])] * 2), min_size=2, max_size=8),
    st.sampled_from([1, 2]),
)
def test_no_wiring_of_two_sources_comes_out_silent(wiring, outputs):
    channels = [a * A[:500] + b * B[:500] for a, b in wiring]
    assert mixed(channels, outputs).std(axis=1).max() >= np.std(channels, axis=1).max() / 12


def test_where_the_polarity_changes_no_mix_will_do_and_that_is_said(tmp_path, caplog):
    soundfile.write(tmp_path / "a.wav", np.c_[np.tile(A, 5), np.r_[A, A, A, -A, -A]], RATE)
    with Sound(tmp_path / "a.wav") as sound:
        list(sound.mono_blocks())
    assert ["cancel each other in places" in said for said in caplog.messages] == [True]


def test_a_long_file_is_judged_by_all_of_it_and_not_by_the_hiss_before_the_music(tmp_path):
    samples = np.random.default_rng(1).normal(0, 1e-4, (2_000_000, 2))
    samples[-len(A) :] += np.c_[A, -A]
    soundfile.write(tmp_path / "a.wav", samples, RATE)
    with Sound(tmp_path / "a.wav") as sound:
        assert np.concatenate(list(sound.mono_blocks()))[-len(A) :].std() == pytest.approx(
            0.1, 0.02
        )


def test_the_library_mixes_alike_or_says_that_it_could_not(caplog):
    tone = 0.3 * np.sin(2 * np.pi * 440 * np.arange(len(A)) / RATE)
    (partial,) = find_partials(np.c_[tone, -tone], RATE)
    assert np.median(partial.amplitude) == pytest.approx(0.3, 0.01)
    assert not find_partials(iter([np.c_[tone, -tone]]), RATE)
    assert "cancel each other in places" in caplog.text
