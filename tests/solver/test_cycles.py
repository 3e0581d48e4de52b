"""`cycle`: the least period, against formulas and an exhaustive search."""

import itertools
import json
import os
import random
import signal
from dataclasses import replace

import pytest

import petripso
from petripso import InputError, NoSchedule
from petripso.model.schedule import by_copy
from petripso.solver.bounds.demand import Demand
from petripso.solver.bounds.load import period_bound
from petripso.solver.budget import Budget
from petripso.solver.situation import situation_of
from petripso.solver.starts.cycles import cyclic_plans, small_mixes
from tests.benchmarks.generators import (
    assembly_cell,
    robotic_cell,
    robotic_period,
    tank_line,
    tended_cell,
    with_two_grippers,
)
from tests.conftest import cell_from, write
from tests.support.clockwork import TooLarge
from tests.support.periodic import Periodic, has_a_period_below, is_simple
from tests.support.real_cells import tiny_real_cell
from tests.support.rig_cells import tiny_rig_cell
from tests.support.tuning import brief_cycle_rounds
from tests.sweeps.size import many

LINE = """
time_unit: s
resources:
  hoist: {max_wait: 0, start: out, travel: {in: 0, etch: 2, rinse: 4, out: 6}, down: [{from: 50, to: 60}]}
  etch: {max_wait: 10}
  rinse: 1
parts:
  rack: {count: 8, due: 900, route: [hoist: 5, etch: 60, hoist: 5, rinse: 100, hoist: 5]}
  "a=b, c": {count: 4, route: [hoist: 5, rinse: 10, hoist: 5]}
"""


@pytest.mark.long
@pytest.mark.parametrize(
    ("times", "periods"), [((10, 14), (24, 17)), ((8, 12, 10), (24, 21)), ((20, 28, 24), (38, 31))]
)
def test_the_periods_of_the_literature_on_robotic_cells(times, periods):
    found = [petripso.cycle(robotic_cell(times, 2, 1, 1, grippers), rounds=10) for grippers in (1, 2)]
    assert [(each.period, each.status) for each in found] == [(period, "optimal") for period in periods]


@pytest.mark.sweep
@pytest.mark.parametrize("grippers", [1, 2])
def test_its_formulas_on_other_cells(grippers):
    for seed in range(many(24)):
        rng = random.Random(seed)
        trip, action = rng.randint(2, 6), rng.randint(1, 4)
        figures = (
            [rng.randint(trip + 4, 70) for _ in range(rng.randint(2, 4))],
            trip,
            action,
            rng.randint(1, trip),
            grippers,
        )
        assert petripso.cycle(robotic_cell(*figures), rounds=10).period == robotic_period(*figures), figures


def counts_of(cell):
    return {part.name: part.count for part in cell.parts}


def cycle_of(cell, rounds=10):
    """None if the mix has no least period, or cannot be made."""
    try:
        return petripso.cycle(cell, mix=counts_of(cell), rounds=rounds, jobs=1)
    except NoSchedule:
        with pytest.raises(NoSchedule, match="no schedule exists"):
            petripso.solve(cell, rounds=10)
    except InputError as error:
        assert "no time on a limited resource" in str(error)
    return None


@pytest.mark.sweep
@pytest.mark.parametrize("make", [tiny_real_cell, tiny_rig_cell])
@brief_cycle_rounds()
def test_any_number_of_cycles_runs_and_repeats_exactly(make):
    for cell in (make(seed) for seed in range(many(60))):
        if not (cycle := cycle_of(cell, rounds=2)):
            continue
        assert period_bound(Demand(situation_of(cycle.system))).ticks <= cycle.lower_bound <= cycle.period
        for repeats in range(1, 7):
            made = replace(cell, parts=[replace(part, count=part.count * repeats) for part in cell.parts])
            copies = by_copy(petripso.verify(made, cycle.schedule(repeats)).moves)
            for (part, copy), moves in copies.items():
                later = copies.get((part, copy + cycle.mix[part]), ())
                assert all((b.time, b.to) == (a.time + cycle.period, a.to) for a, b in zip(moves, later, strict=False))


@pytest.mark.sweep
@pytest.mark.parametrize("make", [tiny_real_cell, tiny_rig_cell])
@brief_cycle_rounds()
def test_the_period_is_the_least_that_an_exhaustive_search_finds(make):
    compared = proved = 0
    for cell in itertools.islice(
        filter(is_simple, (make(seed, most_copies=2) for seed in itertools.count())), many(48)
    ):
        if cycle := cycle_of(cell):
            try:
                assert not has_a_period_below(cell, cycle.period), cell.name
            except TooLarge:
                continue
            compared, proved = compared + 1, proved + (cycle.status == "optimal")
    assert proved > 0.8 * compared > 0.25 * many(48)


def test_the_exhaustive_search_does_find_a_period():
    cell = robotic_cell((3,), 1, 0, 0, 1)
    assert [period for period in range(1, 8) if Periodic(cell, period, 10**4).exists()] == [6, 7]


@pytest.mark.parametrize(
    ("resources", "route", "period"),
    [
        ("m: 3", "m: 10", 4),  # whole ticks
        ("m: 1, s: unlimited", "m: 3, s: 500, m: 4", 7),  # it stays for more than seventy periods
        ("m: 1, s: {capacity: unlimited, max_wait: 0}", "m: 1, s: 1, m: 1", 3),  # at 2 its two visits would collide
        ("m: {setup: {A: {A: 2}}}", "m: 3", 5),
    ],
)
def test_periods_worked_out_by_hand(resources, route, period):
    cycle = petripso.cycle(cell_from(f"resources: {{{resources}}}\nparts: {{A: {{route: [{route}]}}}}"), rounds=5)
    assert (cycle.period, cycle.status) == (period, "optimal")


def test_a_detour_that_the_first_cycle_cannot_take_lengthens_the_period():
    # In a full cell the carrier goes from out to in by way of b, for nothing. With no part at b yet, that takes 9.
    cell = cell_from("""
        resources: {a: 1, b: 1, r: {max_wait: 0, travel: {in: {a: 0, b: 0, out: 9}, a: {b: 0, out: 0}, b: {out: 0}}}}
        parts: {A: {route: [r: 1, a: 5, r: 1, b: 5, r: 1]}}
    """)
    cycle = petripso.cycle(cell, rounds=5)
    assert cycle.lower_bound <= cycle.period
    assert all(cycle.schedule(repeats).moves for repeats in range(1, 7))


@pytest.mark.long
@pytest.mark.sweep
@pytest.mark.parametrize(
    "cell", [assembly_cell(1), tank_line(1), with_two_grippers(tended_cell(1))][: many(4)], ids=lambda cell: cell.name
)
def test_a_large_mix_is_no_slower_than_its_schedule_and_repeatable(cell):
    mix = {name: 3 * count for name, count in counts_of(cell).items()}
    one, two = (petripso.cycle(cell, mix=mix, rounds=2, jobs=jobs) for jobs in (1, 2))
    assert one == two
    assert one.period <= petripso.solve(one.system, rounds=1).makespan + 100


def test_the_command_writes_a_plan_that_verifies(command):
    result = command(
        "cycle", write("line.yaml", LINE), "--mix", "rack", "--repeats", 20, "-o", "plan.csv", "--gantt", "a.html"
    )
    # The rinse is free for the 19 s in which the hoist takes a rack out, goes back and brings the next.
    assert (
        "line: period 118 s for rack=1, proved optimal\nThat is one part every 118 s, or 30.51 parts an hour."
        in result.stdout
    )
    assert "Bottleneck: rinse, which is busy for 85%" in result.stdout
    assert result.stdout.count("carry") == 3
    assert "leaves out: due, down" in result.stderr
    changes = "parts.rack.count=20", "parts.rack.due=null", "resources.hoist.down=null"
    cell = petripso.load("line.yaml", set=dict(each.split("=") for each in changes) | {"parts.a=b, c.count": 0})
    assert len(petripso.verify(cell, "plan.csv").moves) == 20 * 6


def test_the_json_and_a_what_if(command):
    found = json.loads(command("cycle", write("line.yaml", LINE), "--format", "json", "--rounds", 3).stdout)
    assert found["mix"] == {"rack": 2, "a=b, c": 1}
    assert found["parts_per_hour"] == 3 * 3600 / found["period"]
    assert (
        found["lower_bound"] == found["period"] > petripso.cycle("line.yaml", set="resources.rinse=2", rounds=3).period
    )
    assert petripso.cycle("line.yaml", mix="a=b, c=2, rack", rounds=1).mix == {"rack": 1, "a=b, c": 2}


def test_the_chart_shows_the_cycle_between_its_neighbours():
    cycle = petripso.cycle(cell := cell_from(LINE), mix="rack", rounds=3)
    (axes,) = petripso.gantt(cell, cycle).axes
    left, right = axes.get_xlim()
    assert [line.get_xdata()[0] - left for line in axes.lines] == [118, 236]
    assert right - left == 3 * 118


@pytest.mark.parametrize(
    ("cell", "mix", "cause"),
    [
        (LINE, "", "names no part"),
        (LINE, "rack=0", "names no part"),
        (LINE, "rak=1", "did you mean 'rack'"),
        (LINE, "rack=1.5", "must be a whole number"),
        (LINE, "rack,rack", "stands twice"),
        ("assembly_cell", "rotor=2,housing=1", "cannot repeat: 2 of rotor and 1 of housing"),
        ("resources: {s: unlimited}\nparts: {A: {route: [s: 5]}}", "A", "no time on a limited resource"),
        ("resources: {m: 1}\nparts: {A: {route: [m: 0]}}", "A", "no time on a limited resource"),
    ],
)
def test_a_mix_that_cannot_work_gets_its_cause(command, cell, mix, cause):
    result = command("cycle", write("cell.yaml", cell) if ":" in cell else cell, "--mix", mix)
    assert (result.exit_code, result.stderr.count("Error"), cause in result.stderr) == (2, 1, True)


def test_ctrl_c_returns_the_best_so_far():
    with pytest.raises(petripso.Interrupted) as caught:
        petripso.cycle("fms_c2", time_limit=10**6, on_progress=lambda *_: os.kill(os.getpid(), signal.SIGINT))
    assert caught.value.result.schedule(2).moves


def test_a_long_plan_starts_from_the_cycle():
    cell = cell_from("""
        resources:
          arm: {travel: {in: 0, bath: 2, store: 4, out: 6}}
          bath: 1
          store: {capacity: unlimited, max_wait: 20}
        parts:
          plate:
            count: 40
            route: [arm: 9, bath: 60, arm: 9, store: 900, arm: 9, bath: 25, arm: 9, store: 1400, arm: 9]
    """)
    (mix, repeats), _ = small_mixes(situation := situation_of(cell))
    assert (counts_of(mix), repeats) == ({"plate": 1}, 40)
    plan, *_ = cyclic_plans(situation, Budget(None, 2, 1), 0)
    assert (
        petripso.solve(cell, rounds=1).makespan <= plan[-1].time == petripso.cycle(cell, rounds=1).schedule(40).makespan
    )


def test_the_bottleneck_is_the_resource_whose_load_fills_the_period():
    cell = cell_from("""
        resources: {hoist: {travel: {in: 0, clean: 3, plate: 7, out: 13}}, clean: 1, plate: 4}
        parts: {rack: {route: [hoist: 20, clean: 55, hoist: 20, plate: 300, hoist: 20]}}
    """)
    assert "period 109 for rack=1, proved optimal" in (text := petripso.describe(petripso.cycle(cell, rounds=3)))
    assert "Bottleneck: clean, which is busy for 50% of the time. Next is hoist." in text


def test_a_high_rate_has_no_exponent():
    cell = cell_from("time_unit: s\nresources: {m: 1}\nparts: {pin: {route: [m: 0.3]}}")
    assert "one part every 0.3 s, or 12,000 parts an hour" in petripso.describe(petripso.cycle(cell, rounds=1))


def test_steps_of_no_time_around_a_free_wait_still_have_an_order():
    cell = cell_from("""
        resources: {m0: 1, m1: unlimited, r: {travel: {m0: 3, m1: 4}, grippers: 2}}
        parts: {a: {route: [m1: 38, r: 0, m1: 0, r: 1, m0: 3]}}
    """)
    assert petripso.cycle(cell, rounds=3).period == 3


def test_a_machine_that_the_cycle_leaves_idle_is_not_its_bottleneck():
    cell = cell_from("""
        resources: {hoist: {travel: {in: 0, p1: 11, p2: 13, out: 22}}, p1: 1, p2: 1}
        parts: {rack: {route: [hoist: 33, {p1: 507, p2: 507}, hoist: 33]}}
    """)
    cycle = petripso.cycle(cell, rounds=3)
    assert f"Bottleneck: {cycle.moves[1].to}, which is busy" in petripso.describe(cycle)


@pytest.mark.long
@pytest.mark.parametrize("copies", [6, 30, 200])
def test_a_multiple_of_a_mix_is_no_slower_than_that_mix_repeated(copies):
    cell = petripso.load(cell_from(LINE), set="resources.rinse=2")
    one, many = (petripso.cycle(cell, mix={"rack": n}, rounds=2) for n in (1, copies))
    assert many.period <= copies * one.period
    assert len(many.schedule(3).moves) == 3 * copies * 6


def test_several_mixes_add_up(command):
    result = command("cycle", write("line.yaml", LINE), "--mix", "rack=2", "--mix", "a=b, c", "--format", "json")
    assert json.loads(result.stdout)["mix"] == {"rack": 2, "a=b, c": 1}


def test_a_very_long_mix_is_its_schedule_closed_into_a_cycle():
    parts = ", ".join(f"p{n}: {{route: [a: {2 + n % 3}, b: 5, c: 3]}}" for n in range(260))
    cycle = petripso.cycle(cell_from(f"resources: {{a: 1, b: {{max_wait: 9}}, c: 1}}\nparts: {{{parts}}}"), rounds=1)
    assert (cycle.period, cycle.status) == (5 * 260, "optimal")
    assert "260 parts of 260 types" in repr(cycle)


def test_arms_take_turns_only_where_they_are_empty(caplog):
    cell = cell_from("""
resources:
  a: 1
  r: {capacity: 2, grippers: 2, max_wait: 0, travel: {in: {a: 0}, a: {in: 1}}}
parts:
  box: {route: [r: 1, a: {time: 1, max_wait: 2}, r: 2, a: 1]}
""")
    found = petripso.cycle(cell, rounds=3)
    assert (found.period, found.status, caplog.text) == (4, "optimal", "")


def test_parts_that_meet_twice_while_one_holds_nothing():
    cell = cell_from("""
resources: {store: unlimited, bench: 1}
parts:
  box: {route: [bench: {time: 1, meet: screw}, bench: {time: 3, meet: glue}]}
  lid: {route: [store: {time: 3, meet: screw}, store: {time: 0, meet: glue}]}
""")
    assert petripso.cycle(cell, rounds=2).period == 6


def test_a_partner_that_holds_nothing_waits_no_longer_than_it_must():
    cell = cell_from("""
resources:
  a: unlimited
  b: 1
  r:
    capacity: 2
    switch: 1
    start: out
    travel: {in: {out: 0, a: 0, b: 2}, out: {in: 0, a: 2, b: 0}, a: {in: 4, out: 0, b: 0}, b: {in: 1, out: 2, a: 0}}
parts:
  box:
    route:
      - a: {time: 0, max_wait: 2, with: b}
      - r: {pick: 0, place: 2}
      - {b: {time: 3, max_wait: 2, meet: glue}, a: {time: 3, meet: glue}}
  lid: {route: [r: 1, a: {time: 3, max_wait: 0, with: b}, r: 0, a: {time: 1, meet: glue}]}
  pin: {route: [r: 2, {a: 1, b: {time: 0, max_wait: 1}}]}
""")
    assert petripso.cycle(cell, rounds=2).depth <= 5
