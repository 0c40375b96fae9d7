"""What a page may ask for about kits. A kit's file comes as its bytes, and never by name."""

from typing import Annotated, Any

from msgspec import Meta

from radiodrum.workers.monitor.request import PageRequest


class ChooseKitRequest(PageRequest):
    name: str


class EditKitRequest(PageRequest):
    name: str
    kit: dict[str, Any]
    step: Annotated[str, Meta(max_length=64)] = ""  # the edits of one drag are undone together


class NewKitRequest(PageRequest):
    name: str
    example: str = ""
    base: str = ""


class CopyKitRequest(PageRequest):
    name: str
    to: str


class RenameKitRequest(PageRequest):
    name: str
    to: str


class DeleteKitRequest(PageRequest):
    name: str


class ImportKitsRequest(PageRequest):
    data: bytes


class ExportKitRequest(PageRequest):
    name: str


class UndoRequest(PageRequest):
    pass


class RedoRequest(PageRequest):
    pass


class SoloRequest(PageRequest):
    control: str


KitEdit = (
    EditKitRequest
    | NewKitRequest
    | CopyKitRequest
    | RenameKitRequest
    | DeleteKitRequest
    | ImportKitsRequest
)
KitRequest = KitEdit | ChooseKitRequest | ExportKitRequest | UndoRequest | RedoRequest | SoloRequest
