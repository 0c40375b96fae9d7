"""Changes that are made on the page: heard at once, and saved when the user says so."""

from pathlib import Path

from radiodrum.calibration.file import save_calibration
from radiodrum.errors import InputError, quoted
from radiodrum.files.recordings import free_name
from radiodrum.ipc.commands import Change, Reload
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.load import changed, mapping_changes
from radiodrum.settings.save import save_changes


class Editor:
    def __init__(self, link: SupervisorLink, options: RunOptions) -> None:
        self._link, self._options = link, options

    def change(self, config: Config, changes: dict[str, object]) -> None:
        changed(config.settings, changes)  # here too, so that a refusal reaches the page
        self._link.send(Change(changes))

    def has_unsaved(self, config: Config) -> bool:
        return bool(_unsaved(config)) or self._is_recalibrated(config)

    def _is_recalibrated(self, config: Config) -> bool:
        """The demo's calibration is the simulator's, and must never replace a real one."""
        return config.calibration != config.on_file.calibration and not self._options.simulated

    def save(self, config: Config) -> str:
        """Returns what to tell the user."""
        if (path := self._options.config_path) is None:
            raise InputError("there is no file to save to. Start radiodrum with --config FILE.")
        changes, named = _unsaved(config), config.settings.calibration
        if self._is_recalibrated(config):
            target = Path(named) if named else free_name(path.with_name("calibration.toml"))
            save_calibration(config.calibration, target)
            if not named:
                changes["calibration"] = target.name
        save_changes(path, changes)
        self._link.send(Reload())
        return f"Saved to {quoted(path)}."


def _unsaved(config: Config) -> dict[str, object]:
    ours, saved = config.settings, config.on_file.settings
    pairs = {
        "whacks.sensitivity": (ours.whacks.sensitivity, saved.whacks.sensitivity),
        "midi.mapping": (ours.midi.mapping, saved.midi.mapping),
        "tempo.metre": (str(ours.tempo.metre), str(saved.tempo.metre)),
        "mappings": (mapping_changes(saved, ours), {}),
    }
    return {key: now for key, (now, before) in pairs.items() if now != before}
