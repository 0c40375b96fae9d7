"""Writes a systemd unit or a launchd agent, and a starting configuration, for this installation."""

import os
import plistlib
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import resources
from pathlib import Path
from xml.parsers.expat import ExpatError

from radiodrum.errors import RadiodrumError, quoted
from radiodrum.files.atomic import write_text
from radiodrum.settings.load import named_paths
from radiodrum.settings.schema import Settings
from radiodrum.settings.user_folder import user_config_path, xdg_folder
from radiodrum.setup import app_bundle
from radiodrum.system.sandbox import HIDDEN_FROM_SERVICE, REMEDY, folder_around

SYSTEM_CONFIG = Path("/etc/radiodrum/radiodrum.toml")
# Where the units in systemd/ expect the package to be.
_PROGRAMS = ("/opt/radiodrum/bin/radiodrum", "%h/.local/bin/radiodrum")
_MODULE = ("-P", "-m", "radiodrum")
# In the user's home.
_AGENT = Path("Library/LaunchAgents/local.radiodrum.plist")
_APP = Path("Applications/radiodrum.app")


def template(name: str) -> str:
    return (resources.files("radiodrum.setup") / "templates" / name).read_text(encoding="utf-8")


def install(root: Path, *, user: bool) -> list[str]:
    """Returns what it did. A configuration that is already there is kept."""
    if sys.platform == "darwin":
        return list(_agent(root))
    return list(_user_unit(root) if user else _system_unit(root))


def hidden_from_service(config: Path, settings: Settings) -> Iterator[str]:
    """Warnings, if this is the system service's configuration."""
    if os.path.realpath(config) == os.path.realpath(SYSTEM_CONFIG):
        for key, path in named_paths(settings).items():
            if folder := folder_around(path, HIDDEN_FROM_SERVICE):
                yield f"{key} is in {folder}, which the service's sandbox hides. {REMEDY}"


def _system_unit(root: Path) -> Iterator[str]:
    yield _write(root, Path("/etc/systemd/system/radiodrum.service"), _unit("radiodrum.service"))
    yield _write(root, Path("/etc/sysusers.d/radiodrum.conf"), template("radiodrum.sysusers"))
    yield _configure(root, SYSTEM_CONFIG)
    for place in (Path(sys.executable).parent, sys.executable):  # the latter may be a link
        if folder := folder_around(place, HIDDEN_FROM_SERVICE):
            yield (
                f"warning: the service's sandbox hides {folder}, where radiodrum or its Python is "
                "installed. Install it in /opt/radiodrum with the system's Python, or use --user."
            )
            break
    users = "" if root == Path("/") and _add_user() else "sudo systemd-sysusers && "
    yield f"then: {users}{_start('sudo systemctl')}"


def _add_user() -> bool:
    """With --root, sysusers reads only /etc/passwd, and ignores a dynamic user of this name."""
    command = ["systemd-sysusers", "--root=/", "radiodrum.conf"]
    with suppress(OSError):
        return subprocess.run(command, capture_output=True).returncode == 0
    return False


def _user_unit(root: Path) -> Iterator[str]:
    base = xdg_folder("XDG_CONFIG_HOME", "~/.config")
    yield _write(root, base / "systemd/user/radiodrum.service", _unit("radiodrum-user.service"))
    yield _configure(root, user_config_path())
    yield f"then: {_start('systemctl --user')}"


def _agent(root: Path) -> Iterator[str]:
    home, config = Path.home(), user_config_path()
    yield _app(root, home / _APP)
    has_app = app_bundle.has_launcher(_below(root, home / _APP))
    parent = [str(home / _APP / app_bundle.EXECUTABLE)] if has_app else []
    agent = plistlib.loads(template(_AGENT.name).encode()) | {
        "ProgramArguments": [*parent, sys.executable, *_MODULE, "run", "--config", str(config)],
        "StandardErrorPath": str(home / "Library/Logs/radiodrum.log"),
    }
    # launchd goes on with the agent that it has loaded, whatever the file says.
    is_upgrade = _below(root, home / _AGENT).exists()
    yield _write(root, home / _AGENT, plistlib.dumps(agent).decode())
    yield _configure(root, config)
    domain = f"gui/{os.getuid()}"
    if is_upgrade:
        yield f"if it is running, stop it: launchctl bootout {domain}/{agent['Label']}"
    yield f"then: launchctl bootstrap {domain} ~/{_AGENT}"


def _app(root: Path, path: Path) -> str:
    app, parts = _below(root, path), (template("Info.plist"), template("launcher.c"))
    if app_bundle.is_built_from(app, *parts):
        return f"kept {quoted(app)}"
    try:
        app_bundle.build(app, *parts)
    except RadiodrumError as error:
        return (
            f"warning: {app.name} was not built, so macOS may deny the service the microphone and "
            f"the local network. {error} Then run `radiodrum install` again."
        )
    if app == path:
        app_bundle.register(app)
    return f"wrote {quoted(app)}. Allow it the microphone and the local network when macOS asks"


def agent_program() -> Path | None:
    """What the user's launchd agent starts, if there is an agent that can be read."""
    with suppress(OSError, ValueError, ExpatError, LookupError, TypeError):
        return Path(plistlib.loads((Path.home() / _AGENT).read_bytes())["ProgramArguments"][0])
    return None


def _unit(name: str) -> str:
    unit = template(name)
    for program in _PROGRAMS:
        unit = unit.replace(program, " ".join([_escaped(sys.executable), *_MODULE]))
    return unit


def _escaped(path: str) -> str:
    """As one word of a unit's command line."""
    return '"' + path.replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%") + '"'


def _start(systemctl: str) -> str:
    return f"{systemctl} daemon-reload && {systemctl} enable --now radiodrum"


def _below(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")


def _write(root: Path, path: Path, text: str) -> str:
    write_text(placed := _below(root, path), text)
    return f"wrote {quoted(placed)}"


def _configure(root: Path, path: Path) -> str:
    if os.path.lexists(placed := _below(root, path)):
        return f"kept {quoted(placed)}"
    wrote = _write(root, path, template("default.toml"))
    return f"{wrote}; choose the interface on the monitor page, or set audio.device in it"
