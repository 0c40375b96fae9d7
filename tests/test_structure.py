"""Data moves one way through the package, and imports point against it."""

import ast
import subprocess
import sys

from tests.processes import ROOT

# Each may import from those above it, and from none beside it.
LAYERS = [
    {"_core", "_partials", "_spin"},
    {"errors", "events", "framing", "realtime", "jack_client"},
    {"files"},
    {"calibration"},
    {"settings", "fitting"},
    {"engine", "simulator"},
    {"devices", "sources", "rhythm", "conducting", "partials", "midi"},
    {"outputs"},
    {"setup"},
    {"offline", "monitor"},
    {"service"},
    {"cli"},
    {"__init__", "__main__"},
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names}


def test_imports_run_one_way():
    package, wrong = ROOT / "daemon/radiodrum", []
    for path in package.rglob("*.py"):
        own = path.relative_to(package).with_suffix("").parts[0]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("radiodrum."):
                other = node.module.split(".")[1]
                if other != own and LEVELS[other] >= LEVELS[own]:
                    wrong.append(f"{path.relative_to(package)} imports {node.module}")
    assert wrong == []


def test_the_supervisor_and_the_midi_process_never_load_numpy():
    code = (
        "import sys, radiodrum.cli, radiodrum.service.midi_worker; sys.exit('numpy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
