import pytest

from tests.live.desktop import desktop
from tests.live.rig import cores_awake, jackd, require_jack
from tests.processes import wait_for


@pytest.fixture(scope="module")
def server():
    with jackd(), cores_awake():
        yield


@pytest.fixture
def machine():
    """A PipeWire desktop. It fails the test if the loudspeakers have played anything at all."""
    require_jack()
    with desktop() as machine, machine.recording("speakers") as heard:
        yield machine
        so_far = len(heard())
        wait_for(lambda: len(heard()) > so_far + 20_000, "the rest of the recording")
        assert not heard().any()
