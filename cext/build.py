"""Tells cffi how to compile the core into `radiodrum._core`. setup.py names this file."""

from pathlib import Path

from cffi import FFI

CEXT = Path("cext")  # relative, as setuptools wants: it runs from the project's root

header = (CEXT / "radiodrum.h").read_text()
ffi = FFI()
ffi.cdef("\n".join(line for line in header.splitlines() if not line.startswith("#")))
ffi.set_source(
    "radiodrum._core",
    '#include "radiodrum.h"',
    sources=sorted(map(str, CEXT.glob("*.c"))),
    depends=sorted(map(str, CEXT.glob("*.h"))),
    include_dirs=[str(CEXT)],
    libraries=["m"],
    # Link-time optimisation inlines a frame's stages into one function.
    extra_compile_args=[
        "-std=gnu11",
        "-O3",
        "-fno-math-errno",
        "-flto=auto",
        "-fvisibility=hidden",
    ],
    extra_link_args=["-O3", "-fno-math-errno", "-flto=auto"],
)
