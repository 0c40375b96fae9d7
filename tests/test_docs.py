"""Holds the manual to the code, and runs its examples."""

import re
import shlex
import subprocess
import sys

import msgspec
import pytest
from click.testing import CliRunner

import radiodrum as library
from radiodrum.cli import radiodrum
from radiodrum.files.toml import parse_document
from radiodrum.ipc.commands import SPECS
from radiodrum.osc import addresses
from radiodrum.outputs import tables
from radiodrum.settings.conductor import Dynamic
from radiodrum.settings.kit import KitTable
from radiodrum.settings.notes import SCALES
from radiodrum.settings.schema import VERSION, Settings
from radiodrum.settings.tempo import Sensor, Stream
from radiodrum.settings.zone import Controller, Layer, Zone
from radiodrum.supervisor.control import signatures
from tests.processes import ROOT, slow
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
    received = {(f"/radiodrum/{spec.osc}", signatures(spec)[0]) for spec in SPECS if spec.osc}
    assert rows == sent | received


def test_each_kind_of_zones_message_is_listed_with_its_types():
    rows = re.findall(r"^\| `(\w+)` \| `([ifs]+)` \|", PAGES["osc-and-midi"], re.M)
    assert dict(rows) == addresses.ZONE_TYPES
    assert f"`{addresses.BOTH_STICKS_TYPES}`" in PAGES["osc-and-midi"]


def test_every_table_has_its_columns_listed():
    for name in ("POSITIONS", "WHACKS", "TOUCHES", "TEMPO", "BEATS", "PREDICTIONS", "PARTIALS"):
        assert f"`{','.join(getattr(tables, name))}`" in PAGES["files"]
    assert ",".join(tables.POINTS) in PAGES["calibration"]


def test_every_key_that_the_default_file_lacks_is_described():
    for page, kinds in (
        ("kits", (KitTable, Zone, Layer, Controller)),
        ("tempo", (Stream, Sensor)),
        ("scores", (Dynamic,)),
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


def run_commands(caplog, *pages):
    """In the present folder. Those that start the daemon have live tests of their own."""
    lines = [line for block in blocks("sh", *pages) for line in block.splitlines()]
    offline = [line for line in lines if "--device" not in line and " demo " not in line]
    assert offline
    for line in offline:
        result = CliRunner().invoke(radiodrum, shlex.split(line)[1:], catch_exceptions=False)
        assert (result.exit_code, result.stderr, caplog.messages) == (0, "", []), line


@pytest.mark.parametrize("page", ["conducting", slow("scores"), "partials"])
def test_a_pages_commands_run_as_typed_in_an_empty_folder(tmp_path, monkeypatch, caplog, page):
    monkeypatch.chdir(tmp_path)
    run_commands(caplog, page)


@pytest.mark.slow
def test_the_other_commands_and_the_librarys_examples_run(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    run_commands(caplog, "calibration", "files", "tempo", "library")
    expected = ("mean height 0.", "laid", "120 BPM", "next beat at 5.5 s", "440 Hz")
    for example, text in zip(blocks("python", "library"), expected, strict=True):
        result = subprocess.run([sys.executable, "-c", example], capture_output=True, text=True)
        assert text in result.stdout, result.stderr
    for name in library.__all__:
        assert getattr(library, name).__name__ == name
        assert name in PAGES["library"]
