"""Analyses a sound into a file of partials, and perhaps a picture and a resynthesis."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from radiodrum.audio_files.sound import Samples, Sound
from radiodrum.audio_files.writer import writing_sound
from radiodrum.files.atomic import replacing
from radiodrum.framing import peak_of
from radiodrum.offline.causes import why_no_partial
from radiodrum.outputs.partial_files import writer_for
from radiodrum.partials.analysis import find_partials
from radiodrum.partials.peaks import PeakFinder
from radiodrum.partials.synthesis import synthesise
from radiodrum.settings.schema import Partials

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
    write, rate, peak = writer_for(path), sound.sample_rate_hz, 0.0

    def blocks() -> Iterator[Samples]:
        nonlocal peak
        for block in sound.mono_blocks():
            peak = max(peak, peak_of(block))
            yield block
            advance(len(block) / rate)

    with ExitStack() as files:
        scratch = files.enter_context(replacing(path))
        partials = find_partials(blocks(), rate, settings)
        write(partials, scratch)
        if resynth:
            play = files.enter_context(
                writing_sound(path.with_suffix(".resynth.wav"), rate, 1, sound.seconds)
            )
            for block in synthesise(partials, rate, sound.seconds):
                play(block)
        if plot:
            from radiodrum.outputs.partials_plot import plot_partials

            with Sound(sound.path) as again:
                finder = PeakFinder(rate, settings)
                plot_partials(
                    partials, again.mono_blocks(), finder, sound.seconds, path.with_suffix(".png")
                )
    if not partials:
        log.warning(
            "no partial was found in %s: %s",
            sound.name,
            why_no_partial(sound.seconds, peak, settings),
        )
    return len(partials)
