"""The commands that run the daemon."""

import math
from contextlib import closing
from pathlib import Path
from typing import Any

import click

from radiodrum.audio_files.recordings import check_new_recording
from radiodrum.cli import options
from radiodrum.ipc.options import RunOptions
from radiodrum.score.example import EXAMPLE_BARS, EXAMPLE_SCORE
from radiodrum.settings.user_folder import announce_config
from radiodrum.supervisor.config_store import load_config
from radiodrum.supervisor.logs import spooled_log
from radiodrum.supervisor.supervisor import Supervisor

_seconds = click.option(
    "--seconds", type=options.Seconds(), default=math.inf, help="Stop after this long."
)
_input = click.option(
    "--input",
    "take",
    type=options.FILE,
    multiple=True,
    help="Replay a take in real time. Give it again for each further file of the take.",
)
_verbose = click.option("--verbose", is_flag=True, help="Show what ALSA and JACK print.")


def _serve(
    config: Path | None,
    take: tuple[Path, ...],
    record: Path | None,
    seconds: float,
    verbose: bool,
    **settings: Any,
) -> None:
    asked = RunOptions(config, options.overrides(**settings), take, False, seconds, record, verbose)
    loaded = load_config(asked)
    announce_config(config)
    if record:
        check_new_recording(record)
    with spooled_log():
        Supervisor(asked, loaded).run()


@click.command()
@options.own_config
@options.device
@options.calibration
@options.osc
@options.control
@options.monitor
@_input
@click.option("--record", type=options.FILE, help="Also write the antennas to a new WAV file.")
@options.preset
@options.lookahead
@options.sensitivity
@_seconds
@_verbose
def run(**arguments: Any) -> None:
    """Play: carriers out, antennas in, OSC and MIDI."""
    _serve(**arguments)


@click.command()
@click.option("--out", "record", type=options.FILE, required=True, help="A new WAV file.")
@options.own_config
@options.device
@options.calibration
@options.osc
@options.control
@options.monitor
@_seconds
@_verbose
def record(**arguments: Any) -> None:
    """Record the raw antennas, while playing as `run` does."""
    _serve(take=(), **arguments)


def _conducting(score: Path | None) -> dict[str, object]:
    return {
        "conductor.source": "stick1",
        "conductor.score": str(score or EXAMPLE_SCORE),
        "conductor.loop": [] if score else [1, EXAMPLE_BARS],
        "conductor.recording": "",
        "conductor.beats": "",
    }


@click.command()
@_seconds
@options.osc
@options.control
@options.monitor
@options.own_config
@click.option("--conduct", is_flag=True, help="Conduct the example score, over and over.")
@click.option("--score", type=options.FILE, metavar="FILE.mid", help="Conduct this score.")
def demo(
    seconds: float, config: Path | None, conduct: bool, score: Path | None, **addresses: Any
) -> None:
    """Run the daemon on a simulated drummer or conductor. Needs no hardware."""
    from radiodrum.supervisor.terminal import TerminalView

    uncalibrated = options.overrides(**addresses) | {"calibration": ""}  # not the user's surface
    conducting = _conducting(score) if conduct or score else {}
    asked = RunOptions(config, uncalibrated | conducting, simulated=True, seconds=seconds)
    loaded = load_config(asked)
    conductor = loaded.settings.conductor
    if score:  # so that a bad one ends the command
        from radiodrum.score.reading import read_score

        read_score(conductor)
    announce_config(config)
    receivers = ", ".join(destination.address for destination in loaded.settings.osc.destinations)
    player = "conductor" if conductor.score_stick else "drummer"
    title = f"A simulated {player} is playing. OSC goes to {receivers}. Ctrl-C stops."
    with spooled_log(), closing(TerminalView(loaded.scale, title)) as view:
        Supervisor(asked, loaded, view).run()


COMMANDS = (run, demo, record)
