"""Leaves with the supervisor what the next audio process needs, to go on as this one would."""

import zlib
from dataclasses import replace

import msgspec

from radiodrum.devices.naming import Identity
from radiodrum.engine.engine import Engine
from radiodrum.ipc.link import SupervisorLink
from radiodrum.ipc.messages import AudioMemory, Memory
from radiodrum.settings.config import Config


class AudioHandover:
    def __init__(self, link: SupervisorLink, inherited: Memory | None) -> None:
        self._link = link
        self._memory = inherited if isinstance(inherited, AudioMemory) else AudioMemory()
        self._config: Config | None = None  # whose checksum is known
        self._checksum = 0

    @property
    def device(self) -> Identity | None:
        return self._memory.device

    @property
    def stays_silent(self) -> bool:
        return self._memory.stays_silent

    def count_move(self, *, in_a_row: bool) -> None:
        self._keep(replace(self._memory, moves=1 + in_a_row * self._memory.moves))

    def learnt_for(self, config: Config) -> bytes:
        return self._memory.learnt if self._memory.learnt_under == _checksum(config) else b""

    def keep_device(self, device: Identity) -> None:
        self._keep(replace(self._memory, device=device))

    def keep_learnt(self, engine: Engine, config: Config) -> None:
        """The engine must have been given that configuration's tuning."""
        if learnt := engine.take_learnt():
            if config is not self._config:
                self._config, self._checksum = config, _checksum(config)
            self._keep(replace(self._memory, learnt=learnt, learnt_under=self._checksum))

    def _keep(self, memory: AudioMemory) -> None:
        self._memory = memory
        self._link.send(memory)


def _checksum(config: Config) -> int:
    """Of all that the levels depend on."""
    audio, sticks = config.settings.audio, config.settings.sticks
    parts = config.calibration, sticks, audio.device, audio.antenna_inputs
    return zlib.crc32(msgspec.msgpack.encode(parts))
