"""What the follower says of a hand. It needs no NumPy, so that the MIDI process can take it."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Prediction:
    """While the hand is still, `bpm` is 0 and the next beat stays one beat away."""

    time_s: float
    next_beat_s: float
    bpm: float
    phase: float  # from 0 at a beat to 1 at the next
    size_m: float  # of this stroke
    beat: int  # how many there have been
    model_m: float  # the height that the model gives
    confidence: float = 0.0  # from 0 to 1
    last_beat_s: float = -math.inf  # as its rebound has shown it, unless the hand has stopped since
