"""Writes the systemd units and a starting configuration for this installation."""

import os
import sys
from importlib import resources
from pathlib import Path

from radiodrum.errors import quoted
from radiodrum.files.atomic import write_text

# Where the units in systemd/ expect the package to be.
_PROGRAMS = ("/opt/radiodrum/bin/radiodrum", "%h/.local/bin/radiodrum")


def template(name: str) -> str:
    return (resources.files("radiodrum.service") / "templates" / name).read_text(encoding="utf-8")


def install(root: Path, *, user: bool) -> list[str]:
    """Returns what it did. A configuration that is already there is kept."""
    if user:
        base = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
        unit_path, source = base / "systemd/user/radiodrum.service", "radiodrum-user.service"
    else:
        base = Path("/etc")
        unit_path, source = base / "systemd/system/radiodrum.service", "radiodrum.service"
    unit_path = root / unit_path.relative_to("/")
    config_path = root / base.relative_to("/") / "radiodrum/radiodrum.toml"

    unit = template(source)
    for program in _PROGRAMS:
        unit = unit.replace(program, f"{_escaped(sys.executable)} -P -m radiodrum")
    write_text(unit_path, unit)
    done = [f"wrote {quoted(unit_path)}"]
    if config_path.exists():
        done.append(f"kept {quoted(config_path)}")
    else:
        write_text(config_path, template("default.toml"))
        done.append(f"wrote {quoted(config_path)}; set audio.device in it")
    if not user and Path(sys.executable).parts[1] in ("home", "root"):
        done.append(
            "warning: the system unit cannot see home folders, and radiodrum is installed in one. "
            "Install it in /opt/radiodrum, or use --user."
        )
    scope = "systemctl --user" if user else "sudo systemctl"
    return [*done, f"then: {scope} daemon-reload && {scope} enable --now radiodrum"]


def _escaped(path: str) -> str:
    """As one word of a unit's command line."""
    return '"' + path.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'
