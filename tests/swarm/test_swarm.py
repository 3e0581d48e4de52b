"""The paper's worked examples, and the decoder against a plain one. The paper numbers parts from 1, the code from 0."""

import itertools
import math
import random
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import petripso
from petripso import InputError, Settings
from petripso.compiled import NONE, blank, indices
from petripso.control.policy import make_policy
from petripso.model.config import ROUTE_CHOICES, TIMINGS
from petripso.net.petri import build_net
from petripso.search.firings import schedule_of
from petripso.search.rng import draw, make_rng
from petripso.swarm.crossover import accepts, cross, pick_segment
from petripso.swarm.dca import chooser, dca
from petripso.swarm.decoder import decode, firings_of, make_decoder, sorted_sequence
from petripso.swarm.moves import move_graph
from petripso.swarm.particle import Particle, Pull, make_scratch, sort_columns, update
from petripso.swarm.pso import run_swarm
from tests.support.systems import random_system, system
from tests.sweeps.size import many

TABLE_2 = "2 3 5 2 4 1 3 4 1 4 2 1 5 3 5"
EXAMPLE_4 = "2 3 5 2 1 2 3 5 4 3 1 4 4 1 5"


def parts(text):
    return indices([int(number) - 1 for number in text.split()])


def decoder_of(name, policy="paper"):
    net = build_net(petripso.load(name).system)
    return net, make_decoder(net, make_policy(net, policy))


@pytest.fixture
def scratch():
    return make_scratch(decoder_of("small")[1].first_move)


def test_a_particle_of_the_papers_cell_has_152_columns():
    assert len(sorted_sequence(decoder_of("fms_c2")[1])) == 152


def test_table_1_sorts_into_table_2(scratch):
    x = [-1.8, 0.8, 4.4, -2.1, 2.1, -2.4, 1.4, 3.4, -4.3, 2.9, -0.5, -3.5, 4.9, -0.1, 4.1]
    v = [-0.7, -1.5, -1.2, 0.5, -0.1, -0.7, 1.6, 0.4, 0.2, 2.1, -1.0, 1.3, 1.1, -0.6, -0.3]
    particle = Particle(parts("4 4 3 2 4 5 1 1 2 2 1 3 5 3 5"), np.array(x), np.array(v))
    sort_columns(particle, scratch)
    assert particle.sequence.tolist() == parts(TABLE_2).tolist()
    assert particle.x.tolist() == sorted(x)
    assert particle.v.tolist() == [0.2, 1.3, -0.7, 0.5, -0.7, -1.0, -0.6, -1.5, 1.6, -0.1, 2.1, 0.4, -0.3, -1.2, 1.1]


@pytest.mark.parametrize(
    "x", [np.zeros(15), np.arange(15.0) % 3, np.r_[1e18, -np.arange(14.0)], np.arange(15) * -5e-324]
)
def test_sorting_is_stable_on_awkward_positions(scratch, x):
    particle = Particle(parts(TABLE_2), x.copy(), np.arange(15.0))
    sort_columns(particle, scratch)
    assert particle.v.tolist() == np.argsort(x, kind="stable").tolist()


@pytest.mark.parametrize("policy", ["paper", "exact"])
def test_examples_4_and_5(policy):
    (net, decoder), sequence, fired = decoder_of("small", policy), parts(TABLE_2), blank(15)
    assert decode(decoder, sequence, fired, make_rng(0)) == 14
    assert sequence.tolist() == parts(EXAMPLE_4).tolist()
    times = [move.time for move in schedule_of(net, firings_of(sequence, fired)).moves]
    assert times == [0, 0, 0, 2, 2, 6, 6, 6, 6, 10, 10, 10, 14, 14, 14]


def test_example_6(scratch):
    child = blank(16, dtype=np.uint32)
    cross(parts("1 1 1 2 2 2 3 3 3 4 4 4 5 5 5"), parts(EXAMPLE_4), 4, 5, child, scratch)
    assert child[:15].tolist() == parts("1 1 2 1 2 3 5 4 2 3 3 4 4 5 5").tolist()


@pytest.mark.parametrize("columns", [2, 3, 15, 152])
def test_a_segment_is_a_third_to_a_half_of_what_follows_the_cut(columns):
    rng = make_rng(0)
    for cut, length in (pick_segment(columns, rng) for _ in range(2000)):
        assert 1 <= cut < columns
        assert (columns - cut) / 3 <= length <= max(1, (columns - cut) / 2)


def test_a_worse_child_is_accepted_with_the_papers_probability():
    rng = make_rng(0)
    assert all(accepts(-3.0, 50.0, rng) and accepts(0.0, 50.0, rng) for _ in range(100))
    assert np.mean([accepts(0.5, 2.0, rng) for _ in range(20_000)]) == pytest.approx(math.exp(-1), abs=0.015)


def test_each_column_is_pulled_by_its_own_move_in_the_bests(scratch):
    sequence, rng = parts(TABLE_2), make_rng(0)
    moves = [3 * part + list(sequence[:column]).count(part) for column, part in enumerate(sequence)]
    own, swarm, steps = np.arange(15.0), -(np.arange(15.0) ** 2) / 10, []
    for _ in range(4000):
        particle = Particle(sequence, np.ones(15), np.full(15, 2.0))
        update(particle, own, swarm, 0.5, Pull(2.0, 1.0, -99.0, 99.0), scratch, rng)
        assert np.allclose(particle.x, 1 + particle.v)
        steps.append(particle.v)
    assert np.allclose(np.mean(steps, axis=0), 0.5 * 2 + (own[moves] - 1) + 0.5 * (swarm[moves] - 1), atol=0.5)


def test_velocities_are_clipped_and_positions_are_not(scratch):
    particle = Particle(parts(TABLE_2), np.full(15, 100.0), np.r_[np.full(7, 50.0), np.full(8, -50.0)])
    update(particle, particle.x.copy(), particle.x.copy(), 1.0, Pull(2.0, 2.0, -4.0, 5.0), scratch, make_rng(0))
    assert particle.x.tolist() == [105] * 7 + [96] * 8


def assert_decoders_agree(cell, policy_name, memory, sequences):
    """Each cell takes another pair of a timing and a choice of routes."""
    net = build_net(cell)
    timing, route_choice = random.Random(cell.name).choice([*itertools.product(TIMINGS, ROUTE_CHOICES)])
    policy, generator, rng = make_policy(net, policy_name), np.random.default_rng(0), make_rng(1)
    decoder = make_decoder(net, policy, route_choice, graph=memory and move_graph(net, policy, memory), timing=timing)
    for _ in range(sequences):
        sequence = generator.permutation(sorted_sequence(decoder))
        amended, choose = sequence.tolist(), chooser(net, route_choice, partial(draw, rng.copy()))
        transitions = [slot.transition for slot in dca(net, policy, amended, choose)]
        fired = blank(len(sequence))
        makespan = decode(decoder, sequence, fired, rng)
        assert (sequence.tolist(), fired[fired != NONE].tolist()) == (amended, transitions), cell
        firings = firings_of(sequence, fired)
        assert petripso.verify(cell, schedule_of(net, firings, timing)).makespan == makespan
        assert makespan <= schedule_of(net, firings).makespan


@pytest.mark.parametrize("memory", [1, 100_000, None], ids=["forgetting", "remembering", "counting"])
@pytest.mark.parametrize("policy", ["paper", "exact"])
@pytest.mark.sweep
def test_the_compiled_decoder_agrees_with_the_plain_one(policy, memory):
    for name in ("fms_c2", "fms_c1"):
        assert_decoders_agree(petripso.load(name).system, policy, memory, 5)
    refused = 0
    for seed in range(many(200)):
        try:
            assert_decoders_agree(random_system(seed, most_count=4), policy, memory, 4)
        except InputError:
            refused += 1
    assert refused < 40


@pytest.mark.parametrize("escapes", [False, True])
def test_every_swarm_reports_the_schedule_that_gave_its_best(escapes):
    for seed in range(60):
        cell = random_system(seed, most_count=3)
        outcome = run_swarm(cell, Settings(particles=4, iterations=5), seed, (0.9, 0.5), escapes)
        assert petripso.verify(cell, outcome.schedule).makespan == outcome.history[-1].makespan


def test_a_run_depends_only_on_its_seed():
    cell, settings = petripso.load("fms_c1").system, Settings(iterations=30)
    first, other, again = (run_swarm(cell, settings, seed, (0.9, 0.5), True) for seed in (1, 2, 1))
    assert first == again != other
    assert run_swarm(cell, replace(settings, time_limit=600), 1, (0.9, 0.5), True) == first


def test_mpso_decodes_twice_as_often_and_a_budget_is_met_exactly():
    cell = petripso.load("fms_c2").system
    pso, mpso = (run_swarm(cell, Settings(iterations=50), 0, (0.9, 0.5), escapes) for escapes in (False, True))
    assert (pso.evaluations, pso.iterations) == (1000, 50)
    assert 1950 < mpso.evaluations < 2000
    for escapes in (False, True):
        assert run_swarm(cell, Settings(evaluations=777), 0, (0.9, 0.5), escapes).evaluations == 777


def test_decimal_times_show_no_rounding_noise():
    cell = system({"a": 1, "b": 1}, (1, "a 0.1, b 0.2"))
    assert run_swarm(cell, Settings(iterations=1), 0, (1.0, 1.0), True).schedule.makespan == 0.3


@pytest.mark.parametrize(
    ("buffer", "route"),
    [(100_000, "a 1, buffer 0, b 3"), (150, "a 1, buffer 0, b 3"), (300, "a 1, buffer 0, a 1, b 3")],
)
def test_the_policy_never_looks_through_the_parts_in_a_large_buffer(buffer, route):
    trial = petripso.trial(system({"a": 1, "buffer": buffer, "b": 1}, (300, route)))
    trial.evaluate(np.tile(np.arange(300), len(route.split(",")) + 1))  # Each part moves once before any moves again.
    assert trial._decoder.graph.states.used[0] < 10
    assert petripso.verify(trial.system, trial.best).makespan > 900
    assert trial.start().free["buffer"] == buffer
