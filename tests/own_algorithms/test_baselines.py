"""The algorithms of `petripso.algorithms`, and the states that some of them search."""

import math
import pickle
import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import petripso
from petripso.algorithms import astar, beam, mpso, rule
from petripso.experiment.kinds import BUILT_IN
from tests.support.oracles import brute_force_optimum
from tests.support.systems import random_system, system, with_lots_times
from tests.sweeps.size import many

NAMES = [name for name, kind in BUILT_IN.items() if kind.baseline]
BASELINES = ",".join(NAMES)
FUNCTIONS = [getattr(petripso.algorithms, name) for name in (*NAMES, "mpso")]


def makespan_of(function, cell, evaluations=10**6, **parameters):
    trial = petripso.trial(cell, evaluations=evaluations)
    function(trial, **parameters)
    return trial.best.makespan


def a_walk(cell, seed):
    rng, states = random.Random(seed), [petripso.trial(cell).start()]
    while not states[-1].done:
        states.append(states[-1].fire(rng.choice(states[-1].moves)))
    return states


@pytest.mark.sweep
def test_a_star_finds_the_optimum_and_no_bound_is_above_it():
    for seed in range(many(200)):
        cell = random_system(seed, most_types=2)
        optimum = brute_force_optimum(cell)
        assert makespan_of(astar, cell) == optimum <= makespan_of(beam, cell), seed
        walk = a_walk(cell, seed)
        assert walk[0].bound <= optimum
        assert max(state.bound for state in walk) == walk[-1].bound == walk[-1].makespan


def test_a_star_holds_no_more_states_than_it_may(monkeypatch):
    bounded, bound = set(), petripso.State.bound.fget
    monkeypatch.setattr(petripso.State, "bound", property(lambda state: bounded.add(state) or bound(state)))
    assert makespan_of(astar, "In01", states=300) <= makespan_of(astar, "In01", states=1)
    assert 300 <= len(bounded) < 320


def test_a_marking_follows_the_matrices():
    big_buffer = system({"a": 1, "store": 300}, (201, "a 1, store 0, a 1"))
    for seed, cell in enumerate([*map(random_system, range(15)), big_buffer]):
        net, rng = petripso.matrices(cell), random.Random(seed)
        state, marking = petripso.trial(cell).start(), net.initial
        while not state.done:
            move = rng.choice(state.moves)
            column = net.transitions.index(move.transition)
            assert (marking >= net.pre[:, column]).all()
            assert net.times @ (net.post[:, column] > 0) == move.duration
            state, marking = state.fire(move), marking - net.pre[:, column] + net.post[:, column]
            assert (state.marking == marking).all()


def test_states_are_equal_whichever_copies_are_where():
    def after(*moves):
        state = start
        for copy, to in moves:
            state = state.fire(next(move for move in state.moves if (move.copy, move.to) == (copy, to)))
        return state

    start = petripso.trial(system({"a": 1, "b": 1}, (3, "a 2|b 2"))).start()
    first, second = after((1, "a"), (2, "b")), after((1, "b"), (2, "a"))
    assert len({first, second, pickle.loads(pickle.dumps(first))}) == 1
    assert len({first, after((1, "a")), after((1, "b")), after((1, "a"), (1, None), (2, "a")), start}) == 5


@pytest.mark.parametrize(("priority", "first"), [("fifo", "J1"), ("spt", "J2"), ("lwr", "J3"), ("mwr", "J4")])
def test_each_rule_has_its_own_first_choice(priority, first):
    cell = system({"a": 1, "b": 1}, (1, "a 5, b 5"), (1, "a 1, b 9"), (1, "a 3"), (1, "a 4, b 20"))
    assert rule(petripso.trial(cell), priority).schedule.moves[0].part == first


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("evaluations", [1, 7])
def test_each_keeps_to_its_budget_and_ends_by_itself(function, evaluations):
    for cell in ("small", system({"a": 1}, (1, "a 0"))):
        trial = petripso.trial(cell, evaluations=evaluations)
        function(trial)
        assert 1 <= trial.evaluations <= evaluations


@pytest.mark.parametrize("function", FUNCTIONS)
def test_each_repeats_its_run_at_one_seed(function):
    trials = [petripso.trial("four_jobs", evaluations=60, seed=3) for _ in range(2)]
    for trial in trials:
        function(trial)
    assert trials[0].best == trials[1].best


def test_each_has_a_schedule_however_short_its_time():
    cell = with_lots_times(petripso.load("In01").system, 3)
    assert not petripso.run(
        cell, algorithms=f"{BASELINES},petripso.algorithms:mpso", time_limit=0.001, seeds=1
    ).failures


@pytest.mark.long
def test_the_baselines_beat_mpso():
    options = {"seeds": 4, "evaluations": 6_000, "inertia": (0.9, 0.5), "set": "beam.width=16"}
    experiment = petripso.run("In01", algorithms="mpso,sa,ga,beam", **options)
    swarm, *others = map(experiment.makespans, experiment.series)
    assert max(map(max, others)) < min(swarm)


@pytest.mark.parametrize(
    "cell", ["fms_c2", "fms_c1", system({"a": 1, "b": 2}, (3, "a 0.3, b 1.1|a 0.7"), (3, "b 0.2, a 0.6"))]
)
@pytest.mark.parametrize(
    "options",
    [
        {"iterations": 30},
        {"evaluations": 501, "set": ["pso.timing=earliest", "pso.donor=0.3", "pso.c1=1", "pso.particles=7"]},
    ],
)
def test_mpso_in_python_is_the_built_in_one_to_the_digit(cell, options):
    def figures(algorithms):
        runs = petripso.run(cell, algorithms=algorithms, seeds=2, **options).runs
        return [(run.inertia, run.makespan, run.evaluations, run.iterations, run.history) for run in runs]

    assert figures({"P": partial(mpso, escapes=False), "M": "petripso.algorithms:mpso"}) == figures("pso,mpso")


def test_each_hook_is_heard():
    def history(**hooks):
        function = partial(mpso, **hooks)
        return (
            petripso.run("In01", algorithms={"M": function}, seeds=1, iterations=25, inertia=(0.9, 0.5)).runs[0].history
        )

    def own_rule(worsening, behind, rng):
        return worsening <= 0 or rng.random() < math.exp(-worsening * behind)

    def by_a_rule(trial, particle):
        return trial.decode(*trial.encode(rule(trial).schedule)) if particle.best == math.inf else None

    plain = history()
    assert history(weight=lambda progress: 0.9 - (0.9 - 0.5) * progress, accept=own_rule) == plain
    assert history(weight=lambda progress: 0.1) != plain
    assert history(accept=lambda worsening, behind, rng: rng.integers(2)) != plain
    assert history(improve=by_a_rule)[-1].makespan <= makespan_of(rule, "In01") < plain[-1].makespan


def test_a_particle_takes_no_sequence_that_would_harm_the_kernels():
    trial = petripso.trial("small")
    particle = trial.swarm().particles[0]
    result = trial.decode(trial.random_sequence(), trial.random_routes())
    with pytest.raises(ValueError, match="surplus"):
        particle.become(replace(result, sequence=np.zeros(15, int)))
    particle.x[:3] = np.nan, np.inf, -np.inf
    with pytest.raises(ValueError, match="finite"):
        particle.sort()


@pytest.mark.parametrize("name", ["net", "net_matrix.txt", "net_init.txt"])
def test_the_matrix_files_read_back_as_the_same_net(name):
    petripso.export("fms_c2", "matrix", name)
    ours, theirs = petripso.matrices("fms_c2"), petripso.matrices("net_matrix.txt")
    assert all((getattr(ours, key) == getattr(theirs, key)).all() for key in ("pre", "post", "initial", "times"))
