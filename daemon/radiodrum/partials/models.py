"""The paper's models of a partial. `cext/partials/robust.c` runs them."""

import math
from typing import Any

import numpy as np

from radiodrum._partials import ffi
from radiodrum.settings.schema import Partials

# The states are frequency, power, the noise that shapes each, and the slope of the power.
_TRANSITIONS = {
    # Equations 22 and 23, which have no slope.
    "sustained": [
        [1, 0, 2.2, 0, 0],
        [0, 1, 0, 1, 0],
        [0, 0, 0.43, 0, 0],
        [0, 0, 0, 0.52, 0],
        [0, 0, 0, 0, 0],
    ],
    # Equation 6. The paper gives it no constants: these are the other model's, with the noise on
    # the slope a tenth of that on the power.
    "decaying": [
        [1, 0, 2.2, 0, 0],
        [0, 1, 0, 0, 1],
        [0, 0, 0.43, 0, 0],
        [0, 0, 0, 0.52, 0],
        [0, 0, 0, 0.1, 1],
    ],
}
_PROCESS_NOISE = [0, 0, 5.0**2, 3.0**2, 0]
_UNCERTAINTY = [0, 0, math.hypot(1.8, 0.07), math.hypot(0.5, 0.09), 0]
_NOISE = 0.97
# Lambda is near its lower bound, 1 / R, and is taken as this much more (equation 16).
_ALPHA = 0.5


def core_model(settings: Partials) -> Any:
    """An rd_partial_model."""
    fields = {
        "transition": _TRANSITIONS[settings.model],
        "process_noise": np.diag(_PROCESS_NOISE).tolist(),
        "noise": _NOISE,
        "optimised": settings.filter == "optimised",
    }
    if settings.filter != "conventional":
        fields |= {"uncertainty": _UNCERTAINTY, "slack": _NOISE / (1 + _ALPHA)}
    return ffi.new("rd_partial_model *", fields)
