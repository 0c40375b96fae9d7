"""Options and conveniences that several commands share."""

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

FILE = click.Path(path_type=Path, readable=False)  # the readers explain a bad path better


class Seconds(click.FloatRange):
    name = "seconds"

    def __init__(self, most: float | None = None) -> None:
        super().__init__(0, most, min_open=True)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(seconds := super().convert(value, param, ctx)):
            self.fail("give a number of seconds.", param, ctx)
        return seconds


config = click.option("--config", type=FILE, help="A TOML configuration.")
own_config = click.option("--config", type=FILE, help="A TOML configuration, in place of your own.")
calibration = click.option("--calibration", type=FILE, help="A file from `radiodrum calibrate`.")
device = click.option("--device", metavar="NAME", help="The audio interface, or part of its name.")


def _address(name: str, about: str, *, multiple: bool = False) -> Callable[[Any], Any]:
    variable = f"RADIODRUM_{name.upper()}"
    return click.option(
        f"--{name}",
        metavar="HOST:PORT",
        multiple=multiple,
        envvar=variable,
        show_envvar=True,
        help=about,
    )


osc = _address("osc", "Where OSC goes; may be given several times.", multiple=True)
control = _address("control", "Where OSC commands are received.")
monitor = _address("monitor", "Where the monitor page is served.")
preset = click.option(
    "--preset",
    type=click.Choice(["default", "published"]),
    help="`published` is the thesis's filter.",
)
lookahead = click.option("--lookahead-ms", type=float, help="Fire whacks this long before contact.")
sensitivity = click.option("--sensitivity", type=float, help="For whacks, from 0 to 1.")
out_folder = click.option("--out", type=FILE, metavar="DIR", required=True, help="For the results.")

_KEYS = {
    "device": "audio.device",
    "control": "control.address",
    "monitor": "monitor.address",
    "preset": "tracking.preset",
    "lookahead_ms": "whacks.lookahead_ms",
    "sensitivity": "whacks.sensitivity",
}


def overrides(
    osc: tuple[str, ...] = (), calibration: Path | None = None, **options: object
) -> dict[str, object]:
    """The configuration keys that a command's options stand for."""
    return {_KEYS[name]: value for name, value in options.items()} | {
        "osc.destinations": [{"address": address} for address in osc] or None,
        "audio.whole_name": None if options.get("device") is None else False,
        "calibration": calibration and str(calibration),
    }


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal, and nothing in a pipe. Yields the function that advances it."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=total)
        yield lambda amount: bar.advance(task, amount)


@contextmanager
def quiet_libraries() -> Iterator[None]:
    """Hides what ALSA and JACK print while they probe; our own messages say it better."""
    sys.stderr.flush()
    saved = os.dup(2)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    try:
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
