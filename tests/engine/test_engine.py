"""The engine's contract: blocks, channels, carriers, time and rings."""

import os
import select
from contextlib import closing

import numpy as np
import pytest

from radiodrum.engine.engine import Engine
from radiodrum.engine.stream import AudioStream
from radiodrum.errors import InputError
from radiodrum.settings.load import load_settings
from tests.processes import slow
from tests.rigs import engine_for, render, scene
from tests.truth import tally

SECONDS = 1.5
STICKS = scene("duet", SECONDS)


@pytest.fixture(scope="module")
def audio():
    samples = render(STICKS, SECONDS, bursts_per_s=3)
    samples[30_000:30_100, 2] = np.nan
    return samples


def in_blocks(engine, audio, size):
    carriers = np.empty((len(audio), engine.output_channels), np.float32)
    parts = [
        engine.process(audio[n : n + size], carriers[n : n + size])
        for n in range(0, len(audio), size)
    ]
    rows = np.concatenate([part.positions for part in parts if len(part.positions)])
    return rows, [whack for part in parts for whack in part.whacks], carriers


@pytest.mark.parametrize("preset", ["default", "published"])
@pytest.mark.parametrize("sizes", [(4096, 64, 37), slow((4096, 1))], ids=["blocks", "samples"])
def test_results_are_identical_for_every_block_size(audio, preset, sizes):
    results = [
        in_blocks(engine_for(changes={"tracking.preset": preset}), audio, size) for size in sizes
    ]
    assert len(results[0][1]) >= 4
    for rows, whacks, carriers in results[1:]:
        assert np.array_equal(rows, results[0][0])
        assert whacks == results[0][1]
        assert np.array_equal(carriers, results[0][2])


def test_the_live_callback_gives_what_offline_tracking_gives_even_with_xrun_flags(audio):
    offline, rows, whacks = engine_for().process(audio), [], []
    with closing(AudioStream(engine_for())) as stream:
        for number, start in enumerate(range(0, len(audio), 64)):
            stream.play(audio[start : start + 64], status_flags=2 * (number % 100 == 0))
            rows.append(stream.engine.take_positions())
            if select.select([stream], [], [], 0)[0]:  # only a wake-up fetches whacks
                os.read(stream.fileno(), 4096)
                whacks += stream.engine.take_whacks()
        assert stream.counters["xruns"] == 23
    assert np.array_equal(np.concatenate(rows), offline.positions)
    assert whacks == offline.whacks


def test_the_tracker_is_causal(audio):
    whole, cut = engine_for().process(audio), 100_000
    changed = engine_for().process(np.concatenate([audio[:cut], audio[cut:][::-1]]))
    known = whole.positions["time_s"] < cut / 96_000
    assert np.array_equal(changed.positions[: known.sum()], whole.positions[known])


def test_a_full_ring_drops_and_counts_positions_and_keeps_every_whack(audio):
    offline = engine_for().process(audio)
    with closing(AudioStream(engine_for())) as stream:
        stream.play(audio)
        kept, dropped = len(stream.engine.take_positions()), stream.counters["dropped_positions"]
        assert stream.engine.take_whacks() == offline.whacks
    assert dropped > 0
    assert kept + dropped == len(offline.positions)


def test_antennas_and_carriers_follow_the_channel_maps(audio):
    changes = {"audio.antenna_inputs": (6, 1, 4, 3), "sticks.1.output": 4, "sticks.2.output": 1}
    wide = np.full((len(audio), 7), np.nan, np.float32)
    wide[:, [5, 0, 3, 2]] = audio
    rows, _, carriers = in_blocks(engine_for(changes=changes, input_channels=7), wide, 1000)
    plain_rows, _, plain_carriers = in_blocks(engine_for(), audio, 1000)
    assert np.array_equal(rows, plain_rows)
    assert np.array_equal(carriers[:, [3, 0]], plain_carriers)
    assert not carriers[:, 1:3].any()


@pytest.mark.parametrize("first", [0, 2**32 - 5000, 2**45])
def test_carriers_are_exact_sines_at_any_age(first):
    engine = Engine(load_settings(None, {"sticks.2.carrier_hz": 26_017}), first_sample=first)
    *_, carriers = in_blocks(engine, render(STICKS, 0.2), 37)
    n = np.arange(len(carriers))[:, None] + first % 96_000
    expected = 0.5 * np.cos(2 * np.pi * (n * [30_000, 26_017] % 96_000) / 96_000)
    np.testing.assert_allclose(carriers[960:], expected[960:], atol=1e-7)


def test_time_stamps_run_on_past_two_to_the_32_samples(audio):
    first = 2**32 - 100_000
    late, early = engine_for(first_sample=first).process(audio), engine_for().process(audio)
    shift_s = first / 96_000
    np.testing.assert_allclose(
        late.positions["time_s"] - shift_s, early.positions["time_s"], atol=1e-10
    )
    assert [w.time_s - shift_s for w in late.whacks] == pytest.approx(
        [w.time_s for w in early.whacks]
    )


def test_carriers_fade_out_and_stay_silent(audio):
    engine = engine_for()
    in_blocks(engine, audio[:4000], 64)
    engine.fade_out()
    assert not engine.silent
    *_, carriers = in_blocks(engine, audio[4000:6000], 64)
    peaks = np.abs(carriers[:960, 0]).reshape(-1, 96).max(axis=1)
    assert (np.diff(peaks) < 0).all()
    assert engine.silent
    assert not carriers[960:].any()


def test_the_default_calibration_plays_a_nominal_rig():
    sticks = scene("duet", 5)
    result = tally(Engine().process(render(sticks, 5)).whacks, sticks, 5)
    assert (result.missed, result.false) == ([], [])


def test_samples_of_the_wrong_shape_are_refused():
    with pytest.raises(InputError, match="rows of 4 channels"):
        Engine().process(np.zeros((100, 2)))
    with pytest.raises(InputError, match="float32 of shape"):
        Engine().process(np.zeros((100, 4)), np.zeros((50, 2), np.float32))
