"""The list of starts, and the example of the architecture page."""

import re
from collections.abc import Iterator

import pytest

import petripso
from petripso.model.schedule import by_copy
from petripso.solver.starts.outset import Beginning, Outset
from tests.conftest import ROOT
from tests.support.tuning import tuned


@pytest.mark.parametrize("name", ["In01", "tank_line"])
def test_the_manuals_start_gives_a_schedule(name):
    page = (ROOT / "docs/architecture.md").read_text("utf-8")
    names = {"Outset": Outset, "Beginning": Beginning, "Iterator": Iterator, "by_copy": by_copy}
    exec(re.search(r"def from_reversed_order.*?(?=```)", page, re.S)[0], names)
    found = []

    def start(outset):
        found.extend(names["from_reversed_order"](outset))
        yield from found

    with tuned(starts=[start]):
        petripso.solve(name, rounds=1)
    assert [bool(each.solution) for each in found] == [True]
