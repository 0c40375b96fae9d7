"""One revision of the settings and the calibration that are in force together."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from radiodrum.calibration.model import Calibration
from radiodrum.errors import quoted
from radiodrum.events import Scale
from radiodrum.settings.kit_warnings import kit_warnings
from radiodrum.settings.load import changed
from radiodrum.settings.schema import Settings
from radiodrum.settings.unused import unused_settings
from radiodrum.system.sandbox import sandbox_reason


@dataclass(frozen=True)
class Config:
    settings: Settings
    calibration: Calibration
    written: Settings = field(default_factory=Settings)  # the file alone, when it was last read
    revision: int = 0  # the supervisor counts each that it puts in force
    kits_read_in: int = 0  # the last revision in which reading the file changed the kits
    _loaded: "Config | None" = None

    @property
    def on_file(self) -> "Config":
        """As it was loaded, before any change from the stage."""
        return self._loaded or self

    def altered(
        self, changes: Mapping[str, object], calibration: Calibration | None = None
    ) -> "Config":
        return replace(
            self,
            settings=changed(self.settings, changes),
            calibration=calibration or self.calibration,
            _loaded=self.on_file,
        )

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
    def tuning(self) -> object:
        """What a running engine can take over."""
        return self.settings.whacks, self.settings.tracking, self.calibration

    @property
    def config_warnings(self) -> list[str]:
        """Settings that are valid, but will do nothing."""
        s, found = self.settings, unused_settings(self.settings)
        if s.conductor.video and not os.access(s.conductor.video, os.R_OK):
            hidden = sandbox_reason(s.conductor.video)
            remedy = f": {hidden}" if hidden else ". Check conductor.video."
            found.append(f"cannot read {quoted(s.conductor.video)}{remedy}")
        if s.recording.folder and (hidden := sandbox_reason(s.recording.folder)):
            found.append(f"cannot record to {quoted(s.recording.folder)}: {hidden}")
        return found + [
            f"kit {quoted(name, 40)}: {text}"
            for name, texts in kit_warnings(s.kits, s).items()
            for text in texts
        ]

    @property
    def calibration_warnings(self) -> list[str]:
        """Ways in which the calibration may not belong to these settings."""
        pairs = zip(self.settings.sticks.both, self.calibration.sticks.both, strict=True)
        return [
            f"stick {number} was calibrated at {law.carrier_hz} Hz and level {law.carrier_level}, "
            f"but is set to {stick.carrier_hz} Hz and level {stick.level}. Calibrate again."
            for number, (stick, law) in enumerate(pairs, 1)
            if law.carrier_hz
            and (law.carrier_hz != stick.carrier_hz or abs(law.carrier_level - stick.level) > 1e-4)
        ]
