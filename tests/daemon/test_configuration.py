"""The configuration of a running daemon, as a page's socket edits, discards and saves it.

The requests and the files are in the words of earlier releases, which must go on working.
"""

import os
import signal
import tomllib

import pytest

from tests.monitor.remote import Remote
from tests.processes import Daemon

RIG = """\
[midi]
mapping = "pads"
ports = [
    "moog",  # on the left
]
[[mappings.pads.zones]]
note = 40
"""


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("rig"), command="demo", config=RIG) as running:
        yield running


@pytest.fixture
def page(daemon):
    with Remote(daemon) as remote:
        daemon.configure(RIG)
        since = len(remote.heard)
        daemon.send_signal(signal.SIGHUP)
        remote.wait_for("setup", lambda setup: not setup["unsaved"], since)
        yield remote


def ask_kits(page, kind, **fields):
    request = page.send(kind, **fields)
    return page.wait_for("kits", lambda kits: kits["answered"] == request)


def edit_zone(page, **zone):
    ask_kits(page, "EditMapping", name="pads", mapping={"zones": [{"note": 40} | zone]})


def written(daemon):
    return tomllib.loads(daemon.config.read_text())


def test_an_edit_that_is_discarded_at_once_is_gone_from_the_next_report(page):
    edit_zone(page, note=50)
    page.wait_for("setup", lambda setup: setup["unsaved"])
    page.ask("Revert", "setup", lambda setup: not setup["unsaved"])
    report = ask_kits(page, "ChooseMapping", name="pads")
    assert (report["table"]["zones"][0]["note"], report["can_undo"]) == (40, False)


def test_save_keeps_a_hand_edit_to_the_zone_that_the_page_has_changed(daemon, page):
    edit_zone(page, channel=5)
    daemon.configure(RIG.replace("note = 40", "note = 41"))
    page.save()
    assert written(daemon)["mappings"]["pads"]["zones"] == [{"note": 41, "channel": 5}]


def test_save_refuses_a_key_that_was_changed_in_both_places(daemon, page):
    edit_zone(page, note=50)
    daemon.configure(RIG.replace("note = 40", "note = 41"))
    assert "zones[1].note is 50 on the page, but 41 in the file" in page.refusal("Save")


def test_save_keeps_the_comments_in_a_list(daemon, page):
    page.set({"midi.ports": ["moog", "piano"]})
    page.save()
    assert '"moog",  # on the left' in daemon.config.read_text()


def test_save_writes_a_deleted_file_whole(daemon, page):
    before = written(daemon)
    page.set({"tempo.count_in": 4})
    daemon.config.unlink()
    page.save()
    after = written(daemon)
    assert (after["monitor"], after["tempo"]) == (before["monitor"], {"count_in": 4})
    assert after["kits"] == before["mappings"]


def test_a_save_that_takes_long_holds_up_no_command(daemon, page):
    """The file is a pipe, so reading it takes until the test writes to it."""
    text = daemon.config.read_text()
    daemon.config.unlink()
    os.mkfifo(daemon.config)
    saving = page.send("Save")
    with daemon.config.open("w") as pipe:  # which opens once the save has begun to read
        assert "no MIDI clock" in page.refusal("DriveSong", action="stop")
        assert saving not in [notice["id"] for notice in page.of("notice")]
        daemon.config.unlink()
        daemon.config.write_text(text)
        pipe.write(text)
    assert not page.notice_for(saving)["fault"]


def test_two_pages_and_osc_all_reach_the_file_though_the_monitor_is_killed_in_a_save(daemon, page):
    with Remote(daemon) as other:
        edit_zone(page, channel=5)
        other.set({"tempo.count_in": 4})
        daemon.command("sensitivity", 0.75)
        page.wait_for("setup", lambda setup: setup["sensitivity"] == 0.75)
        page.send("Save")
        daemon.worker("monitor").kill()
    with Remote(daemon) as again:
        again.save()
    after = written(daemon)
    assert after["mappings"]["pads"]["zones"] == [{"note": 40, "channel": 5}]
    assert (after["tempo"], after["whacks"]) == ({"count_in": 4}, {"sensitivity": 0.75})
