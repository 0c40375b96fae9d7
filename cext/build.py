"""Tells cffi how to compile the C modules. setup.py names this file."""

from pathlib import Path

from cffi import FFI

# Link-time optimisation inlines a frame's stages into one function.
OPTIMISED = ["-O3", "-fno-math-errno", "-flto=auto"]


def module(name: str, header: Path) -> FFI:
    """From every source beside the header, which is also the declaration."""
    ffi, lines = FFI(), header.read_text().splitlines()
    ffi.cdef("\n".join(line for line in lines if not line.startswith("#")))
    ffi.set_source(
        name,
        f'#include "{header.name}"',
        sources=sorted(map(str, header.parent.glob("*.c"))),
        depends=sorted(map(str, header.parent.glob("*.h"))),
        include_dirs=[str(header.parent)],
        libraries=["m"],
        extra_compile_args=["-std=gnu11", "-fvisibility=hidden", *OPTIMISED],
        extra_link_args=OPTIMISED,
    )
    return ffi


# The paths are relative, as setuptools wants: it runs from the project's root.
core = module("radiodrum._core", Path("cext/radiodrum.h"))
partials = module("radiodrum._partials", Path("cext/partials/partials.h"))
spin = module("radiodrum._spin", Path("cext/spin/spin.h"))
