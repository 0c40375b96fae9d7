"""The one setting that pyproject.toml cannot hold: the C modules are built by cffi."""

from setuptools import setup

setup(cffi_modules=["cext/build.py:core", "cext/build.py:partials", "cext/build.py:spin"])
