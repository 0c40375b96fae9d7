"""A real-time daemon for the Radio Drum.

The names in `__all__` are the public API, which docs/library.md describes. Every module is private.
They are imported on first use, so that the daemon's small processes never load NumPy.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from radiodrum.calibration.file import load_calibration
    from radiodrum.conducting.follower import ConductorFollower
    from radiodrum.conducting.prediction import Prediction
    from radiodrum.engine.engine import Engine, Tracked
    from radiodrum.errors import InputError, RadiodrumError
    from radiodrum.events import Presence, Touch, Whack
    from radiodrum.partials.analysis import Partial, find_partials
    from radiodrum.rhythm.follower import Beat, Reading, TempoFollower
    from radiodrum.rhythm.onsets import Onset, Release, drum_onset, note_onset
    from radiodrum.settings.load import load_settings

__all__ = [
    "Beat",
    "ConductorFollower",
    "Engine",
    "InputError",
    "Onset",
    "Partial",
    "Prediction",
    "Presence",
    "RadiodrumError",
    "Reading",
    "Release",
    "TempoFollower",
    "Touch",
    "Tracked",
    "Whack",
    "drum_onset",
    "find_partials",
    "load_calibration",
    "load_settings",
    "note_onset",
]

_HOMES = {
    "calibration.file": ("load_calibration",),
    "conducting.follower": ("ConductorFollower",),
    "conducting.prediction": ("Prediction",),
    "engine.engine": ("Engine", "Tracked"),
    "errors": ("InputError", "RadiodrumError"),
    "events": ("Presence", "Touch", "Whack"),
    "partials.analysis": ("Partial", "find_partials"),
    "rhythm.follower": ("Beat", "Reading", "TempoFollower"),
    "rhythm.onsets": ("Onset", "Release", "drum_onset", "note_onset"),
    "settings.load": ("load_settings",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"radiodrum.{home}"), name)
    raise AttributeError(f"module 'radiodrum' has no attribute {name!r}")
