"""Changes that are made on the page: heard at once, and saved when the user says so."""

import logging
from collections.abc import Mapping
from pathlib import Path

import msgspec

from radiodrum.audio_files.recordings import free_name
from radiodrum.calibration.file import save_calibration
from radiodrum.errors import InputError, quoted
from radiodrum.files.atomic import all_or_none, write_text
from radiodrum.ipc.commands import Change, FromPage, Reload, Saved
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.differences import by_dotted_key, differences
from radiodrum.settings.load import load_settings
from radiodrum.settings.save import save_changes
from radiodrum.settings.schema import VERSION, Settings
from radiodrum.settings.user_folder import config_to_read, user_config_path
from radiodrum.workers.monitor.requests import SETTABLE

_DEVICE = "audio.device", "audio.whole_name"
_SAVED = frozenset({*SETTABLE, *_DEVICE, "midi.kit", "kits"})
_OUTPUTS = "sticks.1.output", "sticks.2.output"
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
            if self._options.take and _is_of_interface(key):
                raise InputError(f"a take is playing, so {key} is as it was recorded.")
            if value is None:
                raise InputError(f"{key} is empty. Give it a value.")
        self._link.send(FromPage(Change(dict(changes)), request_id))

    def has_unsaved(self, config: Config) -> bool:
        return bool(self._unsaved(config)) or self._is_recalibrated(config)

    def _unsaved(self, config: Config) -> dict[str, object]:
        """What is tried on the demo's interface must never reach a real one."""
        return {
            key: value
            for key, value in differences(config.on_file.settings, config.settings).items()
            if key in _SAVED and (self._options.live or not _is_of_interface(key))
        }

    def revert(self, config: Config) -> str:
        """It moves no carrier, since the old place may be a loudspeaker. Returns what to say."""
        unsaved = self._unsaved(config)
        if unsaved.keys().isdisjoint(("audio.device", *_OUTPUTS)):
            self._link.send(Reload())
            return ""
        self._link.send(Reload({k: value for k, value in unsaved.items() if _is_of_interface(k)}))
        return "The interface's settings are kept, since its outputs had changed. See Set-up."

    def _is_recalibrated(self, config: Config) -> bool:
        """The demo's calibration is the simulator's, and must never replace a real one."""
        return config.calibration != config.on_file.calibration and not self._options.simulated

    def save(self, config: Config, request_id: str) -> None:
        if (path := config_to_read(self._options.config_path)) is None:
            write_text(path := user_config_path(), _NEW_FILE)
        changes, written, now = self._unsaved(config), load_settings(path), config.settings
        if "osc.destinations" in changes:
            changes["osc.destinations"] = _with_hidden_destinations(config, written)
        # Outputs and a calibration belong to one interface, even if an option named it.
        is_first = self._options.live and not written.audio.device
        if is_first or any(map(_is_of_interface, changes)):
            changes |= {key: by_dotted_key(now)[key] for key in _DEVICE}
        with all_or_none([]):
            if self._is_recalibrated(config):
                changes |= _keep_calibration(config, path)
            save_changes(path, changes)
        log.info("saved to %s", quoted(path))
        self._link.send(FromPage(Saved(frozenset(changes), now), request_id))


def _keep_calibration(config: Config, path: Path) -> dict[str, object]:
    """Writes it. Returns the change that names it, if the configuration at `path` names none."""
    given = config.settings.calibration
    target = Path(given).absolute() if given else free_name(path.with_name("calibration.toml"))
    save_calibration(config.calibration, target)
    if given and load_settings(path).calibration:
        return {}
    is_beside = target.absolute().parent == path.absolute().parent
    return {"calibration": target.name if is_beside else str(target)}


def _is_of_interface(key: str) -> bool:
    return key.startswith(("audio.", "sticks."))


def _with_hidden_destinations(config: Config, written: Settings) -> object:
    """Those in the file that --osc has kept off the page stay in it."""
    now = config.settings.osc.destinations
    shown = {each.address for each in config.on_file.settings.osc.destinations + now}
    own = (
        () if written.osc.destinations == Settings().osc.destinations else written.osc.destinations
    )
    return msgspec.to_builtins([*(each for each in own if each.address not in shown), *now])
