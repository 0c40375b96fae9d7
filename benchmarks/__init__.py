"""Benchmarks, run by `make bench`. docs/measurements.md has their figures and methods."""
