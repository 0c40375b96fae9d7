from pathlib import Path

import pytest
from machine import Cards, Osc, attempt


@pytest.fixture(scope="session")
def listener():
    return Osc()


@pytest.fixture
def osc(listener):
    listener.status = None
    return listener


@pytest.fixture
def cards():
    """None is plugged in yet. Stick 1 strikes twice a second on whichever gets the surface."""
    Path("/run/play").touch()
    Path("/run/place").unlink(missing_ok=True)
    yield (cards := Cards())
    cards.unplug()


def pytest_runtest_logreport(report):
    """A run is long, so a failure is shown at once, with the journal's last lines."""
    if report.failed:
        print(
            f"\n{report.longreprtext}\n{attempt('journalctl -q -o short-monotonic -n 25').stdout}"
        )
