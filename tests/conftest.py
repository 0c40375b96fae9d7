import os

import pytest
from hypothesis import HealthCheck, settings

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
_WAITING = ("tests/live/", "tests/monitor/", "tests/service/")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        waits = item.nodeid.startswith(_WAITING) or item.get_closest_marker("real_time")
        lane = "waiting" if waits else "computing"
        item.add_marker(pytest.mark.xdist_group(lane))


def pytest_runtest_setup(item):
    """A test that only computes gives way to one that must keep time."""
    if item.nodeid.endswith("@computing"):
        os.setpriority(os.PRIO_PROCESS, 0, 19)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs every tool, so a skip there means that something went untested."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[-1]}"
    return report
