"""The C core under AddressSanitizer and UBSan, through harness.c."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from radiodrum._core import ffi

from radiodrum.engine.design import design_fields
from radiodrum.engine.tuning import core_tuning
from tests.interference import Whine
from tests.processes import ROOT, require
from tests.rigs import PHYSICAL, RIGS, calibration_of, render, scene, settings_for
from tests.sanitizers import FLAGS, sanitized
from tests.touches import SECONDS, dead_stroke


@pytest.fixture(scope="module")
def harness(tmp_path_factory):
    folder = tmp_path_factory.mktemp("harness")
    return sanitized(
        Path(__file__).with_name("harness.c"),
        ROOT / "cext",
        folder,
        *ROOT.glob("cext/publisher/*.c"),
    )


@pytest.mark.parametrize(
    ("rig", "changes"),
    [
        ("nominal", {}),
        pytest.param("strips", {}, marks=pytest.mark.slow),
        ("nominal", {"tracking.preset": "published"}),
        ("48k", {"audio.antenna_inputs": (1, 2, 3, 5), "sticks.2.output": 5}),
        ("192k", {"tracking.frame_rate_hz": 1000}),
    ],
)
def test_the_core_runs_clean_and_the_callback_allocates_nothing(harness, rig, changes):
    rig = (RIGS | PHYSICAL)[rig]
    settings, sticks = settings_for(rig, changes), scene("duet", 2)
    good = render(sticks, 2, rig, bursts_per_s=3, whines=(Whine(rig.carriers_hz[0] + 300, 0.005),))
    turned = good * np.float32([1, 0.7, 1, 1])
    any_bits = np.random.default_rng(0).integers(0, 2**32, (20_000, 4), np.uint32).view(np.float32)
    scaled = [good[:20_000] * np.float32(scale) for scale in (0, 1e-30, 1e-6, 4, 50, 1)]
    touch = render({1: dead_stroke()}, SECONDS, rig)
    audio = np.concatenate([good, touch, turned, any_bits, *scaled])
    if "audio.antenna_inputs" in changes:
        audio = np.insert(audio, 3, 0, axis=1)

    whacks, while_creating, while_playing = harness(
        ffi.buffer(ffi.new("rd_design *", design_fields(settings, audio.shape[1]))),
        ffi.buffer(core_tuning(settings, calibration_of(rig))),
        audio.tobytes(),
    )
    assert whacks >= sum(len(gesture.strikes) for gesture in sticks.values())
    assert while_creating > 0, "the counter should see allocations"
    assert while_playing == 0


@pytest.mark.skipif(sys.platform != "linux", reason="symbol names are those of ELF and glibc")
def test_the_core_links_to_nothing_that_locks_or_logs(tmp_path):
    require("cc", "nm")
    sources = (ROOT / "cext").glob("*.c")
    subprocess.run(["cc", *FLAGS, "-O0", "-r", *sources, "-o", tmp_path / "core.o"], check=True)
    listed = subprocess.run(
        ["nm", "-u", tmp_path / "core.o"], capture_output=True, text=True
    ).stdout
    allowed = (
        r"mem\w+|malloc|aligned_alloc|free|write|clock_gettime|(sin|cos|exp|log|sqrt|fmax)f?|_\w+"
    )
    assert [
        name for name in listed.split() if name != "U" and not re.fullmatch(allowed, name)
    ] == []
