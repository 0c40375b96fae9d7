"""python -m benchmarks [NAME [ARGUMENT]...]: one benchmark, or all that need no outside data."""

import importlib
import os
import sys

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

ALL = (
    "player",
    "accuracy",
    "plates",
    "drift",
    "speed",
    "memory",
    "limits",
    "large_scores",
    "latency",
    "stage",
    "timing",
    "recovery",
    "endurance",
    "metres",
    "leaps",
    "conducting",
    "score",
    "loaded",
)

for name in sys.argv[1:2] or ALL:
    print(f"\n## {name}\n", flush=True)
    try:
        importlib.import_module(f"benchmarks.{name}").main(*sys.argv[2:])
    except pytest.skip.Exception as reason:
        print(f"skipped: {reason}")
