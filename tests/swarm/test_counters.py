"""The paper's policy as counters."""

import random

import pytest

import petripso
from petripso.compiled import ints
from petripso.control.policy import admits, make_policy
from petripso.net.petri import build_net
from petripso.swarm.counters import make_counters
from petripso.swarm.decoder import make_decoder
from tests.support import oracles
from tests.support.systems import random_robot_cell, random_system, system, with_lots_times
from tests.sweeps.size import many


def is_counted(cell, policy="paper"):
    net = build_net(cell)
    return make_decoder(net, make_policy(net, policy)).admission.is_counted


def test_the_papers_systems_are_counted_at_any_size_of_lot():
    for name in ("fms_c2", "fms_c1"):
        cell = petripso.load(name).system
        assert is_counted(cell)
        assert is_counted(with_lots_times(cell, 50))
        assert not is_counted(cell, "exact")


def test_what_does_not_fit_is_left_to_the_graph():
    assert is_counted(system({"a": 60, "b": 60}, (200, "a 1, b 1"), (200, "b 1, a 1")))
    assert not is_counted(system({"a": 70, "b": 70}, (200, "a 1, b 1"), (200, "b 1, a 1")))
    names = "abcdef"
    routes = [(9, f"{first} 1, {second} 1") for first in names for second in names if first != second]
    assert not is_counted(system(dict.fromkeys(names, 2), *routes))


@pytest.mark.sweep
@pytest.mark.parametrize(
    "make", [lambda seed: random_system(seed, 4, 5, 4, 5), random_robot_cell], ids=["any", "robots"]
)
def test_counters_and_ds_admit_the_same_moves(make):
    forbidden = 0
    for seed in range(many(300)):
        net, rng = build_net(make(seed)), random.Random(seed)
        try:
            policy = make_policy(net, "paper")
        except petripso.InputError:
            continue
        if not (counters := make_counters(net)):
            continue
        for _ in range(5):
            marking, room = net.initial_marking, counters.change[-1].copy()
            while marking != net.final_marking:
                holders = ints([p for p, n in enumerate(marking) if net.held[p] is not None for _ in range(n)])
                spent = sum(1 << lane for lane, left in enumerate(room) if not left)
                ways = [way for way, move in enumerate(net.transitions) if marking[move.source]]
                by_ds = [way for way in ways if admits(policy, holders, way)]
                assert by_ds == [way for way in ways if not int(counters.needs[way]) & spent], seed
                forbidden += len(oracles.successors(net, marking)) - len(by_ds)
                way = rng.choice(by_ds)
                marking, room = net.fire(marking, net.transitions[way]), room + counters.change[way]
    assert forbidden > 100
