"""Edits the text of a configuration, and keeps its comments and its layout.

The text is cut at each table's header, and tomlkit is given only the tables that change. Given a
whole file it is slow, moves the comments above a header with the table before, and cannot edit a
table whose parts lie scattered among others.
"""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import tomlkit
from tomlkit.items import Array

from radiodrum.errors import InputError
from radiodrum.files.syntax_limits import check_syntax_limits
from radiodrum.files.toml import OLD_WORDS, parse_tables
from radiodrum.settings.load import standard_key

# Keys as the schema spells them, and the places in lists as they were before any edit. So a list
# is edited from its end.
KeyPath = tuple[str | int, ...]

# A # within a key's quotes begins no comment.
_HEADER = re.compile(r"""[ \t]*\[(?:"(?:\\.|[^"\\])*"|'[^']*'|[^#"'])*\](?P<rest>[ \t]*(#.*)?)\n""")
_OLD_WORD = re.compile(r"(?im)^[^#\n]*\bmappings?\b")
_ADDED = -1  # in a path, the place of a row that has been added
_APART: KeyPath = ("",)  # the path of comments that belong to no table


@dataclass
class _Block:
    """A header, the comments that introduce it, and the keys up to the next header."""

    path: KeyPath
    keys: list[str]  # of the header, as they are written
    preface: str = ""
    header: str = ""
    body: str | tomlkit.TOMLDocument = ""

    @property
    def table(self) -> tomlkit.TOMLDocument:
        if isinstance(self.body, str):
            check_syntax_limits(self.body)  # it may have been cut out of a text in quotes
            self.body = tomlkit.parse(self.body)
        return self.body

    def __str__(self) -> str:
        body = self.body if isinstance(self.body, str) else self.body.as_string()
        return self.preface + self.header + body


class TomlText:
    """Values are plain data: a dict is a table."""

    def __init__(self, text: str) -> None:
        self._has_old_words = bool(_OLD_WORD.search(text))
        self._blocks = _blocks(text)

    def __str__(self) -> str:
        return "".join(map(str, self._blocks))

    def has_list(self, path: KeyPath) -> bool:
        """Whether a list is written there that has items or comments."""
        _, table, (key, *missing) = self._find(path)
        if missing or key not in table:
            return bool(self._under(path))
        return bool(table[key] or table[key].trivia.comment) or "#" in table[key].as_string()

    def set(self, path: KeyPath, value: Any) -> None:
        """Makes the tables that lead to it, if they are missing."""
        block, table, (key, *missing) = self._find(path)
        for depth in range(len(path), len(path) - len(missing), -1):
            value = {path[depth - 1]: value}
        path = path[: len(path) - len(missing)]
        if table is block.table and _has_header(path, value):
            table.pop(key, None)
            self._add_blocks(path, value)
        else:
            table[key] = self._inline(path, value)

    def insert(self, path: KeyPath, value: Any) -> None:
        """Into a list that is there, before the one at `path`."""
        listed, place = path[:-1], int(path[-1])
        if rows := self._under(listed):
            index = self._under((*listed, place - 1))[-1] + 1 if place else rows[0]
            self._blocks[index:index] = self._new_blocks((*listed, _ADDED), value, rows[0])
            return
        _, array, _ = self._find(path)
        if place == len(array) and "#" in array.as_string():
            array.multiline(True)  # or tomlkit leaves out the comma before a comment
        array.insert(place, self._inline(path, value))

    def remove(self, path: KeyPath) -> None:
        _, table, (key, *missing) = self._find(path)
        if not missing and (isinstance(table, Array) or key in table):
            del table[key]
        for index in reversed(self._under(path)):
            del self._blocks[index]

    def rename(self, path: KeyPath, name: str) -> None:
        """A table that is not in a list."""
        _, table, (key, *missing) = self._find(path)
        if not missing and key in table:
            table[name] = table.pop(key)
        for block in (self._blocks[index] for index in self._under(path)):
            block.path = (*path[:-1], name, *block.path[len(path) :])
            block.keys[len(path) - 1] = name
            block.header = _header(block.path, block.keys, _HEADER.sub(r"\g<rest>", block.header))

    def _under(self, path: KeyPath) -> list[int]:
        return [n for n, block in enumerate(self._blocks) if block.path[: len(path)] == path]

    def _find(self, path: KeyPath) -> tuple[_Block, Any, list[Any]]:
        """The innermost block and table or array that hold it, and the keys from there on."""
        holders = (each for each in self._blocks if path[:-1][: len(each.path)] == each.path)
        block = max(holders, key=lambda each: len(each.path))
        table: Any = block.table
        for depth in range(len(block.path), len(path)):
            key: Any = path[depth]
            if not isinstance(table, Array):
                written = (each for each in table if standard_key(path[:depth], each) == key)
                key = next(written, self._spelt(path[: depth + 1]))
            if depth + 1 == len(path) or not (isinstance(table, Array) or key in table):
                break
            table = table[key]
        return block, table, [key, *path[depth + 1 :]]

    def _spelt(self, path: KeyPath) -> Any:
        """The last key, in the file's own words."""
        is_old = self._has_old_words and path[:-1] != ("kits",)
        return OLD_WORDS.get(str(path[-1]), path[-1]) if is_old else path[-1]

    def _inline(self, path: KeyPath, value: Any) -> Any:
        if isinstance(value, dict):
            table = tomlkit.inline_table()
            for key, each in value.items():
                table[self._spelt((*path, key))] = self._inline((*path, key), each)
            return table
        if isinstance(value, tuple):
            array = tomlkit.array()
            array.extend(self._inline((*path, _ADDED), each) for each in value)
            return array
        return self._spelt((value,)) if path[-1] == "kind" else value

    def _add_blocks(self, path: KeyPath, value: Any) -> None:
        """Before the tables that belong to them, or else after their nearest relatives."""
        own = self._new_blocks(path, value, 0)[0].path
        kin = next(filter(None, (self._under(own[:n]) for n in range(len(own), -1, -1))))
        index = kin[0] if self._under(own) else kin[-1] + 1
        self._blocks[index:index] = self._new_blocks(path, value, kin[0])

    def _new_blocks(self, path: KeyPath, value: Any, relative: int) -> list[_Block]:
        """Their headers spell the keys that they share with the block `relative` as it does."""
        if isinstance(value, tuple):
            return [b for row in value for b in self._new_blocks((*path, _ADDED), row, relative)]
        keys = [self._spelt(path[: n + 1]) for n, key in enumerate(path) if isinstance(key, str)]
        like = self._blocks[relative]
        pairs = takewhile(lambda pair: pair[0] == pair[1], zip(path, like.path, strict=False))
        shared = sum(isinstance(key, str) for key, _ in pairs)
        keys[:shared] = like.keys[:shared]
        block, inner = _Block(path, keys, "\n", _header(path, keys)), []
        for key, each in value.items():
            if _has_header((*path, key), each):
                inner += self._new_blocks((*path, key), each, relative)
            else:
                block.table[self._spelt((*path, key))] = self._inline((*path, key), each)
        is_implied = inner and not block.table and path[-1] != _ADDED
        return inner if is_implied else [block, *inner]


def _has_header(path: KeyPath, value: Any) -> bool:
    """Whether it is written as a table, or as a table for each row. Layers are short."""
    has_rows = isinstance(value, tuple) and any(isinstance(each, dict) for each in value)
    return isinstance(value, dict) or (has_rows and path[-1] != "layers")


def _header(path: KeyPath, keys: list[str], comment: str = "") -> str:
    dotted = ".".join(tomlkit.key(key).as_string() for key in keys)
    return (f"[[{dotted}]]" if isinstance(path[-1], int) else f"[{dotted}]") + f"{comment}\n"


def _header_keys(line: str) -> list[str]:
    """A line that is no header has none."""
    keys = []
    with suppress(InputError):
        table = parse_tables(line) if _HEADER.fullmatch(line) else None
        while isinstance(table, dict) and table:
            ((key, table),) = table.items()
            keys.append(key)
    return keys


def _blocks(text: str) -> list[_Block]:
    """The first has no header. Comments that stand apart have blocks of their own."""
    blocks, rows = [_Block((), [])], Counter[KeyPath]()
    lines: list[str] = []
    for line in re.findall(r".*\n", text if text.endswith("\n") or not text else f"{text}\n"):
        if not (keys := _header_keys(line)):
            lines.append(line)
            continue
        path: KeyPath = ()
        for key in keys:
            path = (*path, rows[path] - 1) if rows[path] else path
            path = (*path, standard_key(path, key))
        if line.lstrip().startswith("[["):
            rows[path] += 1
            path = (*path, rows[path] - 1)
        blocks[-1].body, apart, preface = _split(lines, is_first=len(blocks) == 1)
        blocks += _Block(_APART, [], apart), _Block(path, keys, preface, line)
        lines = []
    blocks[-1].body, apart, ending = _split(lines, is_first=len(blocks) == 1)
    return [*blocks, _Block(_APART, [], apart + ending)]


def _split(lines: list[str], *, is_first: bool) -> tuple[str, str, str]:
    """Of the lines between two headers, those of the first table, of neither, and of the second.

    A comment is about the keys or the header that no blank line parts it from.
    """
    start = len(lines)
    while start and lines[start - 1].strip()[:1] in ("", "#"):
        start -= 1
    if is_first and start == 0:  # they are about the whole file
        start = len(lines)
    blanks = [n for n in range(start, len(lines)) if not lines[n].strip()] or [start]
    first, last = blanks[0], blanks[-1]
    return "".join(lines[:first]), "".join(lines[first:last]), "".join(lines[last:])
