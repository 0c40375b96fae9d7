import pytest

from tests.live.desktop import desktop
from tests.live.rig import cores_awake, jackd, require_jack


@pytest.fixture(scope="module")
def server():
    with jackd(), cores_awake():
        yield


@pytest.fixture
def machine():
    """A PipeWire desktop, whose loudspeakers must stay silent."""
    require_jack()
    with desktop() as machine, machine.silent_speakers():
        yield machine
