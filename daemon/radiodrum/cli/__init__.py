"""The command line. It parses and calls; each command imports what it needs when it runs."""

import logging
import os
import signal
import sys
from typing import NoReturn

import click

from radiodrum.cli import offline, playing, setup
from radiodrum.errors import RadiodrumError
from radiodrum.supervisor.logs import start_logging


@click.group(
    commands=[*playing.COMMANDS, *offline.COMMANDS, *setup.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="radiodrum")
def radiodrum() -> None:
    """Tracks the sticks of a Radio Drum, and sends what they do as OSC and MIDI."""


def main() -> NoReturn:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny
    os.environ.setdefault("JACK_NO_START_SERVER", "1")
    # As an exception, so that scratch files are removed and carriers fade.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    start_logging()
    try:
        radiodrum(prog_name="radiodrum")
    except RadiodrumError as error:
        logging.getLogger(__name__).error("%s", error)
        sys.exit(error.exit_status)
    sys.exit(0)
