import os
import signal

import pytest

import petripso
from petripso.compiled import blank, ints
from petripso.net.arrays import net_arrays
from petripso.net.petri import build_net
from petripso.search.firings import Firings, schedule_of
from petripso.search.rng import make_rng
from petripso.solver.bounds.load import lower_bound
from petripso.solver.plain.reinsertion.annealing import anneal, annealing_net, make_annealer
from petripso.solver.plain.sequence import quickest_route
from tests.support.cpsat import solve_with_cpsat
from tests.support.oracles import brute_force_optimum
from tests.support.systems import random_system, system
from tests.sweeps.size import many


def tiny_systems(count):
    cells = (random_system(seed, most_steps=3) for seed in range(10 * count))
    return [cell for cell in cells if 2 <= sum(part.count for part in cell.parts) <= 4][:count]


@pytest.mark.sweep
def test_solve_finds_and_proves_the_brute_force_optimum():
    searched = 0
    for cell in tiny_systems(many(150)):
        optimum, schedule = brute_force_optimum(cell), petripso.solve(cell, rounds=20)
        bound = lower_bound(build_net(cell)).ticks
        assert (schedule.makespan, schedule.lower_bound, schedule.status) == (optimum, optimum, "optimal"), cell
        assert bound <= optimum, cell
        searched += bound < optimum
    assert searched >= many(20)


@pytest.mark.sweep
def test_cpsat_agrees_with_solve():
    shop = system(dict.fromkeys("abc", 1), (1, "a 2, b 0, c 3"), (2, "b 2, a 1, a 2"), (1, "c 4, b 1, a 0"))
    larger = [random_system(seed, most_count=3) for seed in range(1000, 1000 + many(15))]
    for cell in [shop, petripso.load("four_jobs").system, *tiny_systems(many(25)), *larger]:
        theirs, ours = solve_with_cpsat(cell, 120), petripso.solve(cell, rounds=10)
        assert theirs.is_optimal
        assert petripso.verify(cell, theirs.schedule).makespan == ours.makespan, cell


@pytest.mark.sweep
def test_every_state_of_the_annealing_is_a_valid_schedule():
    for seed in range(many(200)):
        cell = random_system(seed, most_count=5, most_steps=6, most_resources=6)
        net = build_net(cell)
        serial = ints([move for part in cell.parts for move in quickest_route(net)[part.name] * part.count])
        annealer = make_annealer(annealing_net(net, net_arrays(net)), blank(1))
        makespans = anneal(annealer, serial, 2.0, 20_000, make_rng(seed))
        for events, makespan in zip((annealer.current, annealer.best), makespans, strict=True):
            firings = Firings(events.part[: events.size[0]], events.transition[: events.size[0]])
            assert petripso.verify(cell, schedule_of(net, firings)).makespan == makespan


@pytest.mark.parametrize("name", [*(f"chen_li_{lots}" for lots in range(1, 9)), "chen_li_large"])
def test_small_systems_reach_their_known_optimum(name):
    assert petripso.solve(name, rounds=3).makespan == petripso.load(name).published.best


def test_four_jobs_is_proved_by_exhaustion():
    schedule = petripso.solve("four_jobs", rounds=1)
    assert (schedule.makespan, schedule.status, schedule.gap) == (512, "optimal", 0)


def test_an_unproved_schedule_is_not_called_optimal():
    schedule = petripso.solve("fms_c2", rounds=2)
    assert schedule.status == "feasible"
    assert 198 <= schedule.lower_bound < 223
    assert schedule.makespan < 307


def test_rounds_give_one_result_on_any_number_of_jobs():
    results = [petripso.solve("In02", rounds=3, seed=5, jobs=jobs) for jobs in (1, 2, 7)]
    assert results[0] == results[1] == results[2] != petripso.solve("In02", rounds=3, seed=6)


def test_the_shortest_time_limit_still_gives_a_schedule():
    assert len(petripso.solve("In04", time_limit=0.001).moves) == 320


def test_it_stops_at_a_proof_however_long_it_may_search():
    assert petripso.solve("small", time_limit=10**6).status == "optimal"


def test_ctrl_c_returns_the_best_so_far():
    seen = []

    def interrupt_once_improved(share, best, bound):
        seen.append(best)
        if best < 300:
            os.kill(os.getpid(), signal.SIGINT)

    with pytest.raises(petripso.Interrupted) as caught:
        petripso.solve("fms_c2", time_limit=10**6, on_progress=interrupt_once_improved)
    assert petripso.verify("fms_c2", caught.value.result).makespan <= seen[-1]


@pytest.mark.parametrize(
    ("cell", "optimum"),
    [
        (system({"a": None}, (3, "a 2.5, a 0.25")), 2.75),
        (system({"a": 1, "b": 1}, (3, "a 0, b 0")), 0),
        (system({"a": 1, "b": 1}, (0, "b 900"), (2, "a 3")), 6),
        (system({"a": 1, "b": 1}, (2, "a 100000000000000, b 1"), (1, "b 3, a 1")), 200000000000005),
    ],
)
def test_extreme_systems(cell, optimum):
    schedule = petripso.solve(cell, rounds=5)
    assert (schedule.makespan, schedule.status) == (optimum, "optimal")
