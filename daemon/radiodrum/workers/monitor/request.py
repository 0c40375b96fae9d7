"""What every request from a page has."""

from typing import Annotated

import msgspec
from msgspec import Meta

RequestId = Annotated[str, Meta(max_length=64)]


def _type_name(name: str) -> str:
    """As the page writes it."""
    return name.removesuffix("Request")


class PageRequest(msgspec.Struct, tag=_type_name, forbid_unknown_fields=True, kw_only=True):
    id: RequestId = ""  # by which a page knows the answer to it
