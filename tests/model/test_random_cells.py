import hashlib
import random
import shlex
from pathlib import Path

import pytest

import petripso
from petripso import InputError
from tests.conftest import write
from tests.sweeps.size import many


def sizes(count):
    rng = random.Random(0)
    for seed in range(count):
        types = rng.randint(2, 5)
        machines, robots, parts = rng.randint(2, 8), rng.randint(1, 4), rng.randint(2 * types, 30)
        yield {"machines": machines, "robots": robots, "types": types, "parts": parts, "seed": seed}


def is_seen_to_jam(system):
    """In random plays with no control at all."""
    rng = random.Random(0)
    for _ in range(50):
        free = dict(system.capacities)
        ahead = [
            [None, *(step[0].resource for step in rng.choice(part.routes)), None]
            for part in system.parts
            for _ in range(part.count)
        ]
        while movable := [way for way in ahead if len(way) > 1 and (way[1] is None or free[way[1]])]:
            way = rng.choice(movable)
            for resource, change in ((way.pop(0), 1), (way[0], -1)):
                if resource:
                    free[resource] += change
        if any(len(way) > 1 for way in ahead):
            return True
    return False


def test_a_cell_is_the_same_in_every_release():
    texts = (petripso.export(petripso.generate(**each), "yaml") for each in sizes(20))
    cells = [petripso.load(write("cell.yaml", text)).system for text in texts]
    facts = [
        (
            cell.capacities,
            [(part.count, [(each.resource, each.time) for each in part.operations]) for part in cell.parts],
        )
        for cell in cells
    ]
    assert (
        hashlib.sha256(repr([(dict(first), second) for first, second in facts]).encode()).hexdigest()[:16]
        == "57574b1063e7cedf"
    )


@pytest.mark.sweep
def test_cells_have_their_sizes_and_run_and_most_can_deadlock():
    jamming = 0
    for options in sizes(count := many(50)):
        system = petripso.generate(**options).system
        assert len(system.resources) == options["machines"] + options["robots"]
        assert (len(system.parts), sum(part.count for part in system.parts)) == (options["types"], options["parts"])
        assert not system.unused_resources
        assert not system.rules
        assert not petripso.run(system, algorithms="mpso", seeds=1, inertia=(1, 1), evaluations=3).failures
        jamming += is_seen_to_jam(system)
    assert jamming > count / 2


def test_the_first_line_is_the_command_that_made_it(command):
    command("generate", "--parts", 7, "--types", 2, "--robots", 2, "--machines", 3, "-o", "cell.yaml")
    text = Path("cell.yaml").read_text()
    assert command(*shlex.split(text.splitlines()[0])[2:]).stdout == text
    assert petripso.load("cell.yaml") == petripso.generate(machines=3, robots=2, types=2, parts=7)


def test_more_parts_leave_the_layout_alone():
    few, more = (petripso.generate(machines=4, robots=2, types=3, parts=parts, seed=5).system for parts in (6, 60))
    assert (few.resources, [part.routes for part in few.parts]) == (
        more.resources,
        [part.routes for part in more.parts],
    )


@pytest.mark.parametrize(
    "wrong",
    [{"machines": 0}, {"robots": 0}, {"types": 9}, {"seed": -1}, {"parts": 10**5}, {"parts": 2.5}, {"file": "mine.py"}],
)
def test_impossible_sizes_are_refused(wrong):
    with pytest.raises(InputError):
        petripso.generate(**{"machines": 3, "robots": 2, "types": 2, "parts": 8} | wrong)
