"""What the command line has asked of the daemon."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from radiodrum.ipc.roles import Role
from radiodrum.settings.schema import Settings


@dataclass(frozen=True)
class RunOptions:
    config_path: Path | None = None  # without one, the user's own is read and saved
    overrides: Mapping[str, object] = field(default_factory=dict)
    take: tuple[Path, ...] = ()  # its files, replayed in place of a device
    simulated: bool = False  # the demo, which the supervisor also shows in the terminal
    seconds: float = math.inf
    record: Path | None = None
    verbose: bool = False

    @property
    def live(self) -> bool:
        return not self.take and not self.simulated

    @property
    def insists_on_device(self) -> bool:
        """Whether the command fails without a fit device, since nobody will choose another."""
        is_named = self.overrides.get("audio.device") is not None
        return is_named or self.record is not None or self.seconds < math.inf

    def roles(self, settings: Settings) -> set[Role]:
        """The workers that should run, and the supervisor if it wants events too."""
        wanted = {
            Role.SUPERVISOR: self.simulated,
            Role.AUDIO: True,
            Role.MIDI: settings.needs_midi_process or settings.monitor.enabled,
            Role.TEMPO: settings.tempo.enabled,
            Role.CONDUCTOR: settings.conductor.source != "off",
            Role.PARTIALS: settings.partials.input > 0,
            Role.MONITOR: settings.monitor.enabled,
        }
        return {role for role in wanted if wanted[role]}
