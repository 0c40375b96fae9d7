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

# `make test` has two lanes of about equal length. The first only waits for real time. The second
# begins with the lightest of such tests, and then computes. Two browsers would fill two cores.
_FIRST_LANE = ("tests/live/", "tests/monitor/")
_SECOND_LANE_WAITS = ("tests/daemon/", "tests/live/test_recovery.py")
# Twice the age at which the daemon drops an event as stale.
_STALL_S = 0.2
_STOLEN_BEFORE_S = pytest.StashKey[float]()


def _stolen_s():
    """The processor time that a virtual machine's host has kept from it. On real hardware, none."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _host_stalled(item):
    return _stolen_s() - item.stash[_STOLEN_BEFORE_S] > _STALL_S


def _only_computes(item):
    waits = item.nodeid.startswith(_FIRST_LANE + _SECOND_LANE_WAITS)
    return not waits and not item.get_closest_marker("real_time")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    items.sort(key=_only_computes)  # last, since a lane cannot take back the priority it gives up
    for item in items:
        name = item.nodeid
        is_first = name.startswith(_FIRST_LANE) and not name.startswith(_SECOND_LANE_WAITS)
        item.add_marker(pytest.mark.xdist_group("first" if is_first else "second"))
        if not _only_computes(item):
            item.add_marker(pytest.mark.flaky(reruns=1, condition=partial(_host_stalled, item)))


def pytest_runtest_setup(item):
    """A test that only computes gives way to one that must keep time."""
    item.stash[_STOLEN_BEFORE_S] = _stolen_s()
    if item.nodeid.endswith("@second") and _only_computes(item):
        os.setpriority(os.PRIO_PROCESS, 0, 19)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs every tool, so a skip there means that something went untested."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[-1]}"
    return report
