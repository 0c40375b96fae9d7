"""What a page may ask for about kits. A kit's file comes as its bytes, and never by name."""

from typing import Annotated, Any

from msgspec import Meta

from radiodrum.workers.monitor.request import PageRequest


class ChooseMappingRequest(PageRequest):
    name: str


class EditMappingRequest(PageRequest):
    name: str
    mapping: dict[str, Any]
    step: Annotated[str, Meta(max_length=64)] = ""  # the edits of one drag are undone together


class NewMappingRequest(PageRequest):
    name: str
    example: str = ""
    base: str = ""


class CopyMappingRequest(PageRequest):
    name: str
    to: str


class RenameMappingRequest(PageRequest):
    name: str
    to: str


class DeleteMappingRequest(PageRequest):
    name: str


class ImportMappingsRequest(PageRequest):
    data: bytes


class ExportMappingRequest(PageRequest):
    name: str


class UndoRequest(PageRequest):
    pass


class RedoRequest(PageRequest):
    pass


class SoloRequest(PageRequest):
    control: str


KitEdit = (
    EditMappingRequest
    | NewMappingRequest
    | CopyMappingRequest
    | RenameMappingRequest
    | DeleteMappingRequest
    | ImportMappingsRequest
)
KitRequest = (
    KitEdit | ChooseMappingRequest | ExportMappingRequest | UndoRequest | RedoRequest | SoloRequest
)
