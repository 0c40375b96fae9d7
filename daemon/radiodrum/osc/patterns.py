"""OSC 1.0 address patterns: ? and *, [a-c] and [!a-c], and {one,other}.

A pattern is followed through an address by the set of places that it can have reached, so the
time that it takes grows only with its length. A regular expression could take for ever.
"""

import re
from functools import lru_cache

_TOKEN = re.compile(r"\[[^]]*]|\{[^}]*}|.", re.DOTALL)


def matches(pattern: str, address: str) -> bool:
    if pattern == address or not any(mark in pattern for mark in "?*[{"):
        return pattern == address
    wanted, parts = pattern.split("/"), address.split("/")
    return len(wanted) == len(parts) and all(map(_part_matches, wanted, parts))


@lru_cache(64)  # each pattern is tried on many addresses, which begin alike
def _part_matches(pattern: str, part: str) -> bool:
    reached = {0}
    for token in _TOKEN.findall(pattern):
        if token == "*":
            reached = set(range(min(reached), len(part) + 1))
        elif token[0] == "{" and len(token) > 1:
            words = set(token[1:-1].split(","))
            reached = {n + len(word) for n in reached for word in words if part.startswith(word, n)}
        else:
            reached = {n + 1 for n in reached if n < len(part) and _fits(token, part[n])}
        if not reached:
            return False
    return len(part) in reached


def _fits(token: str, character: str) -> bool:
    if len(token) == 1:
        return token in ("?", character)
    negated = token[1] == "!"
    ranges = re.findall(r"(.)(?:-(.))?", token[1 + negated : -1], re.DOTALL)
    return negated != any(first <= character <= (last or first) for first, last in ranges)
