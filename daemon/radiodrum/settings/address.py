"""Network addresses as users write them: HOST:PORT."""

import re
import socket
from typing import Any

from radiodrum.errors import quoted

# With its type tags, this much fits a head in cext/publisher/publisher.h.
LONGEST_OSC_ADDRESS = 64

_ADDRESS = re.compile(r"(?:\[([0-9a-fA-F:.]+(?:%\w+)?)]|([\w.-]+)):(\d{1,5})", re.ASCII)


def split_address(address: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(address.strip())
    if not match or not 1 <= int(match[3]) <= 65535:
        raise ValueError(
            f"{quoted(address)} is not an address. Write HOST:PORT, such as 127.0.0.1:9000, "
            "with a port from 1 to 65535."
        )
    return match[1] or match[2], int(match[3])


def resolve(address: str, flags: int = 0) -> tuple[socket.AddressFamily, Any]:
    """The family and socket address; OSError if the host is unknown. It may wait on DNS.

    IPv4 comes first: `localhost` often resolves to IPv6, where Pd and Max do not listen.
    """
    try:
        found = socket.getaddrinfo(*split_address(address), type=socket.SOCK_DGRAM, flags=flags)
    except UnicodeError as error:
        raise OSError(0, "not a host name") from error
    family, *_, socket_address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    return family, socket_address


def check_osc_address(address: str) -> None:
    """For one that the user makes up."""
    if len(address) > LONGEST_OSC_ADDRESS or not re.fullmatch(r"(/[\w.:+@-]+)+", address, re.ASCII):
        raise ValueError(
            f'{quoted(address)} is not an OSC address. Write one such as "/drum/snare", of at '
            f"most {LONGEST_OSC_ADDRESS} letters, digits, hyphens and slashes."
        )
