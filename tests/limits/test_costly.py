"""Each costly input is refused wherever it can come in, and what users bring still opens."""

import json
import tomllib
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.audio_files.sound import Sound
from radiodrum.calibration.file import calibration_to_replace, load_calibration
from radiodrum.calibration.model import DEFAULT_CALIBRATION
from radiodrum.errors import InputError
from radiodrum.files.syntax_limits import DEEPEST, MOST_ITEMS, MOST_PARTS, check_syntax_limits
from radiodrum.settings.load import load_settings
from radiodrum.tables.table_file import read_beat_list
from radiodrum.workers.monitor.kit_operations import LARGEST_FILE_BYTES
from tests.cli.calling import done, refused
from tests.limits.costly import (
    FILES,
    PARSED,
    REQUESTS,
    TOML,
    WIDE_TITLES,
    as_import,
    chain,
    fullest_page,
    on_one_base,
    repeated,
    with_gaps,
)
from tests.monitor.remote import Remote
from tests.processes import Daemon
from tests.supervisor.editing import Page

LONG_KEY, PARTS = TOML["A key of 30,000 parts"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "radiodrum.toml"


@pytest.mark.slow
@pytest.mark.parametrize("name", PARSED)
def test_check_refuses_what_only_parsing_shows(path, name):
    path.write_text(PARSED[name][0])
    assert PARSED[name][1] in refused("check", path)


@pytest.mark.parametrize("name", TOML)
def test_check_import_and_save_name_the_limit(path, name):
    text, words = TOML[name]
    path.write_text("version = 1\n")
    page = Page(path)
    page.ask("Set", changes={"whacks.sensitivity": 0.7})
    path.write_text(text)
    assert words in refused("check", path)
    assert words in page.ask("Save")["refusal"]
    assert path.read_text() == text
    imported = page.send_file(text[: LARGEST_FILE_BYTES + 1].encode())["refusal"]
    assert (words if len(text) <= LARGEST_FILE_BYTES else "larger than 256 kB") in imported


def test_a_calibration_has_the_same_limits(path):
    path.write_text(f"version = 3\n\n{LONG_KEY}")
    with pytest.raises(InputError, match=f"line 3 has a key of more than {PARTS}"):
        load_calibration(path)
    assert calibration_to_replace(path) == DEFAULT_CALIBRATION  # as with any damaged file


@pytest.mark.parametrize("name", FILES)
def test_a_table_or_a_sound_that_claims_too_much_is_refused(tmp_path, name):
    write, words = FILES[name]
    assert words in refused(*write(tmp_path), "--out", tmp_path / "out")


@pytest.mark.real_time
def test_the_daemon_refuses_requests_and_a_reload_and_plays_on(tmp_path):
    with Daemon(tmp_path, command="demo") as daemon, Remote(daemon) as page:
        monitor = daemon.worker("monitor")
        for text, words in [*REQUESTS.values(), (as_import(LONG_KEY), PARTS)]:
            assert words in page.refusal_of_json(text)
        daemon.configure(LONG_KEY)
        daemon.command("reload")
        daemon.wait_to_say(PARTS)
        page.set({"whacks.sensitivity": 0.7})
        daemon.osc.wait_for_more()
        assert daemon.worker("monitor") == monitor


@pytest.mark.parametrize(
    "text",
    [
        fullest_page(),
        repeated("[kits.k@]\nzones = [" + "{columns = 16, rows = 8, note = 0}," * 16 + "]\n", 128),
        chain(128, "{}"),
        on_one_base(127, "{}," * 256),
        on_one_base(127, "{columns = 11, rows = 8, note = 21}," * 16),
        repeated("[kits.k@]\n", 512),
    ],
    ids=["every zone", "every note", "a chain", "one base", "a base of pianos", "512 kits"],
)
def test_the_most_that_a_page_saves_opens(path, text):
    path.write_text(text)
    done("check", path)
    written = tomllib.loads(text)["kits"]
    zones = {name: len(table.zones) for name, table in load_settings(path).kits.items()}
    assert zones == {name: len(table.get("zones", ())) for name, table in written.items()}


@pytest.mark.parametrize("order", [list, reversed])
def test_one_base_more_is_refused_in_either_order(path, order):
    path.write_text("[kits.".join(["", *order(chain(129).split("[kits.")[1:])]))
    assert '"k129" has a chain of more than 128 bases' in refused("check", path)


def test_the_page_saves_nothing_that_could_not_be_read_again(path):
    grid = {"columns": 64, "rows": 64, "notes": [60] * 4096}
    columns = "''," * (MOST_ITEMS - 4096)
    text = f"[[tempo.streams]]\nsource = 'whacks'\ncolumns = [{columns}]\n"
    text += repeated('[kits.k@]\nbase = "default"\n', 3)  # so each grid counts four times
    path.write_text(text)
    page = Page(path)
    assert not page.ask("EditKit", name="default", kit={"zones": [grid]})["refusal"]
    assert "more than 250,000 keys" in page.ask("Save")["refusal"]
    assert path.read_text() == text
    for kit in ({"zones": [grid] * 17}, {"zones": [{"name": "a" * 1001}]}):
        assert "which is the limit" in page.ask("EditKit", name="default", kit=kit)["refusal"]


AWKWARD = st.lists(st.sampled_from([*"\"'\\#\n[{.= a", '"""', "'''", "." * 20, "[" * 20])).map(
    "".join
)


@given(AWKWARD, st.sampled_from(['"@"', "'@'", '"""@"""', "'''@'''", "1 #@"]))
def test_texts_and_comments_end_where_tomllib_ends_them(content, form):
    """What is in them does not count, and they hide nothing that follows."""
    for inner in (content, json.dumps(content)[1:-1]):
        line = f"a = {form.replace('@', inner)}\n"
        try:
            if list(tomllib.loads(line)) != ["a"]:
                continue
        except tomllib.TOMLDecodeError:
            continue
        check_syntax_limits(line + "b." * (MOST_PARTS - 1) + "b = " + "[" * DEEPEST + "]" * DEEPEST)
        for costly in ("b." * MOST_PARTS + "b = 1", "b = " + "[" * (DEEPEST + 1)):
            with pytest.raises(InputError, match=f"line {line.count(chr(10)) + 1} has"):
                check_syntax_limits(line + costly)


@pytest.mark.parametrize("name", WIDE_TITLES)
def test_wide_lines_above_a_list_are_passed_over(tmp_path, name):
    (path := tmp_path / "beats.txt").write_text(WIDE_TITLES[name] + "0.5\n1.0\n1.5\n")
    assert read_beat_list(path)["time_s"].tolist() == [0.5, 1.0, 1.5]


def test_a_long_gap_in_a_sound_is_filled_a_block_at_a_time(tmp_path):
    with Sound(with_gaps(tmp_path / "gap.mka", 1, 100)) as sound:
        tracemalloc.start()
        try:
            sums = [(len(block), block.sum()) for block in sound.blocks()]
            peak_bytes = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert sum(length for length, _ in sums) == pytest.approx(100 * 48_000, abs=100)
    assert sums[0][1] == 10
    assert peak_bytes < 100 * 48_000 * 8 / 4
