"""What the daemon has been asked to do, and the settings that are in force for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from radiodrum.calibration.file import load_calibration
from radiodrum.calibration.model import Calibration
from radiodrum.errors import InputError
from radiodrum.events import Scale
from radiodrum.settings.fitness import check_rate
from radiodrum.settings.load import changed, load_settings
from radiodrum.settings.schema import Settings

WORKERS = ("audio", "midi", "tempo", "conductor", "partials", "monitor")


@dataclass(frozen=True)
class Setup:
    settings: Settings
    calibration: Calibration
    _loaded: "Setup | None" = None

    @property
    def on_file(self) -> "Setup":
        """As it was loaded, before any change from the stage."""
        return self._loaded or self

    def altered(
        self, changes: Mapping[str, object], calibration: Calibration | None = None
    ) -> "Setup":
        return Setup(changed(self.settings, changes), calibration or self.calibration, self.on_file)

    @property
    def scale(self) -> Scale:
        size = self.calibration.width_m, self.calibration.depth_m
        return Scale(*size, self.settings.tracking.range_m, self.settings.whacks.full_speed_m_s)

    @property
    def stream_settings(self) -> object:
        """Those that only a new stream can change."""
        s = self.settings
        return (
            s.audio,
            s.sticks,
            s.tracking.preset,
            s.tracking.frame_rate_hz,
            s.side_inputs,
            s.player_outputs,
        )

    @property
    def doubts(self) -> list[str]:
        """Ways in which the calibration may not belong to these settings."""
        pairs = zip(self.settings.sticks.both, self.calibration.sticks.both, strict=True)
        return [
            f"stick {number} was calibrated at {law.carrier_hz} Hz and level {law.carrier_level}, "
            f"but is set to {stick.carrier_hz} Hz and level {stick.level}. Calibrate again."
            for number, (stick, law) in enumerate(pairs, 1)
            if law.carrier_hz
            and (law.carrier_hz != stick.carrier_hz or abs(law.carrier_level - stick.level) > 1e-4)
        ]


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

    def load(self) -> Setup:
        """Reads the files afresh."""
        settings = load_settings(self.config, self.overrides)
        if self.take is None:
            check_rate(settings, settings.audio.sample_rate_hz, "audio.sample_rate_hz")
        if self.live:
            require_device(settings)
        return Setup(settings, load_calibration(settings.calibration))


def require_device(settings: Settings) -> None:
    if not settings.audio.device.strip():
        raise InputError(
            "no audio device is named, and the carriers are never sent to a default output, since "
            "they can damage tweeters. Give --device or audio.device; "
            "`radiodrum devices` lists them."
        )
