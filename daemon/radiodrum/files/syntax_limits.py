"""Refuses TOML or JSON that would cost too much to parse, in time that grows only with its length.

tomllib's time and memory grow with the square of a key's parts, and whatever walks nested lists can
overflow the stack. JSON's texts and brackets are written as TOML's are, so one check serves both.
"""

import re

from radiodrum.errors import InputError

LONGEST_TEXT = 1000
MOST_PARTS, DEEPEST = 6, 10  # no valid key has more than 4 parts, and no value more than 6 levels
MOST_ITEMS = 250_000  # the page's 2048 zones, with over 100 for each

# Each matches to the end of the line or the file if it is never closed, so none is tried twice.
_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]+|\\.|"(?!""))*"{0,5}'
    r"|'''(?:[^']+|'(?!''))*'{0,5}"
    r'|"(?:[^"\\\n]+|\\[^\n])*"?'
    r"|'[^'\n]*'?"
    r"|#[^\n]*",
    re.DOTALL,
)
# A decimal, any other word, or the start of a list or a table, which the dot in a key is too.
_ITEM = re.compile(r"\d+\.\d+(?![ \t]*[.=])|[\w+:-]+|[\[{.]")
_NOT_PUNCTUATION = re.compile(r"[^.,=\n\[\]{}]+")
_BRACKET = re.compile(r"[\[\]{}]")


def check_syntax_limits(text: str) -> None:
    bare = _TEXT_OR_COMMENT.sub(_emptied, text)
    _check_depth(bare)
    items = _ITEM.findall(bare)
    if len(items) > MOST_ITEMS:
        raise InputError(
            f"it has more than {MOST_ITEMS:,} keys, values and tables, which is the limit. "
            "Remove some."
        )
    if len(longest := max(items, key=len, default="")) > LONGEST_TEXT:
        fact = f"a key or a number of more than {LONGEST_TEXT} characters"
        raise _refusal(bare.partition(longest)[0], fact)


def _check_depth(bare: str) -> None:
    marks = _NOT_PUNCTUATION.sub("", bare)
    if (place := marks.find("." * MOST_PARTS)) >= 0:
        raise _refusal(marks[:place], f"a key of more than {MOST_PARTS} dotted parts")
    depth = 0
    for bracket in _BRACKET.finditer(marks):
        depth += 1 if bracket[0] in "[{" else -1
        if depth < 0:  # the parser stops here too, and says why
            return
        if depth > DEEPEST:
            fact = f"lists or tables nested more than {DEEPEST} deep"
            raise _refusal(marks[: bracket.start()], fact)


def _emptied(found: re.Match[str]) -> str:
    """A text becomes one word, and keeps its lines."""
    return "" if found[0][0] == "#" else " text " + "\n" * found[0].count("\n")


def _refusal(before: str, fact: str) -> InputError:
    line = 1 + before.count("\n")
    return InputError(f"line {line} has {fact}, which is the limit. Correct it, or remove it.")
