"""`pso.route_choice`: which way the decoder takes where several are admitted."""

import pytest

import petripso
from tests.conftest import write

FIRST = {"pso.route_choice": "first"}


def ways_taken(part, **options):
    write("cell.yaml", f"resources: {{a: 1, b: 1, c: 1}}\nparts: {{P: {{{part}}}}}")
    trial = petripso.trial("cell.yaml", **options)
    return {trial.evaluate(trial.random_sequence()).makespan for _ in range(40)}


@pytest.mark.parametrize(
    ("part", "makespan"),
    [
        ("route: [{b: 2, a: 1}, c: 10]", 12),
        ("routes: [[b: 2], [a: 1]]", 2),
        ("routes: [[a: 1], [a: 1, b: 2]]", 1),  # leaving is listed first
        ("routes: [[a: 1, b: 2], [a: 1]]", 3),
        ("route: [{a: 1, b: 20}, c: 100, {b: 20, a: 1}]", 121),  # the same two steps, in the other order
        ("route: [a: 1, optional: [b: 2], c: 4]", 7),
        ("route: [a: 1, either: [[], [b: 2]], c: 4]", 5),
    ],
)
def test_a_lone_part_goes_the_way_that_is_listed_first(part, makespan):
    assert ways_taken(part, set=FIRST) == {makespan}
    assert ways_taken(part) > {makespan}


def test_the_next_way_is_taken_where_the_first_is_full():
    write("cell.yaml", "resources: {a: 1, b: 1, c: 1}\nparts: {P: {count: 2, route: [{c: 5, b: 7, a: 9}]}}")
    assert petripso.trial("cell.yaml", set=FIRST).evaluate([0, 1, 0, 1]).makespan == 7


def test_it_reaches_the_swarms_and_keeps_its_runs_apart(no_pictures):
    options = {"algorithms": "mpso", "seeds": 1, "iterations": 20, "inertia": (1, 1), "out": "out"}
    drawn, first = petripso.run("fms_c2", vary={"pso.route_choice": ["random", "first"]}, **options).runs
    assert drawn.history != first.history
    assert petripso.run("fms_c2", **options).runs[0].history == drawn.history
    assert len(petripso.report("out", all_runs=True).experiment.contenders) == 2


def test_another_word_is_refused():
    with pytest.raises(petripso.InputError, match="did you mean 'first'"):
        petripso.load("fms_c2", set="pso.route_choice=frist")
