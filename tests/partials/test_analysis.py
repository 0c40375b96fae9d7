import struct
import subprocess

import numpy as np
import pytest
import soundfile

from radiodrum.errors import InputError
from radiodrum.offline.partials import writer_for
from radiodrum.partials.analysis import find_partials
from radiodrum.partials.live import LivePartials
from radiodrum.partials.synthesis import synthesise
from radiodrum.settings.schema import Partials
from tests.processes import RADIODRUM, require

RATE = 32_000
T = np.arange(2 * RATE) / RATE


def sound(*partials, noise=0.001, rate=RATE):
    """Of (frequency, amplitude), each a number or an array over two seconds."""
    zero = np.zeros(2 * rate)
    sines = sum(level * np.cos(2 * np.pi * np.cumsum(hz + zero) / rate) for hz, level in partials)
    return sines + np.random.default_rng(0).normal(zero, noise)


def follows(partial, hz):
    inside = slice(5, -5)
    error = partial.frequency_hz / np.interp(partial.time_s, T, hz + 0 * T) - 1
    return np.ptp(partial.time_s) > 1.8 and np.abs(error[inside]).max() < 0.012


@pytest.mark.parametrize("rate", [8000, 44_100, 192_000])
def test_frequency_and_amplitude_are_interpolated_at_any_rate_and_in_stereo(rate):
    left = sound((441.7, 0.4), (1503.2, 0.02), rate=rate)
    found = find_partials(np.array_split(np.column_stack([left, 0 * left]), 37), rate)
    found.sort(key=lambda partial: np.median(partial.frequency_hz))
    assert [np.median(p.frequency_hz) for p in found] == pytest.approx([441.7, 1503.2], abs=0.1)
    assert [np.median(p.amplitude) for p in found] == pytest.approx([0.2, 0.01], rel=0.01)


@pytest.mark.parametrize(
    "settings",
    [
        Partials(),
        Partials(model="decaying"),
        Partials(filter="optimised"),
        Partials(filter="conventional"),
    ],
)
def test_each_harmonic_of_a_decaying_vibrato_is_one_track(settings):
    pitch_hz = 330 * (1 + 0.012 * np.sin(2 * np.pi * 5.5 * T))
    found = find_partials(
        [sound(*((k * pitch_hz, 0.2 / k * np.exp(-T)) for k in range(1, 7)))], RATE, settings
    )
    assert [sum(follows(p, k * pitch_hz) for p in found) for k in range(1, 7)] == [1] * 6
    assert len(found) <= 7


@pytest.mark.parametrize("slope_hz_s", [120, -400])
def test_tracks_keep_their_identity_through_a_crossing(slope_hz_s):
    gliding_hz = 900 + slope_hz_s * (T - 1)
    found = find_partials([sound((gliding_hz, 0.1), (900, 0.07))], RATE)
    assert [sum(follows(p, hz) for p in found) for hz in (gliding_hz, 900)] == [1, 1]


def test_the_sidebands_of_a_trembling_partial_are_no_partials_but_a_quiet_neighbour_is():
    trembling_hz = 9000 + 8 * np.sin(2 * np.pi * 80 * T)  # 26 dB down, 80 Hz to each side
    found = find_partials([sound((trembling_hz, 0.3), (9400, 0.01))], RATE)
    assert sorted(round(np.median(p.frequency_hz)) for p in found) == [9000, 9400]


def test_the_longest_window_reaches_the_top_of_hearing():
    found = find_partials([sound((21_900, 0.1), rate=96_000)], 96_000, Partials(window_ms=400))
    assert [round(np.median(p.frequency_hz)) for p in found] == [21_900]


def test_a_short_hole_is_bridged_and_a_long_one_is_not():
    counts = [
        len(find_partials([sound((700, 0.003 * (np.abs(T - 1) > hole_s / 2)))], RATE))
        for hole_s in (0.03, 0.3)
    ]
    assert counts == [1, 2]


def test_backward_tracking_finds_a_swell_before_the_forward_pass_does():
    swelling = sound((700, 0.0004 * T**2 + 0.0001))
    (partial,) = [p for p in find_partials([swelling], RATE) if p.time_s[-1] > 1.9]
    live = LivePartials(RATE)
    heard_s = next(
        n / 100 for n, block in enumerate(np.split(swelling, 200), 1) if live.feed(block)
    )
    assert partial.time_s[0] < heard_s - 0.15  # of which 0.1 s is the wait for a confirmation


@pytest.mark.parametrize("level", [0, np.nan, 0.2])
def test_silence_and_white_noise_have_no_lasting_tracks(level):
    noise = level * np.random.default_rng(0).standard_normal(5 * RATE)
    assert [p for p in find_partials([noise], RATE) if np.ptp(p.time_s) > 0.15] == []


@pytest.mark.parametrize("seed", range(4))
def test_a_high_partial_that_dies_away_does_not_live_on_in_the_noise(seed):
    t = np.arange(4 * 44_100) / 44_100
    hiss = np.random.default_rng(seed).normal(0, 0.002, len(t))
    (partial,) = find_partials(
        hiss + 0.01 * np.sin(2 * np.pi * 15_000 * t) * np.exp(-4 * t), 44_100
    )
    assert partial.time_s[-1] < 1.3  # by then it is well under the noise in its bin


def test_resynthesis_matches_the_waveform():
    clean = sound((300 * 2 ** (T / 6), 0.3), (1234, 0.1 * np.exp(-T)), noise=0)
    played = np.concatenate(list(synthesise(find_partials([clean], RATE), RATE, 2)))
    assert np.std((played - clean)[RATE // 10 : -RATE // 10]) < 0.03 * clean.std()


def test_live_the_strongest_keep_their_voices_from_birth_to_death():
    notes = sound((300, 0.3 * (T < 1)), (500, 0.1), (800, 0.03), (1300, 0.01))
    live = LivePartials(RATE, Partials(count=2))
    events = [
        event for block in np.array_split(notes, 123) for event in live.feed(block)
    ] + live.end()
    owners, heard = {}, {}
    for event in events:
        if event.kind == "birth":
            assert owners.setdefault(event.voice, event.id) == event.id
        assert owners[event.voice] == event.id
        if event.kind == "death":
            del owners[event.voice]
        elif event.kind == "point":
            heard.setdefault(event.id, []).append(event.frequency_hz)
    assert not owners
    assert sorted(round(np.median(hz)) for hz in heard.values()) == [300, 500, 800]


def test_the_three_formats_hold_the_same_points(tmp_path):
    notes, rest = sound((440, 0.2), (990, 0.1 * (T > 1))), np.zeros(27 * RATE)
    found = find_partials([notes, rest, notes], RATE)
    for name in ("a.csv", "a.txt", "a.sdif"):
        writer_for(tmp_path / name)(found, tmp_path / name)
    table = np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1)

    lines = (tmp_path / "a.txt").read_text().splitlines()
    assert lines[2:4] == ["partials-count 4", "partials-data"]
    assert np.array(" ".join(lines[5::2]).split(), float).reshape(-1, 3) == pytest.approx(
        table[:, 1:], abs=1e-3
    )

    data, points = (tmp_path / "a.sdif").read_bytes()[16:], []
    while data:
        kind, size, time_s, *_, rows, columns = struct.unpack_from(">4sIdII4sIII", data)
        assert (kind, columns, size) == (b"1TRC", 4, 32 + 32 * rows)
        points += [
            (n, time_s, hz, level)
            for n, hz, level, _ in struct.iter_unpack(">4d", data[40 : 8 + size])
        ]
        data = data[8 + size :]
    assert np.array(sorted(points)) == pytest.approx(table, abs=1e-3)


def test_csound_converts_sdif_of_32_bits_with_its_frequencies_and_amplitudes(tmp_path):
    require("sdif2ad")
    soundfile.write(tmp_path / "a.wav", sound((440, 0.2), (990, 0.1 * (T > 1))), RATE)
    analyse = [*RADIODRUM, "partials", "a.wav", "--out", "a.sdif", "--sdif-bits", "32"]
    for command in (analyse, ["sdif2ad", "a.sdif", "a.ads"]):
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)

    # A count, and then for each partial its amplitudes and its frequencies. Each of those is a
    # tag, pairs of milliseconds and a value, and 32767.
    count, *shorts = np.fromfile(tmp_path / "a.ads", np.int16)
    curves = np.split(shorts, np.flatnonzero(np.equal(shorts, 32767))[:-1] + 1)
    assert (count, [curve[0] for curve in curves]) == (2, [-1, -2, -1, -2])
    assert [curve[1] for curve in curves] == pytest.approx([0, 0, 1000, 1000], abs=30)
    medians = np.array([np.median(curve[2::2]) for curve in curves])
    assert medians[::2] / 32767 == pytest.approx([0.2, 0.1], rel=0.01)
    assert medians[1::2] == pytest.approx([440, 990], abs=1)  # sdif2ad drops the fractions


def test_only_sdif_has_a_choice_of_bits(tmp_path):
    with pytest.raises(InputError, match="--sdif-bits is for SDIF"):
        writer_for(tmp_path / "a.csv", 32)
