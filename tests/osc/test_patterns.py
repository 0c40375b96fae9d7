from fnmatch import fnmatchcase

import pytest
from hypothesis import given
from hypothesis import strategies as st

from radiodrum.osc.patterns import matches


@pytest.mark.parametrize(
    ("pattern", "fitting", "others"),
    [
        ("/a/b", ["/a/b"], ["/a/bc", "/a", "/a/b/", "/A/b"]),
        ("/a?", ["/ab"], ["/a", "/a/", "/abc"]),
        ("/*", ["/", "/abc"], ["/a/b"]),
        ("/a*c", ["/ac", "/acbc"], ["/acb", "/a/c"]),
        ("/[a-cx]", ["/b", "/x"], ["/d", "/-", "/ab"]),
        ("/[!a-c]", ["/d", "/!"], ["/b", "/"]),
        ("/[a-]", ["/a", "/-"], ["/b"]),
        ("/[a!]", ["/a", "/!"], ["/b"]),
        ("/{a,ab,}c", ["/ac", "/abc", "/c"], ["/bc", "/a,c"]),
        ("/a.+", ["/a.+"], ["/ab"]),
        ("/[a", [], ["/a"]),
        ("/{a", [], ["/a"]),
        ("/acc[0]", ["/acc0", "/acc[0]"], ["/acc"]),  # a sensor may send that as its plain name
    ],
)
def test_the_rules_of_osc_1_0(pattern, fitting, others):
    assert [address for address in fitting + others if matches(pattern, address)] == fitting


@given(
    st.lists(st.sampled_from(["a", "b", "?", "*", "[ab]", "[!a]", "[b-c]"]), max_size=6),
    st.text("abc", max_size=6),
)
def test_within_a_part_it_agrees_with_the_shell(tokens, part):
    assert matches("/" + "".join(tokens), "/" + part) == fnmatchcase(part, "".join(tokens))


def test_a_pattern_that_would_stall_a_regular_expression_ends():
    assert not matches("/" + "{,a}*" * 200 + "b", "/" + "a" * 40)


@given(st.text("/*?[]{}!-,a"), st.text("/ab"))
def test_a_match_has_as_many_parts(pattern, address):
    assert not matches(pattern, address) or pattern.count("/") == address.count("/")
