from itertools import count

import pytest

from tests.monitor.browser import Hand, studio
from tests.processes import ROOT, slow

KITS = count(1)
CROWDED = (
    """
[kits.narrow]
zones = [{ name = "keys", columns = 24, note = "C3" }]

[[kits.crowded.zones]]
name = "a name that is a good deal longer than its zone is wide"
x = [0.0, 0.4]
y = [0.0, 0.12]
columns = 3
notes = ["Closed hi-hat", "High wood block", "Low floor tom"]
channel = 10

[[kits.crowded.zones]]
name = "tiny"
x = [0.5, 0.53]
y = [0.5, 0.53]
"""
    + 3 * '[[kits.crowded.zones]]\nname = "one of a heap"\ncolumns = 4\nrows = 3\n'
)


@pytest.fixture(scope="package")
def rig(tmp_path_factory):
    stage = (ROOT / "config/stage.toml").read_text().replace("[midi]", '[midi]\nsystem = "jack"')
    config = f'{stage}{CROWDED}[recording]\nfolder = "takes"'
    with studio(tmp_path_factory.mktemp("page"), config=config) as running:
        yield running


@pytest.fixture
def page(rig):
    rig.page.set_viewport_size({"width": 1024, "height": 768})
    return rig.page


@pytest.fixture(params=["mouse", slow("finger")])
def hand(request, page):
    return Hand(page, touch=request.param == "finger")


@pytest.fixture
def use_kit(rig):
    """A kit of this test's own."""
    name = f"kit {next(KITS)}"

    def use(tab="Zones", **table):
        rig.use_kit(name, tab, **table)
        return name

    return use
