"""The one owner of the configuration: as it was loaded, and as commands have changed it since.

It numbers each revision. The workers and the page hold only copies, and ask it for every change.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace

from radiodrum.calibration.file import load_calibration
from radiodrum.errors import InputError, quoted
from radiodrum.ipc.commands import Change, Saved
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.load import changed, read_settings, with_full_paths
from radiodrum.settings.merge import differences
from radiodrum.settings.requirements import check_rate, names_device, require_device
from radiodrum.settings.schema import Settings
from radiodrum.settings.user_folder import reading_config
from radiodrum.supervisor.systemd import Notifier

log = logging.getLogger(__name__)


def load_config(options: RunOptions, written: Settings | None = None) -> Config:
    """`written` is what the file says, if that is known already."""
    device = options.overrides.get("audio.device")
    with reading_config(options.config_path, device, written) as path:
        written = written or read_settings(path)
        settings = changed(with_full_paths(written, path), options.overrides)
        if not options.take:
            check_rate(settings, settings.audio.sample_rate_hz, "audio.sample_rate_hz")
        may_be_chosen = settings.monitor.enabled and not options.insists_on_device
        if options.live and (names_device(settings) or not may_be_chosen):
            require_device(settings)
        return Config(settings, load_calibration(settings.calibration), written)


def _without(changes: Mapping[str, object], saved: Saved) -> dict[str, object]:
    return {key: value for key, value in changes.items() if key not in saved.keys}


class ConfigStore:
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
        self._reloaded = self._was_read = False

    def change(self, change: Change) -> None:
        if change.kits_of is not None and change.kits_of < self.config.kits_read_in:
            raise InputError("the kits have just been read from the file. Make that change again.")
        config = self.config.altered(change.settings, change.calibration)
        old, new = self.config.settings, config.settings
        if (new.audio, new.sticks) != (old.audio, old.sticks):  # or a saved file would not load
            check_rate(new, new.audio.sample_rate_hz, "audio.sample_rate_hz")
        self.config = config

    def reload(self, keeping: Mapping[str, object] | None = None) -> None:
        self._systemd.reloading()
        try:
            read = load_config(self._options)
        except InputError as error:
            log.error("the reload was refused, and the old configuration stays in force: %s", error)
            self._systemd.ready()
            raise
        self._adopt(read.altered(keeping) if keeping else read)
        self._reloaded = True

    def _adopt(self, read: Config) -> None:
        has_other_kits = read.settings.kits != self.config.settings.kits
        kits_read_in = self._committed.revision + 1 if has_other_kits else self.config.kits_read_in
        self.config, self._was_read = replace(read, kits_read_in=kits_read_in), True

    def note_saved(self, saved: Saved) -> None:
        """Takes up the saved file, and keeps every change. No option overrules what was saved."""
        self._options = replace(self._options, overrides=_without(self._options.overrides, saved))
        now, then = self.config, self.config.on_file
        not_written = _without(differences(then.settings, now.settings), saved)
        made_meanwhile = differences(saved.settings, now.settings)
        calibration = None if now.calibration == then.calibration else now.calibration
        read = load_config(self._options, saved.written)
        self._adopt(read.altered(not_written | made_meanwhile, calibration))

    def commit(self) -> None:
        before, reloaded, was_read = self._committed, self._reloaded, self._was_read
        self._reloaded = self._was_read = False
        if self.config is not before:
            self.config = self._committed = replace(self.config, revision=before.revision + 1)
            self._apply(before, self.config, was_read)
        if reloaded:
            log.info("reloaded")
            self.log_summary()
            self._systemd.ready()

    def log_summary(self) -> None:
        config = self.config
        destinations = [quoted(d.address)[1:-1] for d in config.settings.osc.destinations]
        log.info("OSC goes to %s", ", ".join(destinations) or "nowhere")
        of_calibration = config.calibration_warnings if self._options.live else []
        for warning in config.config_warnings + of_calibration:
            log.warning("%s", warning)
