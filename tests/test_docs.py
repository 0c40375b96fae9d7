"""Holds the manual to the code, and runs its examples."""

import re
import shlex
import subprocess
import sys

import msgspec
import numpy as np
import pytest
import soundfile

import radiodrum as library
from radiodrum.files.document import parse_document
from radiodrum.osc import addresses
from radiodrum.outputs import tables
from radiodrum.settings.mapping import MappingTable
from radiodrum.settings.notes import SCALES
from radiodrum.settings.schema import VERSION, Settings
from radiodrum.settings.tempo import Sensor, Stream
from radiodrum.settings.zone import Controller, Layer, Zone
from radiodrum.supervisor.control import METHODS
from tests.conducting.takes import RATE, click_track, take
from tests.processes import ROOT, radiodrum
from tests.system.image import manual_steps

PAGES = {
    path.stem: path.read_text() for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
}


def blocks(language, *pages):
    return [
        block
        for page in pages
        for block in re.findall(f"```{language}\n(.*?)```", PAGES[page], re.S)
    ]


def test_every_osc_address_is_listed_with_its_types():
    rows = set(re.findall(r"^\| `(/\S+)` \| `?(\w*)`? ?\|", PAGES["osc-and-midi"], re.M))
    sent = {(address.path.format(stick=1), address.types) for address in addresses.SENT}
    assert rows == sent | {(f"/radiodrum/{name}", each.types) for name, each in METHODS.items()}


def test_each_kind_of_zones_message_is_listed_with_its_types():
    rows = re.findall(r"^\| `(\w+)` \| `([ifs]+)` \|", PAGES["osc-and-midi"], re.M)
    assert dict(rows) == addresses.ZONE_TYPES
    assert f"`{addresses.BOTH_STICKS_TYPES}`" in PAGES["osc-and-midi"]


def test_every_table_has_its_columns_listed():
    for name in ("POSITIONS", "WHACKS", "TEMPO", "BEATS", "PREDICTIONS", "PARTIALS"):
        assert f"`{','.join(getattr(tables, name))}`" in PAGES["files"]
    assert ",".join(tables.POINTS) in PAGES["calibration"]


def test_every_key_that_the_default_file_lacks_is_described():
    for page, kinds in (
        ("kits", (MappingTable, Zone, Layer, Controller)),
        ("tempo", (Stream, Sensor)),
    ):
        for field in (field for kind in kinds for field in msgspec.structs.fields(kind)):
            assert f"`{field.name}`" in PAGES[page]
    assert all(scale in PAGES["kits"] for scale in SCALES)


def test_every_link_leads_somewhere_and_every_configuration_is_valid():
    for name, text in PAGES.items():
        for target in re.findall(r"\]\(([^)#]+)", text):
            assert (ROOT / ("." if name == "README" else "docs") / target).exists(), (name, target)
    assert all(
        parse_document(text, Settings, VERSION) != Settings() for text in blocks("toml", *PAGES)
    )


def test_the_guests_find_their_steps_and_none_waits_for_a_user():
    assert "radiodrum install" in manual_steps("dedicated")
    programs = {line.split()[0] for line in manual_steps("desktop").splitlines()}
    assert programs == {"sudo", "pipx", "radiodrum"}


def test_troubleshooting_quotes_real_messages():
    source = "".join(path.read_text() for path in (ROOT / "daemon").rglob("*.py"))
    source = re.sub(r'"\s+f?"', "", source)
    quoted = re.findall(r"^\| `([^`]+)` \|", PAGES["troubleshooting"], re.M)
    assert quoted
    assert [message for message in quoted if message not in source] == []


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where the manual's offline commands have been run."""
    folder, (motion, _), (music, beats_s) = (
        tmp_path_factory.mktemp("manual"),
        take("steady", 1, 6),
        click_track(8),
    )
    rows = np.column_stack([motion.times_s, motion.heights_m])
    np.savetxt(folder / "hand.csv", rows, delimiter=",", header="time_s,height_m", comments="")
    np.savetxt(folder / "beats.txt", beats_s)
    soundfile.write(folder / "music.wav", music, RATE)
    soundfile.write(folder / "note.wav", np.sin(np.arange(RATE) / 10) / 2, RATE)
    for block in blocks("sh", "calibration", "files", "tempo", "conducting", "partials"):
        for line in (line for line in block.splitlines() if "--device" not in line):
            result = radiodrum(*shlex.split(line)[1:], cwd=folder)
            assert (result.returncode, result.stderr) == (0, ""), line
    return folder


def test_the_librarys_examples_run(folder):
    expected = ("mean height 0.", "120 BPM", "next beat at 5.5 s", "440 Hz")
    for example, text in zip(blocks("python", "library"), expected, strict=True):
        result = subprocess.run(
            [sys.executable, "-c", example], cwd=folder, capture_output=True, text=True
        )
        assert text in result.stdout, result.stderr
    for name in library.__all__:
        assert getattr(library, name).__name__ == name
        assert name in PAGES["library"]
