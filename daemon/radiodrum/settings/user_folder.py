"""Where a user's own files are kept, when no command or setting names a place."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from radiodrum.errors import InputError, quoted
from radiodrum.settings.load import read_settings
from radiodrum.settings.schema import Settings, Sticks

_MAC_FOLDER = "~/Library/Application Support"

log = logging.getLogger(__name__)


def xdg_folder(variable: str, usual: str) -> Path:
    """The standard has a relative path ignored."""
    named = os.environ.get(variable, "")
    return Path(named) if Path(named).is_absolute() else Path(usual).expanduser()


def _own_folder(variable: str, usual: str) -> Path:
    on_mac = sys.platform == "darwin"
    return (Path(_MAC_FOLDER).expanduser() if on_mac else xdg_folder(variable, usual)) / "radiodrum"


def user_config_path() -> Path:
    return _own_folder("XDG_CONFIG_HOME", "~/.config") / "radiodrum.toml"


def config_to_read(given: Path | None) -> Path | None:
    """A link that leads nowhere counts as there, so that it is reported and not passed over."""
    return given or (own if os.path.lexists(own := user_config_path()) else None)


@contextmanager
def reading_config(
    given: Path | None, device: object = None, written: Settings | None = None
) -> Iterator[Path | None]:
    """Yields the file to read. If the user did not name it, an error says where it came from."""
    path = config_to_read(given)
    try:
        if path != given and isinstance(device, str):
            _check_outputs(written or read_settings(path), device)
        yield path
    except InputError as error:
        if path == given:
            raise
        named = "that file" if quoted(path) in str(error) else quoted(path)
        raise InputError(
            f"{error} With no --config, radiodrum reads your own configuration, which is {named}."
        ) from None


def _check_outputs(settings: Settings, device: str) -> None:
    """The outputs in a file that the user did not name may be loudspeakers on another `device`."""
    saved, outputs = settings.audio.device, [stick.output for stick in settings.sticks.both]
    is_other = saved.strip() and device.strip().casefold() not in saved.casefold()
    if is_other and set(outputs) != {stick.output for stick in Sticks().both}:
        raise InputError(
            f"the carriers are set to outputs {outputs[0]} and {outputs[1]} of {quoted(saved)}, "
            f"which on {quoted(device)} may be loudspeakers. Give --config as well as --device."
        )


def announce_config(given: Path | None) -> None:
    if (path := config_to_read(given)) != given:
        log.info("using your configuration, %s", quoted(path))


def takes_folder() -> Path:
    """Not the music folder, where a player would find the carriers and send them to a tweeter."""
    if of_service := os.environ.get("STATE_DIRECTORY"):
        return Path(of_service.partition(":")[0])
    return _own_folder("XDG_DATA_HOME", "~/.local/share") / "takes"
