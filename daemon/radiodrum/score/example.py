"""The short score that comes with the package."""

from pathlib import Path

EXAMPLE_SCORE = Path(__file__).parent.parent / "setup/templates/waltz.mid"
EXAMPLE_BARS = 16
