"""Loads macOS's own libraries."""

import ctypes
from functools import cache


@cache
def framework(name: str) -> ctypes.CDLL:
    """Raises OSError on any other system."""
    return ctypes.CDLL(f"/System/Library/Frameworks/{name}.framework/{name}")
