"""Prepares a TOML file's text for tomlkit, whose edits otherwise go wrong in two ways.

It gives the comments above a table's header to the table before, so they would be removed or moved
with the wrong one. And it cannot edit a table whose parts lie scattered among others.
"""

import re
import tomllib
from contextlib import suppress
from itertools import pairwise

_HEADER = re.compile(r"[ \t]*\[.*\][ \t]*(#.*)?\n")
_TUCKED = "#\ue000"  # a character that no text uses
_TUCKED_LINES = re.compile(rf"(?m)^(?P<gap>\n*)(?P<header>.+\n)(?P<preface>(?:{_TUCKED}.*\n)+)")


def _path_of(line: str) -> list[str]:
    """The keys in a table's header. Any other line has none."""
    path = []
    with suppress(ValueError):
        table = tomllib.loads(line) if _HEADER.fullmatch(line) else None
        while isinstance(table, dict) and table:
            ((key, table),) = table.items()
            path.append(key)
    return path


def _tables(text: str) -> list[list[str]]:
    """The lines before the first header, and then each header with the lines after it."""
    tables: list[list[str]] = [[]]
    for line in re.findall(r".*\n", text if text.endswith("\n") else f"{text}\n"):
        if _path_of(line):
            tables.append([])
        tables[-1].append(line)
    return tables


def _preface_start(lines: list[str]) -> int:
    """Comments that a blank line parts from the next header are about the keys before them."""
    start = len(lines)
    while start and lines[start - 1].strip()[:1] in ("", "#"):
        start -= 1
    if start == 0:  # they are the file's own
        return len(lines)
    return next((n for n in range(start, len(lines)) if not lines[n].strip()), start)


def tucked(text: str) -> str:
    """With the comments that introduce each table moved to just inside it."""
    tables = _tables(text) if text else []
    for before, table in pairwise(tables):
        start = _preface_start([line.replace(_TUCKED, "tucked") for line in before])
        table[1:1], before[start:] = [_TUCKED + line for line in before[start:]], []
    return "".join(line for table in tables for line in table)


def untucked(text: str) -> str:
    """tomlkit may have put a blank line before a table that brings its own."""

    def restored(found: re.Match[str]) -> str:
        preface = found["preface"].replace(_TUCKED, "")
        return ("" if preface.startswith("\n") else found["gap"]) + preface + found["header"]

    return _TUCKED_LINES.sub(restored, text).replace(_TUCKED, "")


def gathered(text: str) -> str:
    """Of tucked text: each table's parts are brought together, and keep their order."""
    head, *tables = _tables(text)
    groups: dict[str, dict[str, list[str]]] = {}
    for table in tables:
        section, name, *_ = *_path_of(table[0]), ""
        groups.setdefault(section, {}).setdefault(name, []).extend(table)
    return "".join(head + [line for g in groups.values() for part in g.values() for line in part])
