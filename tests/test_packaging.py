"""The package works when installed away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from tests.processes import ROOT, Program, Receiver


@pytest.mark.slow
@pytest.mark.real_time
def test_a_wheel_built_from_the_sdist_plays_and_writes_its_unit(tmp_path):
    source, venv = tmp_path / "source", tmp_path / "venv"
    litter = ".*", "build", "dist", "node_modules", "*.so", "*.egg-info", "__pycache__"
    shutil.copytree(ROOT, source, symlinks=True, ignore=shutil.ignore_patterns(*litter))
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(["nice", *build], check=True, capture_output=True)  # the sdist, then its wheel
    shutil.rmtree(source)

    # The dependencies are borrowed from this environment, so that no network is needed.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True)
    install = [sys.executable, "-m", "pip", "--python", venv / "bin/python", "install", "--no-deps"]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True, capture_output=True)
    Path(next(venv.rglob("site-packages")), "borrowed.pth").write_text(
        sysconfig.get_path("purelib")
    )

    command = venv / "bin/radiodrum"
    with (
        Receiver() as heard,
        Program(command, "demo", "--seconds", 1.2, "--osc", heard.address, cwd=tmp_path) as demo,
    ):
        assert demo.wait() == 0
        heard.wait_for_status("stopped")
    assert heard.count("stick1/position")
    assert heard.whacks == 2
    assert next(venv.rglob("waltz.mid")).read_bytes() == (ROOT / "examples/waltz.mid").read_bytes()
    page, installed = ROOT / "daemon/radiodrum/page", next(venv.rglob("radiodrum/page"))
    assert [f for f in page.rglob("*.*") if not (installed / f.relative_to(page)).exists()] == []
    subprocess.run(
        [command, "install", "--root", tmp_path / "root"], check=True, capture_output=True
    )
    assert str(venv) in (tmp_path / "root/etc/systemd/system/radiodrum.service").read_text()
