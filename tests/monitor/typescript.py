"""Makes the types of the page's requests and settings from the Python, for `make lint`."""

import json
from pathlib import Path

from msgspec import inspect as schema

from radiodrum.settings.kit import Kit, KitTable
from radiodrum.settings.schema import Destination, Settings
from radiodrum.settings.zone import Controller, Layer, Zone
from radiodrum.workers.monitor.requests import REQUEST_TYPES, SETTABLE

PATH = Path(__file__).parents[2] / "build/requests.d.ts"
HEAD = """\
// What the page may ask over /socket, and the settings that it edits. Generated from the Python by
// `python -m tests.monitor.typescript`, so do not edit it.
"""
# The daemon takes any table for these, so as to explain in its own words what is wrong with one.
CHECKED_LATER = {"changes": "Partial<Settings>", "kit": "KitTable"}
PLAIN = {
    schema.BoolType: "boolean",
    schema.IntType: "number",
    schema.FloatType: "number",
    schema.StrType: "string",
    schema.BytesType: "string",
    schema.NoneType: "null",
}


def written(kind):
    match kind:
        case schema.UnionType():
            return " | ".join(dict.fromkeys(map(written, kind.types)))
        case schema.LiteralType():
            return " | ".join(map(json.dumps, kind.values))
        case schema.StructType():
            return kind.cls.__name__
        case schema.VarTupleType(min_length=2, max_length=2):
            return "Pair"
        case schema.VarTupleType(item_type=schema.UnionType()):
            return f"({written(kind.item_type)})[]"
        case schema.VarTupleType():
            return f"{written(kind.item_type)}[]"
    return PLAIN[type(kind)]


def fields_of(struct):
    return {field.encode_name: field.type for field in struct.fields}


def interface(name, members):
    return f"interface {name} {{\n" + "".join(f"  {k}: {v};\n" for k, v in members.items()) + "}\n"


def setting(dotted_key):
    kind = schema.type_info(Settings)
    for key in dotted_key.split("."):
        kind = fields_of(kind)[key]
    return written(kind)


def request(struct):
    members = [
        f"{field.name}{'' if field.required else '?'}: "
        + (CHECKED_LATER.get(field.name) or written(field.type))
        for field in struct.fields
        if field.name != "id"
    ]
    return f"{{ {'; '.join(members)} }}" if members else "object"


def declarations():
    tables = map(schema.type_info, (Layer, Zone, Controller, Kit, KitTable, Destination))
    settings = {f'"{key}"': setting(key) for key in ("audio.device", *SETTABLE)}
    requests = map(schema.type_info, REQUEST_TYPES)
    return "\n".join(
        [
            HEAD,
            *(
                interface(table.cls.__name__, {k: written(v) for k, v in fields_of(table).items()})
                for table in tables
            ),
            interface("Settings", settings),
            interface("Requests", {each.tag: request(each) for each in requests}),
        ]
    )


if __name__ == "__main__":
    PATH.parent.mkdir(exist_ok=True)
    PATH.write_text(declarations())
