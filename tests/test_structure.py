"""Data moves one way through the package, and each process has its own room in it."""

import ast
import re
import subprocess
import sys
from collections import defaultdict

import pytest

from radiodrum.ipc.roles import WORKERS
from tests.processes import ROOT

PACKAGE = ROOT / "daemon/radiodrum"
TREES = {path.relative_to(PACKAGE): ast.parse(path.read_text()) for path in PACKAGE.rglob("*.py")}

# Each may import from those above it, and from none beside it.
LAYERS = [
    {"_core", "_partials", "_rhythm", "_spin"},
    {"errors", "events", "framing", "timeline"},
    {"system"},
    {"files"},
    {"midi_files"},
    {"file_kinds"},
    {"audio_files", "tables", "calibration"},
    {"settings", "fitting"},
    {"engine", "simulator", "osc", "midi"},
    {"devices", "sources", "rhythm", "conducting", "partials", "kit", "transport", "midi_ports"},
    {"outputs", "ipc", "score"},
    {"setup"},
    {"offline", "supervisor", "workers"},
    {"cli"},
    {"__init__", "__main__"},
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names}


def imports():
    """Each file's place in the package, with that of each thing that it imports from there."""
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("radiodrum."):
                for alias in node.names:
                    yield path.with_suffix("").parts, (*node.module.split(".")[1:], alias.name)


def test_imports_run_one_way():
    wrong = [
        (own, other)
        for own, other in imports()
        if other[0] != own[0] and LEVELS[other[0]] >= LEVELS[own[0]]
    ]
    assert wrong == []


def test_each_worker_has_a_room_and_enters_no_other():
    rooms = {path.with_suffix("").parts[1] for path in TREES if path.parts[0] == "workers"}
    assert rooms == {*WORKERS, "worker", "__init__", "__main__"}
    wrong = [
        (own, other)
        for own, other in imports()
        if other[0] == "workers" and other[1] != "worker" and other[:2] != own[:2]
    ]
    assert wrong == []


def test_only_the_processes_and_the_command_line_know_what_passes_between_them():
    assert {own[0] for own, other in imports() if other[0] == "ipc"} == {
        "ipc",
        "supervisor",
        "workers",
        "cli",
    }


def test_no_two_classes_have_one_name():
    homes = defaultdict(list)
    for path, tree in TREES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(str(path))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_the_architecture_page_names_five_files_that_a_whack_goes_through():
    page = (ROOT / "docs/architecture.md").read_text()
    steps = re.findall(r"^\d\. `([\w/.]+)`, `(\w+)`", page, re.M)
    assert len(steps) == 5
    for name, function in steps:
        assert f" {function}(" in (ROOT / name).read_text()


def test_the_architecture_page_shows_every_folder_and_names_only_files_that_exist():
    page = (ROOT / "docs/architecture.md").read_text()
    folders = {path.parts[0] for path in TREES if len(path.parts) > 1}
    assert [folder for folder in folders if f"`{folder}`" not in page] == []
    paths = [f"/{path}" for top in ("daemon", "cext", "tests") for path in (ROOT / top).rglob("*")]
    named = re.findall(r"`([\w/]+\.(?:py|c|h|js))`", page)
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in paths)] == []


@pytest.mark.parametrize("module", ["cli", "workers.midi.worker", "workers.monitor.worker"])
def test_the_supervisor_and_the_small_workers_never_load_numpy(module):
    code = f"import sys, radiodrum.{module}; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
