"""Changes that are made on the page: heard at once, and saved when the user says so."""

import logging
from collections.abc import Mapping
from pathlib import Path

from radiodrum.calibration.file import save_calibration
from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import all_or_none, write_text
from radiodrum.files.recordings import free_name
from radiodrum.ipc.commands import Change, FromPage, Saved
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.differences import differences
from radiodrum.settings.load import load_settings
from radiodrum.settings.save import save_changes
from radiodrum.settings.schema import VERSION
from radiodrum.settings.user_folder import config_to_read, user_config_path
from radiodrum.workers.monitor.requests import SETTABLE

_SAVED = frozenset({*SETTABLE, "audio.device", "midi.mapping", "mappings"})
_NEW_FILE = f"""\
# Your radiodrum configuration. The monitor page saves here, and keeps what you write yourself.
version = {VERSION}
"""

log = logging.getLogger(__name__)


class Editor:
    def __init__(self, link: SupervisorLink, options: RunOptions) -> None:
        self._link, self._options = link, options

    def change(self, changes: Mapping[str, object], request_id: str) -> None:
        """The supervisor checks the values, since it alone has every change before this one."""
        for key, value in changes.items():
            if key not in SETTABLE:
                raise InputError(f"the page cannot set {quoted(key)}. Edit the configuration.")
            if value is None:
                raise InputError(f"{key} is empty. Give it a value.")
        self._link.send(FromPage(Change(dict(changes)), request_id))

    def has_unsaved(self, config: Config) -> bool:
        return bool(_unsaved(config)) or self._is_recalibrated(config)

    def _is_recalibrated(self, config: Config) -> bool:
        """The demo's calibration is the simulator's, and must never replace a real one."""
        return config.calibration != config.on_file.calibration and not self._options.simulated

    def save(self, config: Config, request_id: str) -> None:
        if (path := config_to_read(self._options.config_path)) is None:
            write_text(path := user_config_path(), _NEW_FILE)
        changes = _unsaved(config)
        with all_or_none([]):
            if self._is_recalibrated(config):
                changes |= _keep_calibration(config, path)
            save_changes(path, changes)
        log.info("saved to %s", quoted(path))
        self._link.send(FromPage(Saved(frozenset(changes), config.settings), request_id))


def _keep_calibration(config: Config, path: Path) -> dict[str, object]:
    """Writes it. Returns the change that names it, if the configuration at `path` names none."""
    given = config.settings.calibration
    target = Path(given).absolute() if given else free_name(path.with_name("calibration.toml"))
    save_calibration(config.calibration, target)
    if given and load_settings(path).calibration:
        return {}
    is_beside = target.absolute().parent == path.absolute().parent
    return {"calibration": target.name if is_beside else str(target)}


def _unsaved(config: Config) -> dict[str, object]:
    found = differences(config.on_file.settings, config.settings)
    return {key: value for key, value in found.items() if key in _SAVED}
