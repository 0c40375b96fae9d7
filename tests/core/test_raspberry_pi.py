"""The C modules, built for a Raspberry Pi. The core then runs under an emulator."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
from radiodrum._core import ffi

from radiodrum.engine.design import design_fields
from radiodrum.engine.engine import Engine
from radiodrum.engine.tuning import core_tuning
from tests.processes import ROOT, require
from tests.rigs import RIGS, calibration_of, render, scene, settings_for

STRICT = ["-std=c11", "-Wall", "-Wextra", "-Wshadow", "-Wconversion", "-Werror", "-O1"]
# The count passes 32 bits during the take, as it does after 12 hours.
FIRST_SAMPLE = 2**32 - 96_000


@pytest.mark.parametrize(
    ("compiler", "emulator"),
    [
        ("aarch64-linux-gnu-gcc", "qemu-aarch64"),
        pytest.param(
            "arm-linux-gnueabihf-gcc -march=armv6 -mfpu=vfp -marm",
            "qemu-arm",
            marks=pytest.mark.slow,
        ),
    ],
    ids=["64-bit", "32-bit Raspberry Pi OS"],
)
def test_it_compiles_and_finds_the_same_whacks(tmp_path, compiler, emulator):
    require(compiler.split()[0], emulator)
    cc, source = [*compiler.split(), *STRICT, f"-I{ROOT / 'cext'}"], ROOT / "cext"
    subprocess.run([*cc, "-fsyntax-only", *source.glob("*/*.c")], check=True)
    player = [Path(__file__).with_name("player.c"), *source.glob("*.c")]
    subprocess.run([*cc, "-static", *player, "-lm", "-o", tmp_path / "player"], check=True)

    rig = RIGS["nominal"]
    settings, calibration = settings_for(rig), calibration_of(rig)
    audio = render(scene("duet", 2), 2, rig)
    inputs = {
        "design": ffi.buffer(ffi.new("rd_design *", design_fields(settings, 4, FIRST_SAMPLE))),
        "tuning": ffi.buffer(core_tuning(settings, calibration)),
        "samples": audio.tobytes(),
    }
    for name, content in inputs.items():
        (tmp_path / name).write_bytes(content)
    printed = subprocess.check_output([emulator, "player", *inputs], cwd=tmp_path)
    *fired, count = map(int, printed.split())

    here = Engine(settings, calibration, first_sample=FIRST_SAMPLE).process(audio).whacks
    assert count == FIRST_SAMPLE + len(audio)
    assert len(fired) == len(here) > 2
    assert np.array(fired) / 96_000 == pytest.approx([w.detected_s for w in here], abs=0.0004)
