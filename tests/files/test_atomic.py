import errno
import signal
import sys

import pytest

from radiodrum.errors import InputError, RadiodrumError
from radiodrum.files.atomic import all_or_none, replacing, write_text
from tests.monitor.remote import Remote
from tests.processes import Daemon, Program


def fail_half_way(path, failure):
    with replacing(path) as scratch:
        scratch.write_text("half")
        raise failure


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left")])
def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path, failure):
    path = tmp_path / "result"
    path.write_text("earlier")
    with pytest.raises((KeyboardInterrupt, RadiodrumError)):
        fail_half_way(path, failure)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("result", "earlier")]


def write_two(folder, then):
    with all_or_none([]):
        write_text(folder / "first", "new")
        then(folder / "second")


def test_results_that_belong_together_appear_together_or_not_at_all(tmp_path):
    (tmp_path / "first").write_text("earlier")
    with pytest.raises(RadiodrumError, match="No space left"):
        write_two(
            tmp_path, lambda path: fail_half_way(path, OSError(errno.ENOSPC, "No space left"))
        )
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    write_two(tmp_path, lambda path: write_text(path, "new"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["new", "new"]


def test_a_link_and_the_permissions_behind_it_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.touch(0o600)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


def test_a_folder_is_not_replaced(tmp_path):
    with pytest.raises(InputError, match="not an ordinary file"):
        write_text(tmp_path, "text")


WRITER = """
import sys
from pathlib import Path
from radiodrum.files.atomic import all_or_none, replacing, write_text
with all_or_none([]):
    write_text(Path(sys.argv[1], "first"), "whole")
    with replacing(Path(sys.argv[1], "second")) as scratch:
        scratch.write_text("whole")
        print("writing", flush=True)
        input()
"""


def names_in(folder):
    return {file.name for file in folder.iterdir()}


def test_the_next_write_clears_up_after_a_killed_writer_and_touches_nothing_else(tmp_path):
    own = {"song.partial", ".0123abcd.partial", ".radiodrum-0123456789abcdef.partial", "a.lock"}
    for name in own:
        (tmp_path / name).write_text("mine")
    with (
        Program(sys.executable, "-c", WRITER, tmp_path) as killed,
        Program(sys.executable, "-c", WRITER, tmp_path) as live,
    ):
        for writer in (killed, live):
            writer.wait_to_say("writing")
        killed.end(signal.SIGKILL)
        write_text(tmp_path / "third", "new")
        live.tell("")
        assert live.wait() == 0
    assert names_in(tmp_path) == own | {"first", "second", "third"}
    assert (tmp_path / "first").read_text() == (tmp_path / "second").read_text() == "whole"


@pytest.mark.real_time
def test_the_page_clears_up_after_a_killed_save(tmp_path):
    with Program(sys.executable, "-c", WRITER, tmp_path) as killed:
        killed.wait_to_say("writing")
        killed.end(signal.SIGKILL)
    assert list(tmp_path.glob(".*.partial"))
    with Daemon(tmp_path, command="demo") as daemon, Remote(daemon):
        assert names_in(tmp_path) == {"radiodrum.toml"}
