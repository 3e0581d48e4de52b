import json
import random
from collections import defaultdict
from dataclasses import replace

import pytest

import petripso
from petripso import Down, InputError, InvalidSchedule, Move, NoSchedule, Schedule
from tests.benchmarks.generators import cell_with_orders, tank_line
from tests.conftest import ROOT, cell_from, write
from tests.support.real_cells import tiny_real_cell
from tests.support.systems import random_system, with_lots_times
from tests.sweeps.size import many


def planned(count):
    cells = [tiny_real_cell(seed, calendar=seed % 3 > 0, most_copies=4) for seed in range(count)]
    for cell in [*(with_lots_times(each, 2) for each in cells), *map(random_system, range(count // 4))]:
        try:
            yield cell, petripso.solve(cell, time_limit=0.001)  # a rough plan leaves room to do better, or worse
        except NoSchedule:
            continue


def before(schedule, time):
    """The ids are those of the net of the day, and shift when a part is added."""
    return [(replace(move, transition=None), move.units) for move in schedule.moves if move.time < time]


@pytest.mark.sweep
def test_the_past_is_kept_and_the_result_is_never_worse():
    rng = random.Random(0)
    for cell, plan in planned(many(80)):
        at = rng.choice([0, rng.randint(0, plan.makespan + 1), rng.randint(0, 2 * plan.makespan) / 2])
        start = rng.choice([plan, petripso.save(plan, "plan.json"), petripso.save(plan, "plan.csv")])
        for budget in ({"time_limit": 0.001}, {"rounds": 1}):
            new = petripso.verify(cell, petripso.solve(cell, start=start, at=at, **budget))
            assert before(new, at) == before(plan, at), cell.name
            assert (new.value, new.makespan) <= (plan.value, plan.makespan), cell.name
            assert new.lower_bound <= new.value


@pytest.mark.sweep
def test_after_a_breakdown_the_past_is_kept_or_no_schedule_is_proved():
    rng, replanned = random.Random(1), 0
    for cell, plan in planned(many(60)):
        at = rng.randint(0, plan.makespan)
        resources = [
            replace(each, down=[*each.down, Down(at, at + 3, rng.randint(1, each.capacity))]) if each.capacity else each
            for each in cell.resources[:2]
        ]
        rush = replace(cell.parts[0], name="rush", family=cell.parts[0].family_name, due=at, count=1)
        broken = replace(cell, resources=[*resources, *cell.resources[2:]], parts=[rush, *cell.parts])
        try:
            assert before(petripso.solve(broken, start=plan, at=at, rounds=1), at) == before(plan, at)
            replanned += 1
        except NoSchedule as error:
            assert error.proved, cell.name
    assert replanned > many(40)


def test_a_plan_that_no_longer_fits_is_still_the_first_guess():
    text = "resources: {a: 1, b: %s}\nparts: {A: {route: [a: %d, b: 1]}, B: {count: %d, route: [a: 1, b: 9]}}"
    for rule in ("1", "{max_wait: 50}"):
        plan = petripso.solve(cell_from(text % (rule, 9, 2)), rounds=1)
        assert next(move.part for move in plan.moves) == "B"
        new = petripso.solve(cell_from(text % (rule, 8, 1)), start=plan, time_limit=0.001)
        assert (new.makespan, new.moves[0].part) == (11, "B")


def test_a_plan_of_the_first_release_has_no_units_and_can_be_replanned():
    folder = ROOT / "tests/stored/format_1"
    cell = petripso.load(folder / "cell.yaml").system
    resources = [replace(each, down=[Down(5, 30, 1)]) if each.name == "lathe" else each for each in cell.resources]
    for name in ("plan.json", "plan.csv"):
        new = petripso.solve(replace(cell, resources=resources), start=folder / name, at=5, rounds=1)
        assert [move.pause for move in new.moves if move.time == 2 and move.to == "lathe"] == [25]


def test_the_whole_answer_to_a_breakdown(command):
    cell = "resources: {lathe: %s}\nparts:\n  shaft: {count: 4, route: [lathe: 10]}\n"
    write("cell.yaml", cell % 1)
    command("solve", "cell.yaml", "--out", "plan.json")
    write("cell.yaml", cell % "{down: [{from: 15, to: 45}]}" + "  rush: {due: 15, route: [lathe: 1]}")
    result = command("solve", "cell.yaml", "--start", "plan.json", "--at", 15, "--out", "new.json")
    assert "tardiness 36, proved optimal; makespan 71" in result.stdout
    assert (
        "makespan 40 to 71; 3 moves unchanged, 5 shifted by 30.8 on average and at most 31; 1 part new" in result.stdout
    )
    assert "makespan 71, tardiness 36" in command("verify", "cell.yaml", "new.json").stdout
    as_json = command("solve", "cell.yaml", "--start", "plan.json", "--at", 15, "--format", "json")
    assert json.loads(as_json.stdout) | {"objective": "tardiness", "value": 36} == json.loads(as_json.stdout)
    write("cell.yaml", cell % "{down: [{from: 5, to: 12}]}")
    result = command("solve", "cell.yaml", "--start", "plan.json", "--at", 15)
    assert result.exit_code == 1
    assert "before 15 no longer fit the config: move 2 (shaft copy 1 at time 10)" in result.stderr


def test_wrong_requests():
    with pytest.raises(InputError, match="needs the plan"):
        petripso.solve("small", at=3)
    with pytest.raises(InputError, match="must not be negative"):
        petripso.solve("small", start=Schedule([]), at=-1)
    with pytest.raises(InvalidSchedule, match="unknown part 'gone'"):
        petripso.solve("small", start=Schedule([Move(0, "gone", 1, "r1", 2)]), at=1)


CROSSING = """resources: {a: 1, b: 1, robot: 1, oven: 1}
parts:
  A: {route: [a: 1, robot: 1, b: 1]}
  B: {route: [b: 1, robot: 2, a: 1]}
  C: {route: [oven: 1]}
"""


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            CROSSING + "inside: [{part: A, at: a}, {part: B, at: b}, {part: C, at: oven}]",
            ["bound to jam", "A #1 holds a and needs robot", "B #1 holds b and needs robot"],
        ),
        (
            CROSSING.replace("robot: 1, oven", "robot: {max_wait: 3}, oven").replace("robot: 2, a: 1", "oven: 1")
            + "inside: [{part: A, at: robot}, {part: B, at: b, left: 4}, {part: C, at: oven}]",
            ["A #1 holds robot and needs b; must leave by 3 (max_wait)"],
        ),
        (
            "resources: {m: {down: [{from: 1, to: 3}, {from: 2, to: 5, empty: true}]}}\nparts: {A: {route: [m: 3]}}\n"
            "inside: [{part: A, at: m, left: 3}]",
            ["A #1 cannot be off m in time", "down from 2 to 5 for maintenance, and must be empty"],
        ),
        (
            "resources: {a: 1, b: {max_wait: 0}, r: {travel: {in: 0, a: 1, b: 9, out: 9}}}\n"
            "parts: {A: {count: 40, route: [r: 0, a: {time: 1, max_wait: 0}, b: 1, r: 0]}}",
            ["A cannot get through", "max_wait on a, b"],
        ),
    ],
)
def test_no_schedule_gets_status_1_and_the_parts_concerned(command, text, words):
    result = command("solve", write("cell.yaml", text), "--rounds", 5, "--out", "plan.json")
    assert (result.exit_code, result.stdout, result.stderr.startswith("No schedule exists")) == (1, "", True)
    assert all(word in result.stderr for word in words), result.stderr
    assert "C #1" not in result.stderr


@pytest.mark.parametrize(
    "cell", ["machining_cell", "In01", tank_line(1), cell_with_orders(0)], ids=lambda each: str(each)[:24]
)
def test_keeping_the_order_on_each_unit_never_deadlocks_however_times_slip(cell):
    """A move may go once its part's earlier ones are made and it is next on its units, whatever the time."""
    plan = petripso.solve(cell, rounds=1)
    for rng in map(random.Random, range(20)):
        ahead, queue, holding = defaultdict(list), defaultdict(list), {}
        for index, move in enumerate(plan.moves):
            units, who = {(name, n) for name, each in move.units.items() for n in each}, (move.part, move.copy)
            for unit in units - (ahead[who][-1][1] if ahead[who] else set()):
                queue[unit].append(index)
            ahead[who].append((index, units))
        while ahead := {who: moves for who, moves in ahead.items() if moves}:
            ready = [
                who
                for who, ((index, units), *_) in ahead.items()
                if all(holding.get(unit) == who or (unit not in holding and queue[unit][0] == index) for unit in units)
            ]
            assert ready
            index, units = ahead[who := rng.choice(ready)].pop(0)
            holding = {unit: holder for unit, holder in holding.items() if holder != who} | dict.fromkeys(units, who)
            queue |= {unit: [each for each in queue[unit] if each != index] for unit in units}


def test_a_set_up_that_nobody_has_begun_draws_a_warning(caplog):
    text = "resources: {m: {setup: 100}, oven: 1}\nparts:\n  A: {route: [m: 10, oven: 200]}\n"
    text += "  B: {release: 160, route: [m: 1]}\n"
    plan = petripso.solve(cell_from(text), rounds=1)
    petripso.solve(cell_from(text), start=plan, at=150, rounds=1)
    assert not caplog.text
    petripso.solve(cell_from(text + "  rush: {due: 150, route: [m: 10]}"), start=plan, at=150, rounds=1)
    assert "set-up of m for its move at 150 would have had to begin by 50" in caplog.text
