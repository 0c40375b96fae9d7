import pytest

from tests.live.rig import jackd


@pytest.fixture(scope="module")
def server():
    with jackd():
        yield
