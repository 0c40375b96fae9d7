"""The commands that turn files into files."""

from pathlib import Path
from typing import Any, get_args

import click

from radiodrum.cli import options
from radiodrum.errors import quoted
from radiodrum.files.atomic import all_or_none
from radiodrum.settings.conductor import Resampler
from radiodrum.settings.load import load_settings, named_paths

_MOST_STREAMS = 32
# Each of these options of `conduct` sets aside the configuration's keys that would contradict it.
_CLEARED_KEYS = {
    "score": {"recording": "", "beats": ""},
    "recording": {"score": "", "note_value": "auto"},
    "beats": {"note_value": "auto"},
    "note_value": {"beats": ""},
}


@click.command()
@click.argument("take", type=options.FILE, nargs=-1, required=True)
@options.out_folder
@options.config
@options.calibration
@options.preset
@options.lookahead
@options.sensitivity
@click.option("--no-positions", is_flag=True, help="Write only whacks.csv.")
@click.option("--plot", is_flag=True, help="Also draw track.png.")
def track(
    take: tuple[Path, ...],
    out: Path,
    config: Path | None,
    no_positions: bool,
    plot: bool,
    **given: Any,
) -> None:
    """Track a recorded TAKE, into positions.csv, whacks.csv and touches.csv.

    If the antennas are in several files, give them in the order of their channels.
    """
    from radiodrum.calibration.file import load_calibration
    from radiodrum.offline.track import track_take
    from radiodrum.sources.take import Take

    settings = load_settings(config, options.overrides(**given))
    calibration = load_calibration(settings.calibration)
    with (
        all_or_none([*take, config, settings.calibration]),
        Take(take, settings) as opened,
        options.progress("tracking", opened.seconds) as advance,
    ):
        whacks = track_take(
            opened, calibration, out, advance, positions=not no_positions, plot=plot
        )
    click.echo(f"{whacks} whacks in {opened.seconds:.1f} s; the results are in {quoted(out)}")


@click.command()
@click.option("--out", type=options.FILE, required=True, help="The take: WAV, AU, AIFF or FLAC.")
@click.option("--play", type=options.FILE, metavar="FILE.mid", help="Strike this performance.")
@click.option(
    "--scene",
    default="groove",
    show_default=True,
    help="groove, still, slow, fast, whacks, soft, roll, feints, rests, duet or calibration. "
    "For two sticks: close, crossed, air, anchor, buzz or clicks. For one: press, slide, dead, "
    "deep, grip or palm. "
    "For conducting: beat, conduct2, conduct3 or conduct4. For a sound: note or waltz.",
)
@click.option(
    "--plate",
    default="ideal",
    show_default=True,
    help="Or one from electrostatics: strips, worn, backgammon or crowded.",
)
@click.option("--seconds", type=options.Seconds(86_400), help="Default: 10, or all of a piece.")
@click.option("--seed", type=click.IntRange(0), default=0, help="For the noise and the scene.")
@options.config
def simulate(
    out: Path,
    play: Path | None,
    scene: str,
    plate: str,
    seconds: float | None,
    seed: int,
    config: Path | None,
) -> None:
    """Write a simulated take, with the truth about it in CSV files beside it."""
    from radiodrum.offline.simulate import SOUND_SCENES, stage, write_sound_scene, write_take

    if scene in SOUND_SCENES and play is None:
        with all_or_none([config]):
            length_s = write_sound_scene(scene, out, seconds)
        click.echo(f"a synthetic {scene} of {length_s:.1f} s; the sound is {quoted(out)}")
        return
    staged = stage(load_settings(config), scene, play, seconds, seed, plate)
    with all_or_none([play, config]), options.progress("simulating", staged.seconds) as advance:
        strikes = write_take(staged, out, advance)
    beats = staged.tables.get(".beats.csv")
    count = f"{len(beats[1])} simulated beats" if beats else f"{strikes} simulated strikes"
    click.echo(f"{count} in {staged.seconds:.1f} s; the take is {quoted(out)}")


@click.command()
@click.argument("inputs", metavar="INPUT...", type=options.FILE, nargs=-1, required=True)
@options.out_folder
@options.config
@click.option("--slowest-bpm", type=float, help="Of the range of tempos; 55 by default.")
@click.option("--fastest-bpm", type=float, help="Of that range; 200 by default.")
@click.option("--metre", metavar="METRE", help="Beats to a bar, a signature such as 6/8, or auto.")
@click.option("--count-in", type=int, help="Begin after this many even strokes.")
@click.option("--tracker", type=click.Choice(["default", "thesis"]), help="For each stream.")
@click.option("--fusion", type=click.Choice(["confidence", "ordered"]), help="Of the streams.")
@click.option("--detector", type=click.Choice(["flux", "rms"]), default="flux", help="For audio.")
@click.option("--plot", is_flag=True, help="Also draw tempo.png.")
def tempo(
    inputs: tuple[Path, ...],
    out: Path,
    config: Path | None,
    detector: str,
    plot: bool,
    **given: Any,
) -> None:
    """Follow the tempo of MIDI, audio, onset lists or sensor CSV, into tempo.csv and beats.csv."""
    from radiodrum.offline.onset_files import read_streams
    from radiodrum.offline.tempo import write_tempo

    if len(inputs) > _MOST_STREAMS:
        raise click.UsageError(
            f"each of the {len(inputs)} inputs would be a stream of one performance. "
            f"Give at most {_MOST_STREAMS}."
        )
    settings = load_settings(config, {f"tempo.{key}": value for key, value in given.items()})
    streams = read_streams(inputs, settings, detector)
    with all_or_none([*inputs, config]):
        readings, beats = write_tempo(streams, settings.tempo, out, plot=plot)
    last = f", ending at {readings[-1].bpm:.1f} BPM" if readings else ""
    click.echo(f"{len(beats)} beats{last}; the results are in {quoted(out)}")


@click.command()
@click.argument("motion", metavar="INPUT", type=options.FILE)
@options.out_folder
@options.config
@click.option("--recording", type=options.FILE, help="Music to conduct, into conducted.wav.")
@click.option("--score", type=options.FILE, help="A MIDI file to conduct, into conducted.mid.")
@click.option("--beats", type=options.FILE, help="The recording's or the score's beat times.")
@click.option("--note-value", metavar="1/8", help="That a stroke stands for in the score.")
@click.option(
    "--early", type=click.Choice(["hurry", "drop"]), help="Notes that a stroke overtakes."
)
@click.option("--stick", type=click.IntRange(1, 2), help="That beats time; the first by default.")
@click.option(
    "--positions", type=options.FILE, help="The sticks' motion that goes with the whacks."
)
@click.option("--model", type=click.Choice(["default", "thesis"]), help="Of the hand.")
@click.option("--particles", type=int, help="How many; 1000 by default.")
@click.option("--resampler", type=click.Choice(get_args(Resampler)))
@click.option("--seed", type=int, help="Of the particles.")
@click.option("--down", type=click.Choice(["smaller", "larger"]), help="A lower hand's number.")
@click.option(
    "--radar",
    type=options.Seconds(10),
    nargs=3,
    metavar="FRAME_S RANGE_M VELOCITY_M_S",
    help="For .npy maps: the steps of their three axes.",
)
@click.option("--plot", is_flag=True, help="Also draw conduct.png.")
def conduct(
    motion: Path,
    out: Path,
    config: Path | None,
    stick: int | None,
    positions: Path | None,
    radar: tuple[float, float, float] | None,
    plot: bool,
    **given: Any,
) -> None:
    """Follow a conductor, into predictions.csv and perhaps a conducted score or recording.

    INPUT is a hand's motion, the sticks' positions or radar maps. With --score it may also be
    whacks, or a list of the strokes' times.
    """
    from radiodrum.conducting.radar import Radar
    from radiodrum.offline.conduct_score import conduct_files

    keys = {f"conductor.{k}": str(v) if isinstance(v, Path) else v for k, v in given.items()}
    for option, cleared in _CLEARED_KEYS.items():
        if given[option]:
            keys |= {f"conductor.{k}": blank for k, blank in cleared.items() if not given[k]}
    settings = load_settings(config, keys | {"conductor.source": stick and f"stick{stick}"})
    if (given["early"] or given["note_value"]) and not settings.conductor.score:
        raise click.UsageError("--early and --note-value are for a score. Give --score too.")
    with all_or_none([motion, positions, config, *named_paths(settings).values()]):
        count = conduct_files(motion, positions, Radar(*radar or ()), settings, out, plot=plot)
    click.echo(f"{count} beats; the results are in {quoted(out)}")


@click.command()
@click.argument("sound", type=options.FILE)
@click.option("--out", type=options.FILE, required=True, help="A .csv, SPEAR .txt or .sdif file.")
@options.config
@click.option(
    "--model", type=click.Choice(["sustained", "decaying"]), help="Of the partials' power."
)
@click.option("--filter", type=click.Choice(["robust", "optimised", "conventional"]))
@click.option("--window-ms", type=float, help="Longer separates closer partials; 60 by default.")
@click.option("--plot", is_flag=True, help="Also draw them over a spectrogram, as .png.")
@click.option("--resynth", is_flag=True, help="Also play them, into .resynth.wav.")
@click.option(
    "--sdif-bits",
    type=click.Choice([32, 64]),
    help="Of its floats; 64 by default. Csound needs 32.",
)
def partials(
    sound: Path,
    out: Path,
    config: Path | None,
    plot: bool,
    resynth: bool,
    sdif_bits: int | None,
    **given: Any,
) -> None:
    """Track the partials of a SOUND."""
    from radiodrum.audio_files.sound import Sound
    from radiodrum.offline.partials import write_partials

    settings = load_settings(config, {f"partials.{key}": value for key, value in given.items()})
    with (
        all_or_none([sound, config]),
        Sound(sound) as opened,
        options.progress("analysing", opened.seconds) as advance,
    ):
        count = write_partials(
            opened, settings.partials, out, advance, plot=plot, resynth=resynth, sdif_bits=sdif_bits
        )
    click.echo(f"{count} partials in {opened.seconds:.1f} s; the result is {quoted(out)}")


COMMANDS = (track, tempo, conduct, partials, simulate)
