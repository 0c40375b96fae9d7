"""A stick that comes to stay on the foam."""

import numpy as np

from radiodrum.simulator.gestures import Gesture, Strike, spline, visit

CONTACT_S, DEEPEST_S, SECONDS = 0.4, 1.0, 1.8
DEPTH_M = 0.007
FROM_M, TO_M = (0.2, 0.2), (0.26, 0.2)


def dead_stroke():
    """It strikes and stays, is pressed in and held, slides to the right, and lifts."""
    fall = [(0.3, 0.06, 0), (CONTACT_S, 0, -1.2), (CONTACT_S + 0.003, -0.001, 0), (0.6, -0.001, 0)]
    press = [(0.8, -DEPTH_M, 0), (1.3, -DEPTH_M, 0), (1.4, 0, 0.2), (1.6, 0.06, 0)]
    height = spline(fall + press)
    across = visit([(DEEPEST_S, (*FROM_M, 0)), (1.25, (*TO_M, 0))]).path
    return Gesture(
        lambda t: np.column_stack([across(t)[:, :2], height(t)]), (Strike(CONTACT_S, *FROM_M, 1.2),)
    )
