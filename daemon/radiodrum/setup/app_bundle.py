"""Builds radiodrum.app, to which macOS can grant the microphone and the local network.

It is compiled on the user's machine and signed ad hoc. Such a signature identifies one build, so
the permissions last only as long as the app is left alone.
"""

import shutil
import subprocess
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from radiodrum.errors import RadiodrumError, quoted

EXECUTABLE = Path("Contents/MacOS/radiodrum")
_INFO, _SOURCE = Path("Contents/Info.plist"), Path("Contents/Resources/launcher.c")
_LSREGISTER = (
    "/System/Library/Frameworks/CoreServices.framework/Frameworks/LaunchServices.framework"
    "/Support/lsregister"
)


def has_launcher(app: Path) -> bool:
    """A user's own app of the same name has not."""
    return (app / _SOURCE).is_file() and (app / EXECUTABLE).is_file()


def is_built_from(app: Path, info: str, source: str) -> bool:
    with suppress(OSError):
        found = [(app / part).read_bytes() for part in (_INFO, _SOURCE)]
        return found == [info.encode(), source.encode()] and has_launcher(app)
    return False


def build(app: Path, info: str, source: str) -> None:
    """An earlier app stays until the new one has been compiled and signed."""
    try:
        app.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".radiodrum-", dir=app.parent) as scratch:
            new = Path(scratch, app.name).absolute()
            for part in (EXECUTABLE, _SOURCE):
                (new / part).parent.mkdir(parents=True)
            (new / _INFO).write_bytes(info.encode())
            (new / _SOURCE).write_bytes(source.encode())
            _run("cc", "-O2", "-o", new / EXECUTABLE, new / _SOURCE)
            _run("codesign", "--force", "--sign", "-", new)
            if (app / _SOURCE).exists():  # so it is ours, and not a user's own of that name
                shutil.rmtree(app)
            new.rename(app)
    except OSError as error:
        raise RadiodrumError(
            f"cannot write {quoted(app)}: {error.strerror}. Move away what is there, or check the "
            "folder's permissions and free space."
        ) from None


def register(app: Path) -> None:
    """Launch Services must know an app that an agent names. In time it finds it by itself."""
    with suppress(RadiodrumError):
        _run(_LSREGISTER, "-f", app)


def _run(program: str, *arguments: str | Path) -> None:
    try:
        done = subprocess.run([program, *arguments], capture_output=True)
    except OSError as error:
        reason = error.strerror
    else:
        if not done.returncode:
            return
        reason = quoted(done.stderr.decode(errors="replace").strip())
    raise RadiodrumError(
        f"{program} failed: {reason}. Get Apple's command line tools with `xcode-select --install`."
    )
