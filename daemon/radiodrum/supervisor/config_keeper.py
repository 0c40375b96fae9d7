"""The configuration that is in force: as it was loaded, and as commands have changed it since."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from radiodrum.calibration.file import load_calibration
from radiodrum.errors import InputError, quoted
from radiodrum.ipc.commands import Change, Saved
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.differences import differences
from radiodrum.settings.load import load_settings
from radiodrum.settings.requirements import check_rate, names_device, require_device
from radiodrum.settings.user_folder import reading_config
from radiodrum.supervisor.systemd import Notifier

log = logging.getLogger(__name__)


def load_config(options: RunOptions) -> Config:
    with reading_config(options.config_path, options.overrides.get("audio.device")) as path:
        settings = load_settings(path, options.overrides)
        if not options.take:
            check_rate(settings, settings.audio.sample_rate_hz, "audio.sample_rate_hz")
        may_be_chosen = settings.monitor.enabled and not options.insists_on_device
        if options.live and (names_device(settings) or not may_be_chosen):
            require_device(settings)
        return Config(settings, load_calibration(settings.calibration))


def _without(changes: Mapping[str, object], saved: Saved) -> dict[str, object]:
    return {key: value for key, value in changes.items() if key not in saved.keys}


class ConfigKeeper:
    """Changes gather in `config` until `commit`, so that a flood of them costs the workers little.

    `apply` then gets the one before, the new one, and whether the files were read between them.
    """

    def __init__(
        self,
        options: RunOptions,
        config: Config,
        systemd: Notifier,
        apply: Callable[[Config, Config, bool], None],
    ) -> None:
        self._options, self._systemd, self._apply = options, systemd, apply
        self.config = self._committed = config
        self._reloaded = self._reread = False
        self._read: Config | str = config
        self._read_s = -math.inf

    def change(self, change: Change) -> None:
        config = self.config.altered(change.settings, change.calibration)
        old, new = self.config.settings, config.settings
        if (new.audio, new.sticks) != (old.audio, old.sticks):  # or a saved file would not load
            check_rate(new, new.audio.sample_rate_hz, "audio.sample_rate_hz")
        self.config = config

    def reload(self, now_s: float, keeping: Mapping[str, object] | None = None) -> str:
        """Why the files were refused, if they were. Reloads of one moment share one reading."""
        if now_s != self._read_s:
            self._systemd.reloading()
            self._read, self._read_s = self._read_files(), now_s
        if isinstance(self._read, str):
            return self._read
        self.config, self._reloaded = self._read.altered(keeping) if keeping else self._read, True
        return ""

    def _read_files(self) -> Config | str:
        try:
            return load_config(self._options)
        except InputError as error:
            log.error("the reload was refused, and the old configuration stays in force: %s", error)
            self._systemd.ready()
            return str(error)

    def note_saved(self, saved: Saved) -> None:
        """Reads the files again, and keeps every change. No option overrules what was saved."""
        self._options = replace(self._options, overrides=_without(self._options.overrides, saved))
        now, then = self.config, self.config.on_file
        self.config = load_config(self._options).altered(
            _without(differences(then.settings, now.settings), saved)
            | differences(saved.settings, now.settings),
            None if now.calibration == then.calibration else now.calibration,
        )
        self._reread, self._read_s = True, -math.inf

    def commit(self) -> None:
        before, self._committed = self._committed, self.config
        reloaded, was_read = self._reloaded, self._reloaded or self._reread
        self._reloaded = self._reread = False
        if self.config is not before or was_read:
            self._apply(before, self.config, was_read)
        if reloaded:
            log.info("reloaded")
            self.introduce()
            self._systemd.ready()

    def introduce(self) -> None:
        config = self.config
        destinations = [quoted(d.address)[1:-1] for d in config.settings.osc.destinations]
        log.info("OSC goes to %s", ", ".join(destinations) or "nowhere")
        for doubt in config.config_warnings + (
            config.calibration_warnings if self._options.live else []
        ):
            log.warning("%s", doubt)
