"""The parts of `solve` whose steps cost no more as a schedule grows."""

import itertools
import random

import numpy as np
import pytest

import petripso
from petripso.compiled import NEVER, blank
from petripso.net.arrays import net_arrays
from petripso.net.petri import build_net
from petripso.search.firings import Firings, schedule_of
from petripso.search.rng import make_rng
from petripso.solver.beam_tuning import BeamTuner, Pass
from petripso.solver.objective import Cost
from petripso.solver.plain.part_beam.passes import PartBeamPasses
from petripso.solver.plain.reinsertion import shared_walk
from petripso.solver.plain.reinsertion.annealing import anneal, annealing_net, make_annealer
from petripso.solver.plain.reinsertion.window import Window
from petripso.solver.plain.sequence import timed
from petripso.solver.solution import Solution
from tests.support.systems import random_system, system, with_lots_times
from tests.support.tuning import tuned
from tests.sweeps.size import many


def verified_makespan(net, transitions):
    parts = timed(net_arrays(net), transitions).parts
    return petripso.verify(net.system, schedule_of(net, Firings(parts, transitions))).makespan


def part_beam_pass(net, width):
    passes = PartBeamPasses(net, net_arrays(net), blank(1))
    return passes.run(width, np.zeros(passes.gene_count), NEVER, NEVER).solution


def flow_shop(jobs, machines, seed):
    rng = random.Random(seed)
    rows = [[rng.randint(1, 99) for _ in range(machines)] for _ in range(jobs)]
    routes = [(1, ", ".join(f"m{n} {time}" for n, time in enumerate(row))) for row in rows]
    return rows, system({f"m{n}": 1 for n in range(machines)}, *routes)


def test_a_part_beam_through_any_cell_is_a_valid_schedule():
    for seed in range(200):
        net = build_net(random_system(seed, most_count=5, most_steps=6, most_resources=6))
        solution = part_beam_pass(net, 1 + seed % 4)
        assert verified_makespan(net, solution.content) == solution.cost.makespan


def test_a_wide_part_beam_finds_the_best_order_of_a_flow_shop():
    def makespan(rows):
        left = [0] * (len(rows[0]) + 1)
        for row in rows:
            time = left[0]
            for machine, work in enumerate(row):
                time = left[machine] = max(time + work, left[machine + 1])
        return left[-2]

    for seed in range(10):
        rows, cell = flow_shop(3, 4, seed)
        assert part_beam_pass(build_net(cell), 50).cost.makespan == min(map(makespan, itertools.permutations(rows)))


@pytest.mark.sweep
def test_whatever_the_annealing_makes_of_a_window_fits_into_the_whole():
    rng, shortened = random.Random(0), 0
    for seed in range(many(300)):
        net = build_net(with_lots_times(random_system(seed, most_count=4, most_steps=6, most_resources=5), 3))
        shop = annealing_net(net, net_arrays(net))
        before = timed(shop.net, part_beam_pass(net, 1).content)
        first = rng.randrange(len(before.parts))
        end = rng.randint(first + 1, len(before.parts))
        window = Window(shop, before, first, end)
        annealer = make_annealer(window.annealed_net, blank(1))
        anneal(annealer, window.start, 3.0, 20_000, make_rng(seed))
        for events in (annealer.current, annealer.best):
            moves = window.in_the_whole(events.transition[: events.size[0]])
            after = verified_makespan(net, np.r_[before.transitions[:first], moves, before.transitions[end:]])
        assert after <= before.makespan
        shortened += after < before.makespan
    assert shortened > many(20)


@pytest.mark.long
@tuned(plain={"shortest_window": 40})
def test_workers_that_share_one_walk_give_one_result_on_any_number_of_jobs(monkeypatch):
    patch, patched = shared_walk.SharedWalk.patch, []
    monkeypatch.setattr(shared_walk.SharedWalk, "patch", lambda *given: patched.append(1) or patch(*given))
    one, three = (petripso.solve("In04", rounds=3, jobs=jobs) for jobs in (1, 3))
    assert one == three
    assert len(patched) > 12


def test_a_tuner_begins_with_the_genes_that_another_has_learned():
    tried = []

    def run(width, genes, limit, most_work):
        tried.append(genes)
        return Pass(Solution(Cost(0, int(1000 * abs(genes[0] - 2))), None), 0, width)

    teacher, pupil = (BeamTuner(run, 1, 100, np.random.default_rng(seed)) for seed in range(2))
    for _ in range(200):
        teacher.next_pass(NEVER, 100)
    pupil.learn_from(teacher)
    pupil.next_pass(NEVER, 100)
    assert tried[0][0] == 0
    assert abs(tried[-1][0] - 2) < 0.3
