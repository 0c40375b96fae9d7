import numpy as np
import pytest
from scipy.signal import freqz

from radiodrum.engine.design import design_demodulation

CASES = [
    (96_000, (30_000, 26_000)),
    (88_200, (30_000, 26_000)),
    (48_000, (20_000, 17_000)),
    (44_100, (21_500, 20_500)),
    (384_000, (41_017, 40_000)),
]


def gain_db(taps, hz, rate):
    return 20 * np.log10(np.abs(freqz(taps, worN=np.array(hz, float), fs=rate)[1]) + 1e-20)


@pytest.mark.parametrize(("rate", "carriers"), CASES)
def test_a_low_pass_keeps_gestures_and_rejects_the_other_stick_images_and_hum(rate, carriers):
    design = design_demodulation(rate, 3000, carriers)
    for taps, own, other in zip(design.low_passes, carriers, carriers[::-1], strict=True):
        np.testing.assert_allclose(taps, taps[::-1], atol=1e-8)
        assert gain_db(taps, [0, 100], rate) == pytest.approx(0, abs=0.5)
        assert gain_db(taps, [own - other, own + other, 2 * own, own - 60], rate).max() < -55
        assert np.sum(taps**2) < 1.1 / design.decimation, "no noisier than a frame's mean"


@pytest.mark.parametrize(("rate", "carriers"), CASES)
def test_the_notch_removes_both_carriers_and_keeps_white_noise(rate, carriers):
    notch = design_demodulation(rate, 3000, carriers).notch
    assert gain_db(notch, [0, *carriers], rate).max() < -200
    assert np.sum(notch**2) == pytest.approx(1)
