"""Analyses a sound into a file of partials, and perhaps a picture and a resynthesis."""

import logging
import math
from collections.abc import Callable, Iterator
from pathlib import Path

from radiodrum.audio_files.sound import Samples, Sound
from radiodrum.audio_files.writer import writing_sound
from radiodrum.files.atomic import replacing
from radiodrum.outputs.partial_files import writer_for
from radiodrum.partials.analysis import find_partials
from radiodrum.partials.synthesis import synthesise
from radiodrum.settings.schema import Partials

_HEARD_ABOVE_FLOOR_DB = 10.0

log = logging.getLogger(__name__)


def write_partials(
    sound: Sound,
    settings: Partials,
    path: Path,
    advance: Callable[[float], None],
    *,
    plot: bool,
    resynth: bool,
) -> int:
    """Returns the number of partials."""
    write, rate = writer_for(path), sound.sample_rate_hz

    def blocks() -> Iterator[Samples]:
        for block in sound.mono_blocks():
            yield block
            advance(len(block) / rate)

    with replacing(path) as scratch:
        partials = find_partials(blocks(), rate, settings)
        write(partials, scratch)
    if resynth:
        with writing_sound(path.with_suffix(".resynth.wav"), rate, 1, sound.seconds) as play:
            for block in synthesise(partials, rate, sound.seconds):
                play(block)
    if plot:
        from radiodrum.outputs.plots import plot_partials

        with Sound(sound.path) as again:
            plot_partials(partials, again, settings, path.with_suffix(".png"))
    if not partials:
        log.warning("no partial was found in %s: %s", sound.name, _why_no_partial(sound, settings))
    return len(partials)


def _why_no_partial(sound: Sound, settings: Partials) -> str:
    if sound.seconds < settings.window_ms / 1000:
        return (
            f"it lasts {1000 * sound.seconds:.0f} ms, which is shorter than one frame of "
            f"{settings.window_ms:.0f} ms. Give a longer sound or a shorter --window-ms."
        )
    if not sound.peak:
        return "it is silent. Check which track was exported."
    if (peak_db := 20 * math.log10(sound.peak)) < settings.floor_db + _HEARD_ABOVE_FLOOR_DB:
        return (
            f"its peak is {peak_db:.0f} dB, and partials under {settings.floor_db:g} dB are left "
            "out. Make it louder, or lower partials.floor_db."
        )
    return (
        f"its peak is {peak_db:.0f} dB, but no tone under 22 kHz stands out from its noise for "
        "long enough. For short or quickly changing tones, give a shorter --window-ms."
    )
