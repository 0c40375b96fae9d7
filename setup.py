"""The one setting that pyproject.toml cannot hold: the C core is built by cffi."""

from setuptools import setup

setup(cffi_modules=["cext/build.py:ffi"])
