"""The commands that set an instrument up, and find out what is wrong with it."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from radiodrum.calibration.file import calibration_to_replace, load_calibration, save_calibration
from radiodrum.calibration.model import DEPTH_M, WIDTH_M, Calibration
from radiodrum.cli import options
from radiodrum.errors import quoted
from radiodrum.files.atomic import all_or_none, check_writable
from radiodrum.settings.config import Config
from radiodrum.settings.load import load_settings
from radiodrum.settings.requirements import check_rate, names_device, require_device
from radiodrum.settings.schema import Settings
from radiodrum.settings.user_folder import announce_config, config_to_read, reading_config

if TYPE_CHECKING:
    from radiodrum.setup.report import Report


def _load(config: Path | None, **given: Any) -> Config:
    with reading_config(config, given.get("device")) as path:
        settings = load_settings(path, options.overrides(**given))
        check_rate(settings, settings.audio.sample_rate_hz, "audio.sample_rate_hz")
        loaded = Config(settings, load_calibration(settings.calibration))
    announce_config(config)
    return loaded


@click.command()
def devices() -> None:
    """List the audio devices and the MIDI ports."""
    from radiodrum.setup.survey import audio_device_lines, midi_port_lines

    with options.quiet_libraries():
        lines = [*audio_device_lines(), *midi_port_lines()]
    click.echo("\n".join(lines))


@click.command()
@click.argument("file", type=options.FILE, required=False)
@options.own_config
def check(file: Path | None, config: Path | None) -> None:
    """Check a configuration FILE, or your own, and the files that it names."""
    from radiodrum.setup.install import hidden_from_service

    if (path := config_to_read(file or config)) is None:
        raise click.UsageError("name the configuration to check. You have none of your own yet.")
    loaded = _load(file or config)
    if names_device(loaded.settings):
        require_device(loaded.settings)
    if (conductor := loaded.settings.conductor).plays:
        from radiodrum.audio_files.sound import Sound
        from radiodrum.conducting.player import read_beats

        with Sound(Path(conductor.recording)) as sound:
            read_beats(Path(conductor.beats), sound)
    if conductor.score:
        from radiodrum.score.dynamics import misfits
        from radiodrum.score.reading import read_score

        score = read_score(conductor)
        click.echo(score.description)
        for misfit in misfits(conductor, score):
            click.echo(f"warning: {misfit}")
    for warning in (
        *loaded.calibration_warnings,
        *loaded.config_warnings,
        *hidden_from_service(path, loaded.settings),
    ):
        click.echo(f"warning: {warning}")
    device = loaded.settings.audio.device
    click.echo(
        f"{quoted(path)} is valid: device {quoted(device) if device else 'not named'}, "
        f"{loaded.settings.audio.sample_rate_hz} Hz, kit {quoted(loaded.settings.midi.kit)}"
    )


@click.command()
@options.own_config
@options.device
@options.calibration
def doctor(**given: Any) -> None:
    """Examine the set-up, with both sticks lying on the middle of the surface."""
    from radiodrum.setup.doctor import examine

    loaded, faults = _load(**given), 0
    with options.quiet_libraries():
        for finding in examine(loaded):
            colour = {"ok": "green", "warning": "yellow", "fault": "red"}[finding.level]
            click.echo(
                f"{click.style(f'{finding.level:8}', colour)}{finding.topic}: {finding.text}"
            )
            faults += finding.level == "fault"
    sys.exit(1 if faults else 0)


@click.command()
@click.option("--out", type=options.FILE, required=True, help="The calibration to write.")
@click.option(
    "--from",
    "take",
    type=options.FILE,
    multiple=True,
    help="A take, in place of the live routine. Give it again for each further file of the take.",
)
@click.option("--points", type=options.FILE, help="Where the sticks were held in that take.")
@click.option("--full", is_flag=True, help="Live: 45 points for each stick, in place of 11.")
@click.option(
    "--no-sweep", is_flag=True, help="Live: the points alone, with no scribbling or circling."
)
@click.option("--stick", type=click.IntRange(1, 2), help="Live: only this stick.")
@click.option(
    "--size",
    type=click.FloatRange(0.05, 5),
    nargs=2,
    metavar="WIDTH DEPTH",
    default=(WIDTH_M, DEPTH_M),
    show_default=True,
    help="Of the surface, in metres.",
)
@options.own_config
@options.device
def calibrate(
    out: Path,
    take: tuple[Path, ...],
    points: Path | None,
    full: bool,
    no_sweep: bool,
    stick: int | None,
    size: tuple[float, float],
    config: Path | None,
    device: str | None,
) -> None:
    """Measure the surface: guided and live, or from a recording."""
    from radiodrum.setup import calibrate as fitting
    from radiodrum.setup.recorded import read_points
    from radiodrum.setup.targets import routine
    from radiodrum.sources.take import Take

    if bool(take) != bool(points):
        raise click.UsageError("--from and --points go together. Give both, or neither.")
    with reading_config(config, device) as path:
        settings = load_settings(path, options.overrides(device=device))
    announce_config(config)
    with all_or_none([*take, points, path]):
        check_writable(out)
        earlier = calibration_to_replace(out)
        calibration: Calibration
        if take and points:
            with Take(take, settings) as opened:
                readings = read_points(opened, points, size)
            calibration, report = fitting.calibrate(readings, settings, size)
        else:
            targets = routine((stick,) if stick else (1, 2), size, full=full, sweep=not no_sweep)
            calibration, report = _guided(targets, settings, size, earlier)
        save_calibration(calibration, out)
    click.echo("\n".join([*report.residuals, *(f"warning: {text}" for text in report.warnings)]))
    click.echo(f"wrote {quoted(out)}")


def _guided(
    targets: list[Any], settings: Settings, size_m: tuple[float, float], earlier: Calibration
) -> tuple[Calibration, "Report"]:
    from concurrent.futures import ThreadPoolExecutor

    from radiodrum.devices.listen import listening
    from radiodrum.setup.guide import HOLD_S, MOVE_S, SWEEP_S, Guide

    require_device(settings)
    pace_s, executor = (MOVE_S, HOLD_S, SWEEP_S), ThreadPoolExecutor(1)
    guide = Guide(targets, settings, size_m, *pace_s, earlier=earlier, executor=executor)
    asked, advised = -1, ""
    with executor, options.quiet_libraries(), listening(settings) as listener:
        click.echo(
            f"The marks are {10 * size_m[0]:.1f} cm in from the left and right edges, and "
            f"{10 * size_m[1]:.1f} cm in from the near and far edges. Bring the tip to each "
            f"place within {MOVE_S:.0f} s, and hold it still until the next is named. "
            "Meanwhile keep the other stick at your side."
        )
        while guide.result is None:
            if guide.target and guide.done != asked:
                asked, advised, target = guide.done, "", guide.target
                bell = "\a" if sys.stdout.isatty() else ""
                click.echo(f"{bell}{asked + 1}/{guide.total}  stick {target.stick} {target}")
                if target.swept:
                    click.echo(f"      Slide the tip all over it for {SWEEP_S:.0f} s, edges too.")
                elif target.paired:
                    click.echo("      Move it round and over the still one, near and far.")
            if guide.advice and guide.advice != advised:
                advised = guide.advice
                click.echo(f"      {advised}")
            guide.feed(listener.read())
    return guide.result


@click.command()
@click.option("--user", is_flag=True, help="A user unit, for a desktop with PipeWire.")
@click.option("--root", type=options.FILE, metavar="DIR", default="/", help="Write below this.")
def install(user: bool, root: Path) -> None:
    """Write a systemd unit, or on macOS a launchd agent and app, and a starting configuration."""
    from radiodrum.setup.install import install as write_files

    click.echo("\n".join(write_files(root, user=user)))


COMMANDS = (calibrate, devices, doctor, check, install)
