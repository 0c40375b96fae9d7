"""Limits on size, and encodings that have to be guessed."""

import os
import tracemalloc
from pathlib import Path

import pytest

from radiodrum.errors import InputError
from radiodrum.files.text import read_bytes
from radiodrum.midi_files.notes import read_notes
from radiodrum.settings.load import load_settings
from radiodrum.tables.table_file import TableFile
from tests.cli.calling import done

KIT = '# Для сцены\n[midi]\nkit = "kit"\n[[kits.kit.zones]]\nname = "Бочка"\n'


@pytest.mark.parametrize(
    ("read", "megabytes", "reason"),
    [
        (TableFile, 257, "larger than 256 MB"),
        (TableFile, 200, "a line of over 100000 characters"),
        (read_notes, 17, "larger than 16 MB"),
        (load_settings, 200, "larger than 1 MB"),
        (lambda _: read_bytes(Path("/dev/zero"), 16), 1, "larger than 16 MB"),
    ],
)
def test_what_is_over_a_limit_is_refused_without_being_held(tmp_path, read, megabytes, reason):
    (path := tmp_path / "large").write_text("0.5," * 30_000)
    os.truncate(path, megabytes * 2**20)
    if "line" in reason:  # the rest of the file is a hole, whose zeros would be refused first
        with path.open("r+") as file:
            file.write("0.5," * 300_000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=reason):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 6 * 2**20
    finally:
        tracemalloc.stop()


def test_a_table_can_come_through_a_pipe():
    out, into = os.pipe()
    os.write(into, b"Time (ms)\n500\n1000\n")
    os.close(into)
    file = TableFile(Path(f"/dev/fd/{out}"))
    os.close(out)
    assert file.has("time_s")
    assert file.read(["time_s"])["time_s"].tolist() == [0.5, 1]


def test_check_says_that_it_has_guessed_the_encoding_and_shows_what_came_of_it(tmp_path):
    (tmp_path / "kit.toml").write_text(KIT, "cp1251")
    said = done("check", tmp_path / "kit.toml").stderr
    assert 'Windows-1252 was assumed, and line 5 was read as "name = "Áî÷êà""' in said


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_unicode_needs_no_guess(tmp_path, caplog, encoding):
    (tmp_path / "kit.toml").write_text(KIT, encoding)
    assert load_settings(tmp_path / "kit.toml").kits["kit"].zones[0].name == "Бочка"
    assert not caplog.messages
