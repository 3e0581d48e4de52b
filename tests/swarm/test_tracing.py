"""`trace` on the paper's worked examples, and the settings that change the method."""

import json
from pathlib import Path

import pytest

import petripso
from petripso import InputError
from tests.support.systems import random_system, system

TABLE_1 = "4,4,3,2,4,5,1,1,2,2,1,3,5,3,5"
POSITIONS = "-1.8,0.8,4.4,-2.1,2.1,-2.4,1.4,3.4,-4.3,2.9,-0.5,-3.5,4.9,-0.1,4.1"
TABLE_2 = [2, 3, 5, 2, 4, 1, 3, 4, 1, 4, 2, 1, 5, 3, 5]
EXAMPLE_4 = [2, 3, 5, 2, 1, 2, 3, 5, 4, 3, 1, 4, 4, 1, 5]
QUICK = {"seeds": 2, "evaluations": 400, "inertia": (0.9, 0.5)}


def test_examples_2_to_5(command):
    arguments = "trace", "small", "--sequence", TABLE_1, f"--position={POSITIONS}"
    document = json.loads(command(*arguments, "--format", "json").stdout)
    assert [document[key] for key in ("sorted", "child", "amended", "makespan")] == [TABLE_2, None, EXAMPLE_4, 14]
    assert [slot["time"] for slot in document["slots"]] == [0, 0, 0, 2, 2, 6, 6, 6, 6, 10, 10, 10, 14, 14, 14]
    put_off = [[(each["part"], each["why"]) for each in slot["put_off"]] for slot in document["slots"][4:7]]
    assert put_off == [[(4, "full")], [(4, "full"), (3, "full"), (1, "full")], [(4, "unsafe")]]
    printed = command(*arguments).stdout
    assert "4: unsafe, {r1, r2} would jam" in printed
    assert "4, 3, 1: r2 is full" in printed


def test_example_6():
    parent = [part for part in range(1, 6) for _ in range(3)]
    trace = petripso.trace("small", sequence=parent, donor=EXAMPLE_4, cut=4, length=5)
    assert list(trace.child) == [1, 1, 2, 1, 2, 3, 5, 4, 2, 3, 3, 4, 4, 5, 5]
    assert trace.amended == petripso.trace("small", sequence=trace.child).amended


def test_parts_keep_their_numbers_in_the_chart():
    trace = petripso.trace("small", sequence=TABLE_2, gantt="chart.svg")
    assert [(move.part, move.copy) for move in trace.schedule.moves[:3]] == [("J1", 2), ("J1", 3), ("J2", 2)]
    assert Path("chart.svg").exists()


def test_the_reduced_net_explains_a_unit_that_is_promised():
    traces = [petripso.trace("fms_c1", seed=seed) for seed in range(3)]
    reasons = [each for trace in traces for slot in trace.slots for each in slot.put_off]
    assert all(each.resources for each in reasons)
    assert {len(each.resources) for each in reasons if each.why == "unsafe"} >= {1, 2}


@pytest.mark.parametrize("timing", ["sequence", "earliest"])
def test_a_trace_is_what_a_trial_decodes(timing):
    for seed in range(40):
        cell, options = random_system(seed), {"seed": seed, "set": {"pso.timing": timing}}
        trace = petripso.trace(cell, **options)
        makespan, amended = petripso.trial(cell, **options).evaluate([part - 1 for part in trace.sorted])
        assert (makespan, tuple(amended + 1)) == (trace.makespan, trace.amended)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sequence": TABLE_2[1:]}, "missing: 1 of part 2$"),
        ({"sequence": [0, *TABLE_2[1:]]}, "count from 1 to 5.*missing: 1 of part 2; surplus: 1 of part 0"),
        ({"sequence": "1,x"}, "must be a number"),
        ({"position": [1, 2]}, "2 positions, and the sequence needs 15"),
        ({"donor": TABLE_2}, "all three"),
        ({"donor": [1], "cut": 1, "length": 1}, "the donor is not valid"),
        ({"donor": TABLE_2, "cut": 12, "length": 4}, "runs past"),
    ],
)
def test_a_particle_that_is_not_valid_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        petripso.trace("small", **options)


@pytest.mark.parametrize("first", [5, -1, 2**40, 0.5, "a"])
def test_a_trial_says_what_is_wrong_with_a_sequence(first):
    trial = petripso.trial("small")
    sequence = [first, *(part - 1 for part in TABLE_2[1:])]
    for call in (trial.evaluate, lambda each: trial.decode(each, trial.random_routes())):
        with pytest.raises(ValueError, match=r"count from 0 to 4.*missing: .*surplus: "):
            call(sequence)
    assert not trial.evaluations


def test_under_earliest_a_move_does_not_wait_for_another_machine():
    """In sequence, the second part cannot begin until the first has made its last move, at 5."""
    cell = system({"a": 1, "b": 1}, (1, "a 5"), (1, "b 4"))
    traces = [
        petripso.trace(cell, sequence=[1, 1, 2, 2], set={"pso.timing": each}) for each in ("sequence", "earliest")
    ]
    assert [[slot.time for slot in trace.slots] for trace in traces] == [[0, 5, 5, 9], [0, 5, 0, 4]]


@pytest.mark.long
@pytest.mark.parametrize(
    ("key", "value", "heeding"), [("timing", "earliest", "pso mpso random sa ga"), ("donor", 0.1, "mpso")]
)
def test_a_setting_changes_the_runs_of_just_those_that_heed_it(key, value, heeding, no_pictures):
    options = {"algorithms": "pso,mpso,random,sa,ga,rule", "out": "out", **QUICK}
    before = petripso.run("In01", set={f"pso.{key}": getattr(petripso.Settings(), key)}, **options)
    after = petripso.run("In01", set={f"pso.{key}": value}, **options)
    assert {old.algorithm for old, new in zip(before.runs, after.runs, strict=True) if old != new} == {*heeding.split()}
    assert all(run.history[-1].makespan == run.makespan for run in after.runs)
    assert len(list(Path("out/runs").iterdir())) == 6 + len(heeding.split())
    assert f"{key}={value}" in petripso.report("out").conditions
    assert not petripso.reproduce("out").differences
