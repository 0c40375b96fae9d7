"""The three-way merge, against an oracle that is told which zone is which."""

import random
from collections import Counter

import pytest

from radiodrum.errors import InputError
from radiodrum.settings.kit import KitTable
from radiodrum.settings.merge import merged
from radiodrum.settings.schema import Settings
from radiodrum.settings.zone import Zone

ACTIONS = "edit", "remove", "add", "move", "swap"
EDITABLE = {"channel": range(2, 17), "choke": range(1, 17), "stick": (1, 2)}


def zone(number, *, named):
    """It differs from every other in more keys than the edits to it do."""
    own = {"note": number, "cc": number, "length_ms": number + 1.0, "x": (number / 200, 1.0)}
    return own | {"name": f"pad {number}" if named else ""}


def settings(zones):
    return Settings(kits={"a": KitTable(zones=tuple(Zone(**each) for each in zones.values()))})


def edited(zones, chance, new_number, actions):
    """Zones are held by their numbers, in order."""
    rows = [(number, dict(keys)) for number, keys in zones.items()]
    for action in chance.choices(actions, k=chance.randint(1, 2)):
        here, there = chance.randrange(len(rows)), chance.randrange(len(rows))
        if action == "edit":
            key = chance.choice(list(EDITABLE))
            rows[here][1][key] = chance.choice(EDITABLE[key])
        elif action == "remove":
            del rows[here]
        elif action == "add":
            new_number += 1
            rows.insert(here, (new_number, zone(new_number, named=bool(rows[0][1]["name"]))))
        elif action == "move":
            rows.insert(there, rows.pop(here))
        else:
            rows[here], rows[there] = rows[there], rows[here]
    return dict(rows)


def oracle(loaded, page, file):
    """A zone, or a key, that is missing is None. Raises LookupError for a clash."""
    if page in (loaded, file) or file == loaded:
        return file if page == loaded else page
    if not all(isinstance(each, dict) for each in (loaded, page, file)):
        raise LookupError
    parts = {k: oracle(loaded.get(k), page.get(k), file.get(k)) for k in loaded | page | file}
    return {key: part for key, part in parts.items() if part is not None}


@pytest.mark.parametrize("named", [False, True], ids=["unnamed", "named"])
@pytest.mark.parametrize(
    ("actions", "most_needless_refusals"),
    [(ACTIONS[:1], 0), (ACTIONS[:3], 30), (ACTIONS, 90)],
    ids=["edits", "and rows", "and moves"],
)
def test_a_merge_has_every_edit_in_its_own_zone_or_is_refused(
    named, actions, most_needless_refusals
):
    needless_refusals = 0
    for seed in range(300):
        chance, loaded = random.Random(seed), {n: zone(n, named=named) for n in range(5)}
        page, file = (edited(loaded, chance, first, actions) for first in (10, 20))
        try:
            wanted = Counter(settings(oracle(loaded, page, file)).kits["a"].zones)
        except LookupError:
            wanted = None
        try:
            found = merged(*map(settings, (loaded, page, file))).kits["a"].zones
        except InputError:
            needless_refusals += wanted is not None
        else:
            assert Counter(found) == wanted, seed
    assert needless_refusals <= most_needless_refusals
