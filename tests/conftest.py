import os
from functools import partial

import psutil
import pytest
from hypothesis import HealthCheck, settings

import tests.processes  # noqa: F401  It moves the user's own folders out of every test's reach.

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# These mostly wait for real time, so `make test` runs all the rest beside them, in a second lane.
_WAITING = ("tests/live/", "tests/monitor/", "tests/daemon/")
# Twice the age at which the daemon drops an event as stale.
_STALL_S = 0.2
_STOLEN_BEFORE_S = pytest.StashKey[float]()


def _stolen_s():
    """The processor time that a virtual machine's host has kept from it. On real hardware, none."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _host_stalled(item):
    return _stolen_s() - item.stash[_STOLEN_BEFORE_S] > _STALL_S


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        waits = item.nodeid.startswith(_WAITING) or item.get_closest_marker("real_time")
        lane = "waiting" if waits else "computing"
        item.add_marker(pytest.mark.xdist_group(lane))
        if waits:
            item.add_marker(pytest.mark.flaky(reruns=1, condition=partial(_host_stalled, item)))


def pytest_runtest_setup(item):
    """A test that only computes gives way to one that must keep time."""
    item.stash[_STOLEN_BEFORE_S] = _stolen_s()
    if item.nodeid.endswith("@computing"):
        os.setpriority(os.PRIO_PROCESS, 0, 19)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs every tool, so a skip there means that something went untested."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[-1]}"
    return report
