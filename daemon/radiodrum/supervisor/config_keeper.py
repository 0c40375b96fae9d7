"""The configuration that is in force: as it was loaded, and as commands have changed it since."""

import logging
import math
from collections.abc import Callable

from radiodrum.calibration.file import load_calibration
from radiodrum.errors import InputError, quoted
from radiodrum.ipc.commands import Change
from radiodrum.ipc.options import RunOptions
from radiodrum.settings.config import Config
from radiodrum.settings.load import load_settings
from radiodrum.settings.requirements import check_rate, require_device
from radiodrum.supervisor.systemd import Notifier

log = logging.getLogger(__name__)


def load_config(options: RunOptions) -> Config:
    settings = load_settings(options.config_path, options.overrides)
    if options.take is None:
        check_rate(settings, settings.audio.sample_rate_hz, "audio.sample_rate_hz")
    if options.live:
        require_device(settings)
    return Config(settings, load_calibration(settings.calibration))


class ConfigKeeper:
    """Changes gather in `config` until `commit`, so that a flood of them costs the workers little.

    `apply` then gets the one before, the new one, and whether there was a reload between them.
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
        self._reloaded = False
        self._read: Config | None = None
        self._read_s = -math.inf

    def change(self, change: Change) -> None:
        self.config = self.config.altered(change.settings, change.calibration)

    def reload(self, now_s: float) -> bool:
        """False if the files were refused. Reloads of one moment share one reading of them."""
        if now_s != self._read_s:
            self._systemd.reloading()
            self._read, self._read_s = self._read_files(), now_s
        if self._read:
            self.config, self._reloaded = self._read, True
        return self._read is not None

    def _read_files(self) -> Config | None:
        try:
            return load_config(self._options)
        except InputError as error:
            log.error("the reload was refused, and the old configuration stays in force: %s", error)
            self._systemd.ready()
            return None

    def commit(self) -> None:
        before, self._committed = self._committed, self.config
        reloaded, self._reloaded = self._reloaded, False
        if self.config is not before or reloaded:
            self._apply(before, self.config, reloaded)
        if reloaded:
            log.info("reloaded")
            self.introduce()
            self._systemd.ready()

    def introduce(self) -> None:
        config = self.config
        destinations = [quoted(d.address)[1:-1] for d in config.settings.osc.destinations]
        log.info("OSC goes to %s", ", ".join(destinations) or "nowhere")
        for doubt in config.loose_ends + (config.doubts if self._options.live else []):
            log.warning("%s", doubt)
