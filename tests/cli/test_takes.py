"""A take as another recorder leaves it: in several files, on other channels, or with no sticks."""

import numpy as np
import pytest
import soundfile

from radiodrum.settings.schema import Settings
from radiodrum.sources.take import Take
from tests.cli.calling import done, refused, table
from tests.rigs import render, scene

RATE = 96_000


@pytest.fixture(scope="module")
def antennas():
    return render(scene("duet", 1.5), 1.5)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(*sounds, rate_hz=RATE):
        paths = [
            tmp_path / f"{len(list(tmp_path.glob('*.wav')))}-{n}.wav" for n in range(len(sounds))
        ]
        for path, samples in zip(paths, sounds, strict=True):
            soundfile.write(path, samples, rate_hz, "FLOAT")
        return paths

    return save


def whacks_of(paths):
    done("track", *paths, "--out", "out", "--no-positions")
    return table("out/whacks.csv").tolist()


@pytest.mark.parametrize(("cuts", "axis"), [([2], 1), ([1, 2, 3], 1), ([3], 1), ([70_001], 0)])
def test_tracks_side_by_side_or_parts_in_turn_are_the_take(saved, antennas, cuts, axis):
    paths = saved(*np.split(antennas, cuts, axis))
    assert whacks_of(paths) == whacks_of(saved(antennas)) != []
    with Take(paths, Settings()) as take:
        np.testing.assert_array_equal(take.antennas_between(0.5, 1), antennas[RATE // 2 : RATE])


def test_tempo_hears_the_files_of_a_take_as_one_stream(saved):
    antennas = render(scene("groove", 7), 7)
    whole = done("tempo", *saved(antennas), "--out", "out").stdout
    assert "ending at" in whole
    assert done("tempo", *saved(*np.hsplit(antennas, 2)), "--out", "out").stdout == whole


def test_files_that_do_not_belong_together_are_doubted_or_refused(saved, antennas):
    left, right = np.hsplit(antennas, 2)
    said = done("track", *saved(left, right[:RATE]), "--out", "out")
    assert ("ends with the shorter" in said.stderr, "in 1.0 s" in said.stdout) == (True, True)
    other = saved(right, rate_hz=192_000)
    assert "recorded together" in refused("track", *saved(left), *other, "--out", "out")
    assert "give them all" in refused("track", *saved(left, right[:, :1]), "--out", "out")
    assert "is not used" in done("track", *saved(left, right, left), "--out", "out").stderr


def tones(*hz):
    t = np.arange(RATE // 2)[:, None] / RATE
    return sum(0.1 * np.sin(2 * np.pi * each * t) for each in hz) * np.ones(4)


NOISE = np.random.default_rng(0).normal(0, 1e-4, (144_000, 4))


@pytest.mark.parametrize(
    ("recorded", "cause"),
    [
        (lambda a: np.c_[NOISE, a], "on 1, 2, 3, 4. Set audio.antenna_inputs to [5, 6, 7, 8]"),
        (lambda a: np.c_[0 * a[:, :1], a], "Set audio.antenna_inputs to [2, 3, 4, 5]"),
        (lambda a: np.c_[100 * NOISE[:, :1], a], "Set audio.antenna_inputs to [2, 3, 4, 5]"),
        (lambda a: np.c_[a[:, :2] + a[:, 2:], a], "If a recorder has put its mix there"),
        (lambda a: 0 * a, "all its channels are silent"),
        (lambda _: tones(21_000, 35_500), "steady tones at 21000 Hz and 35500 Hz, and none at"),
        (lambda _: tones(440) + NOISE[: RATE // 2], "it has sound, but no carrier"),
        (lambda a: 0.002 * a, "too faint"),
        (lambda _: render(scene("still", 1), 1), "no stick moved up or down by more than"),
    ],
)
def test_an_empty_result_has_its_cause_from_the_take(saved, antennas, recorded, cause):
    assert cause in done("track", *saved(recorded(antennas)), "--out", "out").stderr


def test_the_remedy_for_other_channels_works(saved, antennas, tmp_path):
    (tmp_path / "rig.toml").write_text("[audio]\nantenna_inputs = [5, 6, 7, 8]")
    paths = saved(NOISE, antennas)
    (tmp_path / "points.csv").touch()
    options = "--from", paths[0], "--from", paths[1], "--points", "points.csv", "--out", "c.toml"
    assert "Set audio.antenna_inputs to [5, 6, 7, 8]" in refused("calibrate", *options)
    assert whacks_of([*paths, "--config", "rig.toml"]) == whacks_of(saved(antennas))
