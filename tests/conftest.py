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

# Tests that wait for real time run in two lanes of about equal length. The browsers keep to one
# lane, since two would fill two cores. The first path that a test matches gives its lane.
_WAITING_LANES = {
    "tests/monitor/": "page",
    "tests/daemon/": "page",
    "tests/live/": "jack",
}
# The other lanes compute meanwhile, a folder at a time, and give way to those two.
_COMPUTING_NICENESS, _COMPUTING_TIMEOUT_S = 10, 600
# Twice the age at which the daemon drops an event as stale.
_STALL_S = 0.2
_STOLEN_BEFORE_S = pytest.StashKey[float]()


def _stolen_s():
    """The processor time that a virtual machine's host has kept from it. On real hardware, none."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _host_stalled(item):
    return _stolen_s() - item.stash[_STOLEN_BEFORE_S] > _STALL_S


def _waiting_lane(item):
    """None for a test that only computes."""
    lanes = (lane for start, lane in _WAITING_LANES.items() if item.nodeid.startswith(start))
    return next(lanes, "page" if item.get_closest_marker("real_time") else None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # Computing comes last, since a lane cannot take back the priority that it gives up.
    items.sort(key=lambda item: not _waiting_lane(item))
    for item in items:
        if lane := _waiting_lane(item):
            item.add_marker(pytest.mark.xdist_group(f"waiting-{lane}"))
            item.add_marker(pytest.mark.flaky(reruns=1, condition=partial(_host_stalled, item)))
        else:
            item.add_marker(pytest.mark.xdist_group(item.path.parent.name))
            item.add_marker(pytest.mark.timeout(_COMPUTING_TIMEOUT_S))


def pytest_runtest_setup(item):
    item.stash[_STOLEN_BEFORE_S] = _stolen_s()
    if hasattr(item.config, "workerinput") and not _waiting_lane(item):
        os.nice(max(_COMPUTING_NICENESS - os.nice(0), 0))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs every tool, so a skip there means that something went untested."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[-1]}"
    return report
