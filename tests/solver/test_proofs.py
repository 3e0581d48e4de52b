"""Limits, prices and sweeps against brute force."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import petripso
from petripso import InputError
from petripso.compiled import blank
from petripso.control import safety
from petripso.net.arrays import most_inside
from petripso.net.petri import build_net
from petripso.solver.bounds import token_limits
from petripso.solver.bounds.load import lower_bound
from petripso.solver.bounds.prover import relaxation, sweep, thread_pool
from petripso.solver.bounds.prover.ascent import Ascent, priced_bound
from petripso.solver.bounds.prover.payments import payments_at
from petripso.solver.bounds.prover.prover import Prover
from petripso.solver.parameters import TUNED, SweepParameters
from tests.support import oracles
from tests.support.real_cells import tiny_real_cell
from tests.support.systems import random_robot_cell, random_system, system, with_lots_times
from tests.support.tuning import tuned
from tests.sweeps.size import many

CELLS = many(500)
TURNING = system({"robot": 1, "lathe": 2}, (50, "robot 10, lathe 100, robot 15"))


def small_cells(count):
    """With zero times, repeats, choices, capacities above 1 and unlimited resources."""
    cells = (random_robot_cell(seed) if seed % 3 else random_system(seed, most_steps=5) for seed in range(20 * count))
    return [cell for cell in cells if 2 <= sum(part.count for part in cell.parts) <= 3 + (len(cell.resources) < 4)][
        :count
    ]


optimum_of = cache(oracles.brute_force_optimum)


def check_limits(cells):
    circuits = 0
    for net in map(build_net, cells):
        is_safe = oracles.safety_oracle(net)
        markings = np.array([marking for marking in oracles.reachable(net) if is_safe(marking)])
        circuits += len(token_limits.circuit_limits(net))
        for limit in token_limits.capacity_limits(net) + token_limits.circuit_limits(net):
            places, weights = zip(*limit.places, strict=True)
            assert (markings[:, places] @ weights).max() <= limit.most, net.system
    assert circuits > len(cells) / 4


def check_bounds(cells):
    raised = 0
    for cell in cells:
        net, optimum = build_net(cell), optimum_of(cell)
        load = lower_bound(net).ticks
        priced = priced_bound(net, load, 2 * optimum + 1, 10**9)
        assert load <= priced <= optimum, cell
        raised += priced > load
    assert raised > len(cells) / 20


def swept(net, horizon, memory=10**9, parameters=TUNED.proof.sweep):
    """The shortest schedule within the horizon, or None."""
    own, stop = relaxation.relaxation_for(net, horizon), blank(1)
    price = Ascent(own, 0, stop).prices_for(max(horizon // own.grain, 1 << own.shift))
    search = sweep.Sweep(
        own, horizon // own.grain, price, most_inside(net), thread_pool.ThreadPool(net, own, stop), memory, parameters
    )
    for _ in search.run():
        pass
    if not search.best:
        return None
    marking = net.initial_marking
    for transition in search.best[1]:
        marking = net.fire(marking, net.transitions[transition])
    assert marking == net.final_marking
    return search.best[0] * own.grain


def check_sweeps(cells, parameters=TUNED.proof.sweep):
    for cell in cells:
        net, optimum = build_net(cell), optimum_of(cell)
        if optimum and relaxation.relaxation_for(net, optimum):
            assert [swept(net, optimum + more, parameters=parameters) for more in (-1, 0, 3)] == [
                None,
                optimum,
                optimum,
            ], cell


@pytest.mark.sweep
def test_every_limit_holds_at_every_reachable_safe_marking():
    check_limits(small_cells(CELLS) + [with_lots_times(cell, 2) for cell in small_cells(CELLS // 25)])


@pytest.mark.sweep
def test_also_where_steps_hold_several_units():
    cells = [tiny_real_cell(seed, most_copies=4) for seed in range(CELLS)]
    check_limits([cell for cell in cells if "with" in cell.rules and token_limits.circuit_limits(build_net(cell))])


@pytest.mark.sweep
def test_no_bound_exceeds_the_optimum():
    check_bounds(small_cells(CELLS))


@pytest.mark.sweep
def test_a_sweep_finds_the_optimum_at_its_own_horizon_and_nothing_below():
    # Even these small sweeps must reprice, cut their levels into chunks, and tidy their history.
    check_sweeps(small_cells(CELLS), SweepParameters(repricing=30, most_repriced=1, chunk=9, tidy_every=0))


@pytest.mark.sweep
def test_slots_of_many_grains_lose_nothing():
    def stretched(cell, rng):
        def longer(route):
            return [[replace(op, time=op.time * 997 + int(rng.integers(300))) for op in step] for step in route]

        return replace(cell, parts=[replace(part, routes=list(map(longer, part.routes))) for part in cell.parts])

    cells = [stretched(cell, np.random.default_rng(0)) for cell in small_cells(CELLS // 10)]
    cells = [cell for cell in cells if relaxation.relaxation_for(build_net(cell), 1000)]
    assert all(relaxation.relaxation_for(build_net(cell), 1000).shift for cell in cells)
    check_sweeps(cells)
    assert all(priced_bound(build_net(cell), 1000, 10**6, 10**9) <= max(1000, optimum_of(cell)) for cell in cells)


@pytest.mark.long
@pytest.mark.parametrize("check", [check_limits, check_bounds, check_sweeps])
def test_a_wrong_limit_fails_those_checks(check, monkeypatch):
    """It claims that a circuit always has two units free."""
    honest = token_limits._CircuitLimits.limits
    monkeypatch.setattr(
        token_limits._CircuitLimits,
        "limits",
        lambda *given: [each._replace(most=max(1, each.most - 1)) for each in honest(*given)],
    )
    with pytest.raises(AssertionError, match="System"):
        check(small_cells(400))


@pytest.mark.sweep
def test_any_prices_give_a_true_test():
    rng = np.random.default_rng(0)
    for cell in small_cells(many(100)):
        if own := relaxation.relaxation_for(build_net(cell), optimum := optimum_of(cell)):
            price = rng.choice([np.nan, np.inf, -1, 0, 1e-9, 1, 1e300], (len(own.most), optimum // own.grain))
            assert payments_at(own, price).excess(relaxation.tokens_at_the_start(own)) <= 0


@pytest.mark.sweep
def test_a_marking_of_undecided_safety_is_kept(monkeypatch):
    monkeypatch.setattr(thread_pool, "safety_search", lambda net, arrays, _: safety.safety_search(net, arrays, 1))
    check_sweeps(small_cells(many(100)))


def test_a_lone_robot_makes_its_machine_the_bottleneck(command):
    # Each of the two lathes takes 25 parts, and is taken up from the pick-up of each until it is put down.
    analysis = petripso.analyze(TURNING)
    assert (analysis.lower_bound, analysis.bottleneck) == (25 * 125, "lathe")
    words = "lathe, counting the time that it stands empty while robot reloads it"
    assert f"Bottleneck: {words}" in petripso.describe(analysis)
    assert "Bottleneck: lathe, which is busy" in petripso.describe(petripso.solve(TURNING, rounds=1), system=TURNING)


def test_a_part_that_starts_inside_came_from_nowhere():
    # No run from an empty cell has both lathes loaded while the robot takes a part away.
    inside = [petripso.Inside("J1", at, 0) for at in ("lathe", "lathe", ["lathe", "robot"])]
    net = build_net(replace(TURNING, inside=inside))
    assert [[net.places[place].time for place, _ in limit.places] for limit in token_limits.circuit_limits(net)] == [
        [10, 100]
    ]


def prover_for(cell, memory=10**9, stop=None):
    net = build_net(cell)
    bound = lower_bound(net).ticks
    return Prover(net, relaxation.relaxation_for(net, bound), bound, memory, blank(1) if stop is None else stop)


SMALL_LOTS = replace(
    cell := petripso.load("In01").system, parts=[replace(part, count=part.count // 4) for part in cell.parts]
)


def test_a_sweep_returns_a_shorter_schedule_on_any_number_of_cores():
    one, three = (prover_for(SMALL_LOTS).advance(999, 10**9, 1e12, cores) for cores in (1, 3))
    assert one.best.cost == one.proved == three.proved == (0, petripso.solve(SMALL_LOTS, rounds=20).makespan)
    assert one.best.content.tolist() == three.best.content.tolist()


def test_a_sweep_that_is_stopped_proves_nothing():
    optimum = prover_for(SMALL_LOTS).advance(999, 10**9, 1e12, 1).proved
    for work in range(0, 1_500_000, 150_000):
        prover = prover_for(SMALL_LOTS, stop=(stop := blank(1)))
        before = prover.advance(999, work, 1e12, 1).proved
        stop[0] = True
        with pytest.raises((thread_pool.Stopped, StopIteration)):
            while True:
                next(prover._steps or iter(()))
        assert before <= prover.advance(999, 1, 1e12, 1).proved <= optimum


@tuned(proof={"bytes_beside": 10**9})
def test_at_the_memory_limit_the_proof_ends_and_the_bound_stays(command):
    result = command("solve", "In01", "--rounds", 6, "--memory-limit", 1)
    assert "The proof ended at the memory limit of 1 GB" in result.stderr
    assert 230 < int(result.stdout.split("lower bound ")[1][:3]) < 240
    with pytest.raises(InputError, match="memory limit in GB must be at least 1"):
        petripso.solve("small", memory_limit=0.5)


def test_the_bound_rises_while_solve_runs():
    bounds = []
    schedule = petripso.solve("In01", rounds=6, on_progress=lambda *seen: bounds.append(seen[2]))
    assert bounds == sorted(bounds)
    assert 230 < bounds[-1] == schedule.lower_bound < 263


def test_a_long_operation_that_nobody_needs_does_not_blunt_the_prices():
    cell = petripso.load("In01").system
    never = petripso.Part("never", [[petripso.Operation("m1", 99_999)]], 0)
    slow = replace(cell.parts[0], routes=[*cell.parts[0].routes, [petripso.Operation("m1", 9_999)]])
    assert priced_bound(build_net(replace(cell, parts=[never, slow, *cell.parts[1:]])), 210, 263, 10**7) > 230
