import re
import subprocess
import sys

import pytest

from radiodrum.settings.load import load_settings
from radiodrum.settings.schema import Settings
from tests.processes import radiodrum, require


def installed(root, *options):
    assert radiodrum("install", "--root", root, *options).returncode == 0
    return next(root.rglob("radiodrum.service")), next(root.rglob("radiodrum.toml"))


def analyze(*arguments):
    require("systemd-analyze")
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


@pytest.mark.parametrize("options", [(), ("--user",)], ids=["system", "user"])
def test_a_unit_verifies_and_starts_this_installation(tmp_path, monkeypatch, options):
    unit, config = installed(tmp_path, *options)
    assert f'ExecStart="{sys.executable}"' in unit.read_text()
    assert load_settings(config) == Settings()
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    verified = analyze("verify", "--recursive-errors=no", *options, unit)
    assert (verified.returncode, verified.stdout) == (0, ""), verified.stderr


def test_the_system_unit_is_hardened(tmp_path):
    report = analyze("security", "--offline=true", installed(tmp_path)[0]).stdout
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", report)[1]) <= 4


def test_installing_again_keeps_the_configuration(tmp_path):
    _, config = installed(tmp_path)
    config.write_text("# mine")
    assert installed(tmp_path)[1].read_text() == "# mine"


def test_the_system_units_user_is_made_by_systemd(tmp_path):
    require("systemd-sysusers")
    unit, _ = installed(tmp_path)
    made = subprocess.run(
        ["systemd-sysusers", "--dry-run", f"--root={tmp_path}"], capture_output=True, text=True
    )
    user = re.search(r"^User=(\w+)", unit.read_text(), re.M)[1]
    assert f"Creating user '{user}'" in made.stderr
