import pytest

from tests.live.rig import cores_awake, jackd


@pytest.fixture(scope="module")
def server():
    with jackd(), cores_awake():
        yield
