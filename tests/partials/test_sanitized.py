"""The C tracker under AddressSanitizer and UBSan, on frames as full as they can be."""

from pathlib import Path

import numpy as np
import pytest
from radiodrum._partials import ffi, lib

from radiodrum.partials.peaks import PEAK
from radiodrum.partials.tracker import core_model
from radiodrum.settings.schema import Partials
from tests.processes import ROOT
from tests.sanitizers import sanitized


@pytest.fixture(scope="module")
def harness(tmp_path_factory):
    folder = tmp_path_factory.mktemp("harness")
    return sanitized(Path(__file__).with_name("harness.c"), ROOT / "cext/partials", folder)


def frame(frequencies_hz, levels_db=-40):
    peaks = np.zeros(len(frequencies_hz), PEAK)
    peaks["frequency_hz"], peaks["level_db"], peaks["clear"] = frequencies_hz, levels_db, True
    return np.sort(peaks, order="frequency_hz")


@pytest.mark.parametrize("settings", [Partials(), Partials(model="decaying", filter="optimised")])
def test_crowds_crossings_and_silence_run_clean(harness, settings):
    rng, most = np.random.default_rng(0), lib.RD_MOST_PEAKS
    starts_hz, slopes_hz = np.linspace(400, 21_000, most), rng.uniform(-3, 3, most)
    crossing = [frame(starts_hz + n * slopes_hz) for n in range(100)]
    wild = [
        frame(rng.uniform(1, 22_050, count), rng.uniform(-140, 120, count))
        for count in [most] * 20 + [0, 1, 0, 0, 0, 0, 0, 2, most]
    ]
    frames = [*crossing, *wild]
    confirmed, owned = harness(
        ffi.buffer(core_model(settings)),
        np.array([len(each) for each in frames], np.uint32).tobytes(),
        b"".join(each.tobytes() for each in frames),
    )
    assert confirmed >= most
    assert owned > most * len(crossing) / 2
