"""Reads several audio files as one sound, for a recorder that writes a file a track, or splits."""

import logging
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from radiodrum.audio_files.sound import Samples, Sound
from radiodrum.errors import InputError

_SAME_LENGTH_S = 0.001

log = logging.getLogger(__name__)


class _Joined:
    def __init__(self, sounds: Sequence[Sound]) -> None:
        self._sounds, first = sounds, sounds[0]
        self.name = " + ".join(sound.name for sound in sounds)
        self.sample_rate_hz, self.ours = first.sample_rate_hz, first.ours
        for sound in sounds:
            if sound.sample_rate_hz != first.sample_rate_hz:
                raise InputError(
                    f"{first.name} runs at {first.sample_rate_hz} Hz and {sound.name} at "
                    f"{sound.sample_rate_hz} Hz. Give files that were recorded together."
                )


class SideBySide(_Joined):
    """The channels of each file in order, as long as the shortest lasts."""

    def __init__(self, sounds: Sequence[Sound]) -> None:
        super().__init__(sounds)
        self.channels = sum(sound.channels for sound in sounds)
        shortest, *_, longest = sorted(sounds, key=lambda sound: sound.seconds)
        self.seconds = shortest.seconds
        if longest.seconds > shortest.seconds + _SAME_LENGTH_S:
            log.warning(
                "%s lasts %.3f s and %s %.3f s, so the take ends with the shorter. Check that "
                "they begin at the same moment.",
                shortest.name,
                shortest.seconds,
                longest.name,
                longest.seconds,
            )

    def blocks(self) -> Iterator[Samples]:
        return map(_abreast, zip(*(sound.blocks() for sound in self._sounds), strict=False))

    def between(self, start_s: float, end_s: float) -> Samples:
        return _abreast([sound.between(start_s, end_s) for sound in self._sounds])

    def excerpts(self, most: int) -> Iterator[Samples]:
        """Of files that differ in length, a row's channels may be from different moments."""
        return map(_abreast, zip(*(sound.excerpts(most) for sound in self._sounds), strict=False))


class InTurn(_Joined):
    """Files with the same channels, one after another."""

    def __init__(self, sounds: Sequence[Sound]) -> None:
        super().__init__(sounds)
        self.channels, self.seconds = sounds[0].channels, sum(sound.seconds for sound in sounds)

    def blocks(self) -> Iterator[Samples]:
        return chain.from_iterable(sound.blocks() for sound in self._sounds)

    def between(self, start_s: float, end_s: float) -> Samples:
        parts = [np.zeros((0, self.channels), np.float32)]
        for sound in self._sounds:
            if start_s < sound.seconds and end_s > 0:
                parts.append(sound.between(max(start_s, 0), min(end_s, sound.seconds)))
            start_s, end_s = start_s - sound.seconds, end_s - sound.seconds
        return np.concatenate(parts)

    def excerpts(self, most: int) -> Iterator[Samples]:
        return chain.from_iterable(sound.excerpts(most) for sound in self._sounds)


def _abreast(blocks: Sequence[Samples]) -> Samples:
    length = min(map(len, blocks))
    return np.hstack([block[:length] for block in blocks])
