"""The one setting that pyproject.toml cannot hold: the C modules are built by cffi."""

from setuptools import setup

setup(cffi_modules=[f"cext/build.py:{name}" for name in ("core", "partials", "rhythm", "spin")])
