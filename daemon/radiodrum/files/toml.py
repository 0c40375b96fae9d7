"""Reads a versioned TOML file into a msgspec structure, and explains what is wrong with it."""

import difflib
import math
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import msgspec
from msgspec import inspect as schema

from radiodrum.errors import InputError, quoted
from radiodrum.files.syntax_limits import LONGEST_TEXT, check_syntax_limits
from radiodrum.files.text import read_text

LARGEST_MB = 1
_LONGEST_MISSPELLING = 80  # difflib's time grows with the square of it
# Earlier releases called a kit a mapping. Their words are still read, as keys and as choices.
OLD_WORDS = {"kit": "mapping", "kits": "mappings"}
_NEW_WORDS = {old: new for new, old in OLD_WORDS.items()}

# A whole value that TOML refuses, though it can mean only one thing: TRUE, or 0,5. Not 30,000.
_TYPO = re.compile(r"(?im)^([ \t]*[\w.-]+[ \t]*=[ \t]*)(true|false|-?\d+,\d\d?)(?=[ \t]*(#|$))")
# Text that was copied from a web page has no-break spaces here.
_UP_TO_VALUE = re.compile(r"(?m)^[\w. \t\xa0-]+=[ \t\xa0]*")

_type_info = cache(schema.type_info)
fields_of: Callable[[type], tuple[msgspec.structs.FieldInfo, ...]] = cache(msgspec.structs.fields)

Document = TypeVar("Document", bound=msgspec.Struct)
Older = Mapping[float, Any]  # the structures of earlier versions, where they differ


class Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A table of a TOML file. `__post_init__` raises ValueError if its keys disagree."""


def standard_word(written: str) -> str:
    """A key or a choice as the structures spell it."""
    word = written.strip().lower()
    return _NEW_WORDS.get(word, word)


def read_toml(path: Path) -> str:
    return tidied(read_text(path, LARGEST_MB))


def tidied(text: str) -> str:
    text = _UP_TO_VALUE.sub(lambda key: key[0].replace("\xa0", " "), text)
    return _TYPO.sub(lambda typo: typo[1] + typo[2].lower().replace(",", "."), text)


def read_document(
    path: Path, kind: type[Document], newest_version: int, older: Older | None = None
) -> Document:
    text = read_toml(path)
    try:
        return parse_document(text, kind, newest_version, older)
    except InputError as error:
        raise InputError(f"{quoted(path)}: {error}") from None


def parse_tables(text: str) -> dict[str, Any]:
    check_syntax_limits(text)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise InputError(
            f"not valid TOML: {quoted(error)[1:-1]}. Put text in straight quotes, write decimals "
            "with a point, and give each key once."
        ) from None


def parse_document(
    text: str, kind: type[Document], newest_version: int, older: Older | None = None
) -> Document:
    tables = parse_tables(text)
    version = next((tables[key] for key in tables if standard_word(key) == "version"), None)
    if older and isinstance(version, int | float):
        kind = older.get(version, kind)
    if isinstance(version, int) and version > newest_version:
        raise InputError(
            f"the format is version {shown(version)}, and this radiodrum reads up to version "
            f"{newest_version}. Upgrade radiodrum."
        )
    return convert(tables, kind)


def convert(tables: object, kind: type[Document]) -> Document:
    """Checks plain data against a structure. Keys and choices may be in any letter case."""
    document: Document = _check(tables, _type_info(kind), "")
    return document


def _check(value: Any, kind: schema.Type, key: str) -> Any:
    """The value as its field's type. msgspec's own messages give neither the value nor a remedy."""
    match kind, value:
        case schema.UnionType(), _:
            return _check_union(value, kind, key)
        case schema.IntType() | schema.FloatType(), int() | float() if _is_allowed(value, kind):
            return int(value) if isinstance(kind, schema.IntType) else float(value)
        case schema.Metadata(), _:
            return _check(value, kind.type, key)
        case schema.StructType(), Section() if isinstance(value, kind.cls):  # checked already
            return value
        case schema.StructType(), dict():
            return _check_table(value, kind, key)
        case schema.DictType(), dict():
            return _check_named(value, kind, key)
        case schema.VarTupleType(), list() | tuple() if _within(len(value), *_lengths(kind)):
            return tuple(
                _check(item, kind.item_type, f"{key}[{n}]") for n, item in enumerate(value, 1)
            )
        case schema.LiteralType(), str() if standard_word(value) in kind.values:
            return standard_word(value)
        case schema.StrType(), str():
            _check_length(value, kind.max_length or LONGEST_TEXT, key)
            return value
        case (schema.BoolType(), bool()) | (schema.NoneType(), None):
            return value
    raise InputError(f"{key} is {shown(value)}. Make it {_wanted(kind)}.")


def _check_length(text: str, longest: int, key: str) -> None:
    if len(text) > longest:
        raise InputError(
            f"{key} has more than {longest} characters, which is the limit. Shorten it."
        )


def _check_named(table: dict[str, Any], kind: schema.DictType, key: str) -> dict[str, Any]:
    """A table whose keys the user makes up."""
    if not _within(len(table), None, kind.max_length):
        raise InputError(
            f"there are more than {kind.max_length} {key}, which is the limit. Remove some."
        )
    _check_length(max(table, key=len, default=""), LONGEST_TEXT, f"a name in {key}")
    return {
        name: _check(item, kind.value_type, f"{key}.{quoted(name)[1:-1]}")
        for name, item in table.items()
    }


def _check_union(value: Any, kind: schema.UnionType, key: str) -> Any:
    options = [option for option in kind.types if not isinstance(option, schema.NoneType)]
    if value is None and kind.includes_none:
        return None
    if len(options) == 1:
        return _check(value, options[0], key)
    if isinstance(value, str) and isinstance(options[-1], schema.StrType):  # as a note's name is
        return _check(value, options[-1], key)
    for option in options:
        try:
            return _check(value, option, key)
        except InputError:
            continue
    raise InputError(f"{key} is {shown(value)}. Make it {' or '.join(map(_wanted, options))}.")


@cache
def _keys_of(section: type) -> tuple[dict[str, schema.Field], list[str]]:
    """Its fields by their keys, and the keys that must be given."""
    kind = cast(schema.StructType, _type_info(section))
    fields = {field.encode_name: field for field in kind.fields}
    return fields, [name for name, field in fields.items() if field.required]


def _check_table(table: dict[str, Any], kind: schema.StructType, key: str) -> Any:
    fields, required = _keys_of(kind.cls)
    prefix = f"{key}." if key else ""
    checked: dict[str, Any] = {}
    for written, given in table.items():
        name = standard_word(written)
        if name not in fields:
            raise InputError(f"unknown key {quoted(prefix + written)}. {suggestion(name, fields)}")
        value = _check(given, fields[name].type, prefix + written.strip().lower())
        if isinstance(value, dict) and value.keys().isdisjoint(checked.get(name, ())):
            value = checked.get(name, {}) | value  # different kits, under the old word and the new
        elif name in checked:
            twins = " and ".join(quoted(each) for each in table if standard_word(each) == name)
            raise InputError(f"{prefix}{name} is given twice, as {twins}. Remove one.")
        checked[name] = value
    for name in required:
        if name not in checked:
            raise InputError(f"{prefix}{name} is missing. Add it, as {_wanted(fields[name].type)}.")
    try:
        return kind.cls(**{fields[name].name: value for name, value in checked.items()})
    except ValueError as error:
        raise InputError(f"{key}: {error}" if key else str(error)) from None


def suggestion(name: str, known: Iterable[str]) -> str:
    names = list(known)
    if near := difflib.get_close_matches(name[:_LONGEST_MISSPELLING], names, 1):
        return f"Did you mean {quoted(near[0])}?"
    return f"Choose from {', '.join(map(quoted, names))}."


def _within(number: float, low: float | None, high: float | None) -> bool:
    return (low is None or number >= low) and (high is None or number <= high)


def _lengths(kind: schema.VarTupleType) -> tuple[int | None, int | None]:
    return kind.min_length, kind.max_length


def _is_allowed(value: float, kind: schema.IntType | schema.FloatType) -> bool:
    if isinstance(value, bool) or not abs(value) < 1e18 or not _within(value, kind.ge, kind.le):
        return False
    return isinstance(kind, schema.FloatType) or value == math.floor(value)


def shown(value: object) -> str:
    match value:
        case dict():
            return "a table"
        case list() | tuple():
            return f"a list of {len(value)}"
        case str():
            return quoted(value)
    return str(value).lower()[:40]


def _wanted(kind: schema.Type) -> str:
    match kind:
        case schema.IntType() | schema.FloatType():
            noun = "a whole number" if isinstance(kind, schema.IntType) else "a number"
            return noun if kind.ge is None else f"{noun} from {kind.ge:g} to {kind.le:g}"
        case schema.LiteralType():
            return "one of " + ", ".join(map(quoted, kind.values))
        case schema.VarTupleType():
            low, high = _lengths(kind)
            count = "" if high is None else f"{low} " if low == high else f"{low or 0} to {high} "
            return f"a list of {count}items, each {_wanted(kind.item_type)}"
        case schema.StrType():
            return "text in quotes"
        case schema.BoolType():
            return "true or false"
    return "a table"
