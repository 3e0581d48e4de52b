"""A batch that takes parts of any families."""

import pytest

import petripso
from petripso import InputError, InvalidSchedule
from tests.conftest import cell_from

CELL = """
    resources: {lathe: {capacity: 2, setup: 9}, washer: {batch: 2, mixed: true}}
    parts:
      shaft: {route: [lathe: 5, washer: 30]}
      flange: {route: [lathe: 6, washer: 20]}
"""
UNMIXED = CELL.replace(", mixed: true", "")


def test_two_families_share_a_batch():
    plan = petripso.solve(cell_from(CELL), rounds=1)
    assert (plan.makespan, plan.status) == (36, "optimal")
    apart = cell_from(UNMIXED)
    assert petripso.solve(apart, rounds=1).makespan == 55
    with pytest.raises(InvalidSchedule, match="cannot join"):
        petripso.verify(apart, plan)


def test_a_cycle_mixes_them_and_finds_the_batch_full():
    cycle = petripso.cycle(cell_from(CELL), rounds=1)
    assert (cycle.period, cycle.status) == (30, "optimal")
    assert "runs with at most" not in petripso.describe(cycle)


def test_they_may_be_inside_together():
    inside = "    inside: [{part: shaft, at: washer, left: 3}, {part: flange, at: washer, left: 3}]"
    assert petripso.solve(cell_from(CELL + inside), rounds=1).makespan == 3
    with pytest.raises(InputError, match="of one family"):
        cell_from(UNMIXED + inside)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [("mixed: true", "no 'batch'"), ("batch: 2, mixed: true, setup: 3", "no setup"), ("batch: 2, mixed: 3", "true or")],
)
def test_refusals(keys, cause):
    with pytest.raises(InputError, match=cause):
        cell_from(CELL.replace("batch: 2, mixed: true", keys))
