"""The configuration: its keys, their limits, and reading it from a file."""
