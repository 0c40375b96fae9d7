"""Benchmarks, run by `make bench`. README.md in this folder has their figures and methods."""
