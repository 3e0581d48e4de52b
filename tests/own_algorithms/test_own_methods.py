"""`decode`, `encode` and stepping, on random cells."""

import copy
import random
from dataclasses import replace

import numpy as np
import pytest

import petripso
from petripso import BudgetSpent, InputError, Settings, Trial
from petripso.control import policy
from petripso.own_algorithms import run_trial
from petripso.own_algorithms.routing import decoded
from tests.support import systems
from tests.support.systems import random_robot_cell, random_system, system
from tests.sweeps.size import many


def trials(count, policies=("exact", "paper")):
    for seed in range(count):
        cell = random_robot_cell(seed) if seed % 3 == 0 else random_system(seed, most_count=3, most_steps=5)
        try:
            yield petripso.trial(cell, seed=seed, policy=policies[seed % len(policies)])
        except InputError:  # the paper's policy is undefined there
            continue


def facts(result):
    return result.makespan, result.sequence.tolist(), result.routes.tolist(), result.schedule


def walk(state, rng):
    while not state.done:
        state = state.fire(rng.choice(state.moves))
    return state


@pytest.mark.sweep
def test_decode_is_valid_and_repeatable_for_any_routes():
    for trial in trials(many(300)):
        for _ in range(5):
            sequence, wild = trial.random_sequence(), trial.rng.integers(-(2**63), 2**63, len(trial.random_routes()))
            routes = np.where(trial.rng.random(len(wild)) < 0.5, wild, trial.random_routes())
            given, drawn = (sequence.tolist(), routes.tolist()), copy.deepcopy(trial)
            result = trial.decode(sequence, routes)
            assert given == (sequence.tolist(), routes.tolist())
            assert petripso.verify(trial.system, result.schedule).makespan == result.makespan
            assert facts(trial.decode(*given)) == facts(trial.decode(result.sequence, result.routes)) == facts(result)
        assert trial.rng.random() == drawn.rng.random()
        assert trial.evaluate(sequence).makespan == drawn.evaluate(sequence).makespan


def test_the_genes_choose_the_route_and_a_part_waits_for_it():
    trial = petripso.trial(system({"a": 1, "b": 1}, (2, "a 3|b 5")))
    makespans = [trial.decode([0, 1, 0, 1], [first, 0, second, 0]).makespan for first in (0, 1) for second in (0, 1)]
    assert makespans == [6, 5, 5, 10]


def test_without_choices_decode_is_the_papers_decoder():
    trial = petripso.trial("four_jobs")
    for sequence in (trial.random_sequence() for _ in range(50)):
        ours, theirs = trial.decode(sequence, trial.random_routes()), trial.evaluate(sequence)
        assert (ours.makespan, ours.sequence.tolist()) == (theirs.makespan, theirs.sequence.tolist())


@pytest.mark.sweep
def test_decoding_an_encoded_schedule_is_never_longer():
    for trial in trials(many(120), ["exact"]):
        walked = walk(trial.start(), random.Random(trial.seed)).schedule
        counts = {part.name: part.count for part in trial.system.parts}
        late = [replace(move, time=2 * move.time + 1, copy=counts[move.part] + 1 - move.copy) for move in walked.moves]
        assert trial.decode(*trial.encode(petripso.Schedule(late))).schedule == walked
        if trial.seed % 10 == 0:  # these wait on purpose, and number their copies in their own way
            solved = petripso.solve(trial.system, rounds=1, jobs=1)
            assert trial.decode(*trial.encode(solved)).makespan <= solved.makespan


@pytest.mark.long
def test_nor_where_the_policy_runs_out_of_effort(monkeypatch):
    cells = [systems.with_lots_times(random_system(seed, most_steps=8, most_resources=8), 3) for seed in range(60)]
    schedules = [walk(petripso.trial(cell).start(), random.Random(0)).schedule for cell in cells]
    monkeypatch.setattr(policy, "default_effort", lambda net: 1)
    undecided = 0
    for cell, schedule in zip(cells, schedules, strict=True):
        trial = petripso.trial(cell)
        genes = trial.random_sequence(), trial.random_routes()
        first = facts(trial.decode(*genes))
        assert trial.decode(*trial.encode(schedule)).schedule == schedule
        assert facts(trial.decode(*genes)) == facts(petripso.trial(cell).decode(*genes)) == first
        undecided += trial._outcome(None).undecided
    assert undecided > 3


@pytest.mark.sweep
def test_a_random_walk_finishes_with_the_moves_that_it_was_offered():
    for trial in trials(many(300)):
        rng, state, made = random.Random(trial.seed), trial.start(), []
        while not state.done:
            assert [move.time for move in state.moves] == sorted(move.time for move in state.moves)
            assert (trial.evaluations, min(state.free.values(), default=0) >= 0) == (0, True)
            made.append(rng.choice(state.moves))
            state = state.fire(made[-1])
        moves = petripso.verify(trial.system, state.schedule).moves
        assert [move[:5] for move in made] == [(m.part, m.copy, m.to, m.time, m.duration) for m in moves]
        assert (trial.evaluations, trial.best, state.makespan) == (1, state.schedule, moves[-1].time)


def test_a_state_never_changes_and_trying_every_move_finds_the_optimum():
    def shortest(state):
        return state.makespan if state.done else min(shortest(state.fire(move)) for move in state.moves)

    cell = system({"a": 1, "b": 1, "c": 1}, (2, "a 2, b 3|c 1.5"), (1, "b 1, a 4"))
    start = petripso.trial(cell).start()
    assert [(move.part, move.at, move.to, move.work_left) for move in start.moves] == [
        ("J1", None, "a", 1.5),
        ("J2", None, "b", 4),
    ]
    assert shortest(start) == petripso.solve(cell).makespan
    after = start.fire(start.moves[0])
    assert (start.inside, after.inside, after.free) == ((), start.moves[:1], {"a": 0, "b": 1, "c": 1})
    with pytest.raises(ValueError, match="own moves"):
        after.fire(start.moves[0])
    with pytest.raises(ValueError, match="not done"):
        _ = after.makespan


def test_all_three_ways_share_one_budget():
    trial = petripso.trial("small", evaluations=3)
    genes, start = (trial.random_sequence(), trial.random_routes()), trial.start()
    ways = lambda: trial.evaluate(genes[0]), lambda: trial.decode(*genes), lambda: walk(start, random.Random(0))
    assert min(way().makespan for way in ways) == trial.best.makespan
    for way in ways:
        with pytest.raises(BudgetSpent):
            way()
    assert (trial.evaluations, trial.running) == (3, False)


@pytest.mark.parametrize("routes", [[0], [0.5] * 15, [np.nan] * 15, ["a"] * 15, None])
def test_misshapen_routes_are_refused(routes):
    trial = petripso.trial("small")
    with pytest.raises(ValueError, match="15 whole numbers"):
        trial.decode(trial.random_sequence(), routes)


@pytest.mark.parametrize(
    "search",
    [
        lambda trial: trial.evaluate(trial.random_sequence()),
        lambda trial: trial.decode(trial.random_sequence(), trial.random_routes()),
        lambda trial: walk(trial.start(), random.Random(0)),
    ],
)
def test_an_algorithm_may_return_its_result(search):
    cell = petripso.load("In01").system
    assert run_trial(search, cell, Settings(), 0).schedule.makespan == search(Trial(cell, Settings(), 0)).makespan


def test_changing_a_results_genes_does_not_change_its_schedule():
    trial = petripso.trial("In01")
    result = trial.decode(trial.random_sequence(), trial.random_routes())
    twin = copy.deepcopy(result)
    result.sequence.sort()
    assert result.schedule == trial.decode(twin.sequence, twin.routes).schedule


def test_the_released_function_decodes_as_a_trial_does():
    trial = petripso.Trial(petripso.load("fms_c2").system, petripso.Settings(), 0)
    sequence, routes = trial.random_sequence(), trial.random_routes()
    ticks, result = decoded(trial._net, trial._router, sequence, routes)
    assert (ticks, result.schedule) == (result.makespan, trial.decode(sequence, routes).schedule)
