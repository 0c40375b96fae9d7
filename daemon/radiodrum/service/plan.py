"""What the daemon has been asked to do."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from radiodrum.calibration.file import load_calibration
from radiodrum.settings.config import Config
from radiodrum.settings.load import load_settings
from radiodrum.settings.requirements import check_rate, require_device
from radiodrum.settings.schema import Settings

WORKERS = ("audio", "midi", "tempo", "conductor", "partials", "monitor")


@dataclass(frozen=True)
class Plan:
    config: Path | None = None
    overrides: Mapping[str, object] = field(default_factory=dict)
    take: Path | None = None  # replayed in place of a device
    simulated: bool = False
    seconds: float = float("inf")
    record: Path | None = None
    verbose: bool = False
    shown: bool = False  # in the terminal

    @property
    def live(self) -> bool:
        return self.take is None and not self.simulated

    def roles(self, settings: Settings) -> set[str]:
        """The workers that should run, and `view` if the supervisor wants events too."""
        wanted = {
            "audio": True,
            "midi": settings.midi.system != "none",
            "tempo": settings.tempo.enabled,
            "conductor": settings.conductor.source != "off",
            "partials": settings.partials.input > 0,
            "monitor": settings.monitor.enabled,
            "view": self.shown,
        }
        return {role for role in wanted if wanted[role]}

    def load(self) -> Config:
        """Reads the files afresh."""
        settings = load_settings(self.config, self.overrides)
        if self.take is None:
            check_rate(settings, settings.audio.sample_rate_hz, "audio.sample_rate_hz")
        if self.live:
            require_device(settings)
        return Config(settings, load_calibration(settings.calibration))
