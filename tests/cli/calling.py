"""The offline commands within this process, which spares each call a second of imports."""

import io
import logging
from types import SimpleNamespace

import numpy as np
from click.testing import CliRunner

from radiodrum.cli import radiodrum
from radiodrum.errors import RadiodrumError


def called(*arguments):
    """Like a finished process. What would have been a traceback is raised."""
    log, handler = logging.getLogger("radiodrum"), logging.StreamHandler(said := io.StringIO())
    log.addHandler(handler)
    try:
        result = CliRunner().invoke(radiodrum, list(map(str, arguments)), catch_exceptions=False)
        status, printed, complaint = result.exit_code, result.stdout, result.stderr
    except RadiodrumError as error:
        status, printed, complaint = error.exit_status, "", str(error)
    finally:
        log.removeHandler(handler)
    return SimpleNamespace(returncode=status, stdout=printed, stderr=said.getvalue() + complaint)


def done(*arguments):
    result = called(*arguments)
    assert result.returncode == 0, result.stderr
    return result


def refused(*arguments):
    result = called(*arguments)
    assert result.returncode == 2, result.stderr
    return result.stderr


def table(path):
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))
