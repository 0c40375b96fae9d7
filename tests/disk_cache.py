"""Keeps slow simulated results under build/, where every lane and later runs find them.

Each is filed under a hash of all the code that can have had a part in it, so none is ever stale.
"""

import fcntl
import hashlib
import inspect
import pickle
import re
import shutil
import sys
from functools import cache, wraps
from importlib import metadata
from pathlib import Path

import radiodrum

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "build/test-cache"
_HOMES = {"radiodrum": Path(radiodrum.__file__).parent.parent, "tests": ROOT}
_IMPORT = re.compile(r"^ *(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.M)


def _imported_by(path):
    """The project's own files that it imports, compiled modules and packages included."""
    for parent, names in _IMPORT.findall(path.read_text()):
        for name in re.findall(r"[\w.]+", names):
            parts = f"{parent}.{name}".strip(".").split(".")
            for depth in range(1, len(parts) + 1) if parts[0] in _HOMES else ():
                module = _HOMES[parts[0]].joinpath(*parts[:depth])
                yield from module.glob("__init__.py")
                yield from module.parent.glob(f"{module.name}.py")
                yield from module.parent.glob(f"{module.name}.*so")


def sources_of(path):
    """The file, and all that it imports from the project, directly or not."""
    found, unread = {path}, [path]
    while unread:
        new = set(_imported_by(unread.pop())) - found
        found |= new
        unread += [each for each in new if each.suffix == ".py"]
    return sorted(found)


@cache
def _folder_for(path):
    """For the results of a file's functions. Those of its earlier versions are deleted."""
    versions = [sys.version, *map(metadata.version, ("numpy", "scipy", "msgspec"))]
    digest = hashlib.sha256(repr(versions).encode())
    for source in sources_of(path):
        digest.update(source.read_bytes())
    folder = FOLDER / path.relative_to(ROOT).with_suffix("") / digest.hexdigest()[:16]
    for old in set(folder.parent.glob("*")) - {folder}:
        shutil.rmtree(old, ignore_errors=True)
    return folder


def disk_cache(function):
    """For a pure function whose arguments have a `repr` that tells them apart.

    Each call gets a copy of its own. A lane that wants what another is computing waits for it.
    """
    signature = inspect.signature(function)
    folder = _folder_for(Path(inspect.getfile(function)).resolve())

    @wraps(function)
    def cached(*arguments, **keywords):
        call = signature.bind(*arguments, **keywords)
        call.apply_defaults()
        name = hashlib.sha256(repr(call.arguments).encode()).hexdigest()[:16]
        path = folder / f"{function.__name__}-{name}.pickle"
        folder.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not path.exists():
                unfinished = path.with_suffix(".part")
                unfinished.write_bytes(pickle.dumps(function(*arguments, **keywords)))
                unfinished.rename(path)
        return pickle.loads(path.read_bytes())

    return cached
