"""Calls a function in a short-lived copy of this process, so that its imports do not stay."""

import os
import pickle
import sys
from collections.abc import Callable
from typing import Any


def call_in_fork(function: Callable[..., Any], *arguments: object) -> Any:
    """SciPy would otherwise hold 20 MB for good, having designed the filters in a millisecond."""
    if sys.platform != "linux" or "scipy" in sys.modules:  # macOS's libraries do not survive a fork
        return function(*arguments)
    reader, writer = os.pipe()
    if (child := os.fork()) == 0:
        try:
            with os.fdopen(writer, "wb") as pipe:
                pickle.dump(function(*arguments), pipe)
        finally:
            os._exit(0)
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        result = pipe.read()
    os.waitpid(child, 0)
    return pickle.loads(result) if result else function(*arguments)  # which then says what is wrong
