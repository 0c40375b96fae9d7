"""When blocks are meant to come, from callbacks that come as real drivers' do."""

import subprocess

import cffi
import numpy as np
import pytest

from tests.processes import ROOT, require

BLOCK_S = 256 / 96_000
IDEAL_S = 1000 + BLOCK_S * np.arange(3000)


@pytest.fixture(scope="module")
def starts_s(tmp_path_factory):
    require("cc")
    source, built = ROOT / "cext/block_clock.c", tmp_path_factory.mktemp("clock") / "clock.so"
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", built], check=True)
    ffi, lines = cffi.FFI(), source.with_suffix(".h").read_text().splitlines()
    ffi.cdef("\n".join(line for line in lines if not line.startswith("#")))
    lib = ffi.dlopen(str(built))

    def run(callbacks_s, length_s=BLOCK_S):
        lib.rd_block_clock_init(clock := ffi.new("rd_block_clock *"))
        found = []
        for now_s in callbacks_s:
            lib.rd_block_clock_tick(clock, now_s, length_s)
            found.append(lib.rd_block_clock_start_s(clock))
        return np.array(found)

    return run


@pytest.mark.parametrize("drift", [1, 1.0002, 0.9998])
def test_late_callbacks_and_a_crystal_that_drifts_hardly_move_it(starts_s, drift):
    true_s = IDEAL_S * drift
    callbacks_s = true_s + np.random.default_rng(0).exponential(0.0002, len(true_s))
    found_s = starts_s(callbacks_s)
    assert np.abs(found_s - true_s)[16:].max() < 0.00015
    assert (found_s - true_s)[16:].std() < 0.00002
    alone = np.diff(callbacks_s, prepend=0) > BLOCK_S / 2  # not taken for part of a longer period
    assert (found_s <= callbacks_s + 1e-9)[alone].all()


def test_a_period_that_is_handed_over_as_four_blocks_keeps_its_samples_evenly_spaced(starts_s):
    callbacks_s = (IDEAL_S[:, None] + 0.00003 * np.arange(4)).ravel()
    evenly_s = IDEAL_S[0] + BLOCK_S / 4 * np.arange(len(callbacks_s))
    assert starts_s(callbacks_s, BLOCK_S / 4) == pytest.approx(evenly_s, abs=1e-6)


def test_after_lost_samples_it_is_early_for_a_moment_and_then_right(starts_s):
    callbacks_s = IDEAL_S + 0.05 * (np.arange(len(IDEAL_S)) >= 100)
    errors_s = starts_s(callbacks_s) - callbacks_s
    assert errors_s.max() < 1e-9
    assert errors_s[116:].min() > -1e-9


def test_callbacks_that_catch_up_after_a_stall_are_known_to_be_late(starts_s):
    stalled = (IDEAL_S > 1001) & (IDEAL_S < 1001.03)
    assert starts_s(np.where(stalled, 1001.03, IDEAL_S)) == pytest.approx(IDEAL_S, abs=1e-6)


def test_a_server_that_freewheels_puts_nothing_far_into_the_future(starts_s):
    callbacks_s = 1000 + 0.0001 * np.arange(3000)
    assert (starts_s(callbacks_s) - callbacks_s).max() < 0.11
