"""Prints figures as the rows of a Markdown table."""

import numpy as np


def row(*cells):
    shown = (
        f"{cell:.3g}" if isinstance(cell, float | np.floating) else str(cell) for cell in cells
    )
    print("| " + " | ".join(shown) + " |", flush=True)


def heading(*names):
    print()
    row(*names)
    print("|" + "---|" * len(names))
