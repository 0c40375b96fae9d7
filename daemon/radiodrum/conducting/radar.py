"""Finds the hand in range-Doppler maps: cell-averaging CFAR, and then the strongest target."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_GUARD, _TRAINING = 2, 4  # cells on each side
_FALSE_ALARMS = 1e-3  # in a map of noise


@dataclass(frozen=True)
class Radar:
    """The thesis's. Rows are ranges from 0; columns are velocities, with 0 at the middle one."""

    frame_s: float = 0.016
    range_bin_m: float = 0.0344
    velocity_bin_m_s: float = 0.0886

    def target(self, echoes: NDArray[np.generic]) -> tuple[float, float]:
        """The range and its rate of change, from a map of power or of complex amplitude.

        Both are NaN if nothing stands out of its surroundings.
        """
        from scipy.ndimage import uniform_filter  # 20 MB, which other inputs can do without

        power = np.nan_to_num(np.abs(echoes).astype(float), posinf=0) ** (
            2 if np.iscomplexobj(echoes) else 1
        )
        inner, outer = 2 * _GUARD + 1, 2 * (_GUARD + _TRAINING) + 1
        cells = outer**2 - inner**2
        around = uniform_filter(power, outer) * outer**2 - uniform_filter(power, inner) * inner**2
        # For noise of exponentially distributed power, this multiple of the sum sets the rate.
        threshold = ((_FALSE_ALARMS / power.size) ** (-1 / cells) - 1) * around
        found = np.where(power > np.maximum(threshold, 0), power, 0)
        if not found.any():
            return math.nan, math.nan
        row, column = divmod(int(found.argmax()), power.shape[1])
        return (
            _centre(power[:, column], row) * self.range_bin_m,
            (_centre(power[row], column) - power.shape[1] // 2) * self.velocity_bin_m_s,
        )


def _centre(power: NDArray[np.float64], peak: int) -> float:
    near = np.arange(max(peak - 1, 0), min(peak + 2, len(power)))
    return float(np.average(near, weights=power[near]))
