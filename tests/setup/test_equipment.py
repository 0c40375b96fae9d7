"""The page's list of interfaces, and the words in which the page gives a remedy."""

import re
import sys

import pytest

from radiodrum.devices.device import Device, Host
from radiodrum.errors import RadiodrumError
from radiodrum.ipc.heartbeats import OpenDevice
from radiodrum.settings.load import changed
from radiodrum.settings.requirements import check_rate
from radiodrum.settings.schema import Settings
from radiodrum.setup.equipment import Equipment, Interface
from radiodrum.setup.survey import interface_of
from radiodrum.workers.monitor.chooser import list_equipment, with_device_in_use
from radiodrum.workers.monitor.remedies import ON_THE_PAGE
from tests.processes import ROOT


def interface(host, rates_hz, inputs=4, name="drum"):
    return interface_of(Device(name, host, None, (inputs,), (2,), rates_hz))


@pytest.mark.parametrize(
    ("host", "rates_hz", "expected"),
    [
        (Host.ALSA, (48_000, 96_000, 192_000), (96_000, 30_000)),
        (Host.ALSA, (48_000, 88_200, 192_000), (88_200, 30_000)),
        (Host.ALSA, (44_100, 48_000), (48_000, 20_000)),
        (Host.JACK, (44_100,), (44_100, 20_000)),
        (Host.PIPEWIRE, (48_000,), (96_000, 30_000)),
    ],
)
def test_the_rate_and_the_carriers_change_only_as_far_as_they_must(host, rates_hz, expected):
    settings = changed(Settings(), interface(host, rates_hz).adaptation(Settings()))
    check_rate(settings, settings.audio.sample_rate_hz, "it")
    assert (settings.audio.sample_rate_hz, settings.sticks.first.carrier_hz) == expected


@pytest.mark.parametrize(
    ("listed", "reason"),
    [
        (interface(Host.PIPEWIRE, (48_000,), inputs=2), "choose its Pro Audio profile"),
        (interface(Host.JACK, (32_000,)), "Start JACK at 96000 Hz"),
        (interface(Host.JACK, (96_000,), name="Default"), "follows the default output"),
    ],
)
def test_an_interface_that_cannot_serve_says_why(listed, reason):
    assert reason in listed.trouble


def test_the_card_that_plays_is_listed_as_usable_though_it_is_busy():
    busy = Interface("drum (hw:1,0)", "hw:1,0", "ALSA", "is in use")
    other = Interface("other", "hw:2,0", "ALSA", "is in use")
    own = OpenDevice(busy.name, busy.address, "4 in", "1 ms")
    listed = with_device_in_use(Equipment((other, busy)), own).audio
    assert listed == (Interface(busy.name, busy.address, "4 in"), other)


@pytest.mark.parametrize(
    ("code", "patience_s", "cause"),
    [("import signal; signal.pause()", 0.05, "does not answer"), ("print('ALSA')", 60, "failed")],
)
def test_a_listing_that_hangs_or_fails_ends_with_a_remedy(code, patience_s, cause):
    with pytest.raises(RadiodrumError, match=f"{cause}. Restart JACK"):
        list_equipment([sys.executable, "-c", code], patience_s)


def test_each_remedy_that_the_page_rewords_is_one_that_is_written():
    paths = (path for path in (ROOT / "daemon").rglob("*.py") if path.name != "remedies.py")
    source = re.sub(r'"\s+f?"', "", "".join(path.read_text() for path in paths))
    source = re.sub(r"sticks\.(\d|\{\w+\})", "sticks.N", source)
    source = source.replace("{source} runs at", "audio.sample_rate_hz runs at")
    written = (re.sub(r"sticks\.\d", "sticks.N", remedy) for remedy in ON_THE_PAGE)
    assert [remedy for remedy in written if remedy not in source] == []
