"""Tells cffi how to compile the C modules. setup.py names this file."""

from pathlib import Path

from cffi import FFI

# Link-time optimisation inlines a frame's stages into one function.
OPTIMISED = ["-O3", "-fno-math-errno", "-flto=auto"]


def module(name: str, *headers: Path) -> FFI:
    """From every source beside the headers, which are also the declarations."""
    ffi, folders = FFI(), [header.parent for header in headers]
    lines = (line for header in headers for line in header.read_text().splitlines())
    ffi.cdef("\n".join(line for line in lines if not line.startswith("#")))
    ffi.set_source(
        name,
        "\n".join(f'#include "{header.name}"' for header in headers),
        sources=sorted(str(path) for folder in folders for path in folder.glob("*.c")),
        depends=sorted(str(path) for folder in folders for path in folder.glob("*.h")),
        include_dirs=list(map(str, folders)),
        libraries=["m"],
        extra_compile_args=["-std=gnu11", "-fvisibility=hidden", *OPTIMISED],
        extra_link_args=OPTIMISED,
    )
    return ffi


# The paths are relative, as setuptools wants: it runs from the project's root.
core = module("radiodrum._core", Path("cext/radiodrum.h"), Path("cext/publisher/publisher.h"))
partials = module("radiodrum._partials", Path("cext/partials/partials.h"))
# The beat tracker and the conductor's follower.
rhythm = module(
    "radiodrum._rhythm", Path("cext/rhythm/rhythm.h"), Path("cext/conducting/strokes.h")
)
spin = module("radiodrum._spin", Path("cext/spin/spin.h"))
