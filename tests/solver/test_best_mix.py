"""`cycle --best-mix`, what a cycle says that it leaves idle, and the ways in which one cycle starts another."""

import json
import re
import signal
from fractions import Fraction
from pathlib import Path

import pytest

import petripso
from petripso import NoSchedule
from petripso.model.cycle import repeated, system_of_mix
from petripso.model.pools import pooled
from petripso.solver.budget import Budget
from petripso.solver.cycle_search import CycleSearch
from petripso.solver.mix_race import MixRace, multiples_of
from tests.benchmarks.line_generators import baskets, gantry, zones
from tests.conftest import cell_from
from tests.support.real_cells import tiny_real_cell
from tests.support.rig_cells import tiny_rig_cell
from tests.support.tuning import brief_cycle_rounds
from tests.sweeps.size import many

LINES = Path(__file__).with_name("lines")
TANKS = """
time_unit: s
resources:
  hoist: {max_wait: 0, travel: {in: 0, a: 2, b: 4, c: 6, out: 8}}
  a: {max_wait: 20}
  b: {max_wait: 20}
  c: {max_wait: 20}
parts:
  rack: {count: 60, route: [hoist: 5, {a: 200, b: 200, c: 200}, hoist: 5]}
"""


def second_line(cycle):
    return petripso.describe(cycle).splitlines()[1]


@pytest.mark.parametrize(
    ("name", "alone", "idle", "mix", "best"),
    [
        ("cycle-parallel", 32.73, "right stands idle", {"pin": 2}, 65.45),
        ("cycle-basket", 10.84, "washer runs with at most 1 of its 6 places", {"hub": 6}, 34.39),
    ],
)
@brief_cycle_rounds()
def test_the_best_mix_uses_what_the_least_leaves_idle(name, alone, idle, mix, best):
    least = petripso.cycle(LINES / f"{name}.yaml", rounds=2)
    assert round(least.parts_per_hour, 2) == alone
    assert f"{idle}; --best-mix" in second_line(least).replace("left stands", "right stands")
    found = petripso.cycle(LINES / f"{name}.yaml", rounds=10, best_mix=True)
    assert (found.mix, round(found.parts_per_hour, 2)) == (mix, best)
    assert "--best-mix" not in petripso.describe(found)


def test_parts_that_meet_are_not_added_up():
    cycle = petripso.cycle(LINES / "cycle-assembly.yaml", rounds=2)
    assert "16.07 of each an hour" in second_line(cycle)
    document = json.loads(petripso.describe(cycle, "json"))
    assert document["rates"] == {"housing": 3600 / 224, "bearing": 3600 / 224}
    assert document["parts_per_hour"] == 7200 / 224


def test_each_kind_of_part_has_its_rate():
    cell = cell_from("{time_unit: min, resources: {m: 1}, parts: {a: {count: 2, route: [m: 5]}, b: {route: [m: 10]}}}")
    cycle = petripso.cycle(cell, rounds=1)
    assert cycle.rates == {"a": 6, "b": 3}
    assert "9 parts an hour: 6 of a, 3 of b." in second_line(cycle)


def test_an_optional_buffer_that_is_not_needed_is_no_idle_machine():
    cell = cell_from("{resources: {m: 1, shelf: 1, n: 1}, parts: {a: {route: [m: 5, optional: [shelf: 9], n: 1]}}}")
    cycle = petripso.cycle(cell, rounds=1)
    assert "idle" not in second_line(cycle)
    assert cycle.rates is None


@brief_cycle_rounds()
def test_a_tie_goes_to_the_smaller_mix_and_the_claim_is_for_that():
    found = petripso.cycle(cell_from(TANKS), rounds=4, best_mix=True)
    alone = petripso.cycle(cell_from(TANKS), rounds=4, mix="rack=3")
    assert (found.mix, found.period, found.lower_bound) == ({"rack": 3}, alone.period, alone.lower_bound)
    assert petripso.cycle(cell_from(TANKS), rounds=4, mix="rack=2", best_mix=True).mix == {"rack": 6}


@brief_cycle_rounds()
def test_a_batch_of_more_than_twelve_is_filled():
    cell = cell_from("{resources: {oven: {batch: 14}}, parts: {a: {route: [oven: 100]}}}")
    found = petripso.cycle(cell, rounds=2, best_mix=True)
    assert (found.mix, found.period) == ({"a": 14}, 100)


def test_the_multiples_fill_a_batch_that_a_family_shares():
    parts = "{a: {family: f, route: [oven: 100]}, b: {family: f, route: [oven: 100]}, c: {count: 3, route: [oven: 9]}}"
    assert multiples_of(cell_from(f"{{resources: {{oven: {{batch: 40}}}}, parts: {parts}}}"), 1000)[12:] == [13, 20, 40]


@brief_cycle_rounds()
def test_more_than_twelve_parallel_machines_need_only_one_part_each():
    machines = {f"m{n}": 1 for n in range(13)}
    cell = cell_from(f"{{resources: {machines}, parts: {{a: {{route: [{dict.fromkeys(machines, 100)}]}}}}}}")
    found = petripso.cycle(cell, rounds=1, best_mix=True)
    assert (found.mix, found.period) == ({"a": 13}, 100)


@pytest.mark.parametrize(
    ("resources", "parts", "said"),
    [
        ("{l: 1, r: 1}", "{a: {route: [{l: {time: 10, with: r}, r: 40}]}}", None),
        ("{oven: {batch: 2}}", "{a: {route: [oven: 100]}, b: {route: [oven: 100]}}", "oven runs with at most 1 of"),
        ("{oven: {batch: 2}, m: 1}", "{a: {route: [oven: 100, m: 5, oven: 100]}}", "oven runs with at most 1 of"),
    ],
    ids=["held through with", "two families", "two visits"],
)
def test_what_counts_as_idle(resources, parts, said):
    line = second_line(petripso.cycle(cell_from(f"{{resources: {resources}, parts: {parts}}}"), rounds=1))
    assert said in line if said else "--best-mix" not in line


def test_the_bound_is_not_said_to_come_from_an_idle_resource():
    text = petripso.describe(petripso.cycle(LINES / "cycle-parallel.yaml", rounds=1))
    idle = re.search(r"(\w+) stands idle", text)[1]
    assert f"the load on {idle}" not in text


@brief_cycle_rounds()
def test_the_cost_of_margins_is_that_of_the_mix_that_was_found():
    found = petripso.cycle(cell_from(TANKS), rounds=4, best_mix=True, spread=2)
    assert found.mix == {"rack": 3}
    assert found.period >= found.without_margins >= petripso.cycle(cell_from(TANKS), rounds=4, mix="rack=3").lower_bound


def test_ctrl_c_gives_the_best_so_far(monkeypatch):
    monkeypatch.setattr(MixRace, "run", lambda *_: signal.raise_signal(signal.SIGINT))
    with pytest.raises(petripso.Interrupted) as raised:
        petripso.cycle(cell_from(TANKS), rounds=2, best_mix=True)
    assert (raised.value.result.mix, raised.value.result.is_best_mix) == ({"rack": 1}, False)


@pytest.mark.sweep
@pytest.mark.parametrize("make", [tiny_real_cell, tiny_rig_cell])
@brief_cycle_rounds()
def test_a_cycle_repeated_starts_the_search_of_its_multiple(make):
    compared = 0
    for seed in range(many(150)):
        try:
            cycle = petripso.cycle(make(seed), rounds=1)
        except (NoSchedule, petripso.InputError):
            continue
        times = 1 + seed % 3
        search = CycleSearch(repeated(cycle.system, times), Budget(None, 1, 1), 0)
        wrapped = search.wrapped(cycle.as_one(times).pattern)
        assert wrapped, seed
        assert search.question.situation.net.time_of(wrapped.cost.makespan) <= times * cycle.period + 1e-9, seed
        compared += bool(search.best([wrapped]))
    assert compared >= 0.8 * many(150)


@pytest.mark.sweep
@pytest.mark.parametrize("make", [tiny_real_cell, tiny_rig_cell])
@brief_cycle_rounds()
def test_no_small_multiple_beats_the_best_mix_or_its_bound(make):
    for seed in range(many(10)):
        try:
            once = system_of_mix(make(seed, most_copies=2), None)
            found = petripso.cycle(once, rounds=2, best_mix=True)
            alone = petripso.cycle(once, rounds=2, mix=found.mix)
        except (NoSchedule, petripso.InputError):  # A mix that needs no time on any limited resource is refused.
            continue
        size = found.system.most_moves // once.most_moves
        assert Fraction(str(found.period)) / size <= Fraction(str(petripso.cycle(once, rounds=1).period)), seed
        assert found.lower_bound <= alone.period, seed


@pytest.mark.parametrize("line", [gantry(0, 120, 1), gantry(2, 120, 2), zones(1, 120, 1), baskets(2, 120, 2)])
@brief_cycle_rounds()
def test_a_cycle_of_the_pooled_line_is_one_of_the_true_line(line):
    once = system_of_mix(line, None)
    pool = pooled(once)
    assert len(pool.system.resources) < len(once.resources)
    takt = petripso.cycle(pool.system, rounds=2)
    turns = pool.turns(takt)
    search = CycleSearch(repeated(once, turns), Budget(None, 1, 1), 0)
    cycle = search.best([search.wrapped(pool.pattern(takt, turns))])
    assert turns > 1
    assert cycle.period <= 1.05 * turns * takt.period


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("c: {max_wait: 20}", "c: {max_wait: 25}"),
        ("c: 200}", "c: {time: 200, max_wait: 5}}"),
        ("hoist: 5]}", "hoist: 5]}\n  hook: {route: [hoist: 5, a: 10, hoist: 5]}"),
        ("hoist: 5]}", "hoist: 5]}\n  hook: {route: [hoist: 5, {a: 10, b: 10}, hoist: 5]}"),
    ],
    ids=["another limit", "a step's own limit", "one is needed by itself", "another set of them"],
)
def test_resources_that_differ_are_not_pooled(old, new):
    assert pooled(cell_from(TANKS)).system.capacities == {"hoist": 1, "a": 3}
    assert pooled(cell_from(TANKS.replace(old, new))) is None
