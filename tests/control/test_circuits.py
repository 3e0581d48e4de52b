import pytest

from petripso.control.circuits import Circuits, members, reduce_centres
from petripso.net.petri import build_net
from tests.support import oracles
from tests.support.systems import random_robot_cell, random_system, system
from tests.sweeps.size import many


@pytest.mark.sweep
def test_circuits_and_centres_follow_their_definitions():
    with_centres = 0
    for seed in range(many(3000, least=750)):
        net = build_net(random_robot_cell(seed) if seed % 3 else random_system(seed, most_resources=6, most_types=4))
        if any(net.held[move.source] == net.held[move.target] is not None for move in net.transitions):
            continue
        circuits = Circuits(net, net.held)
        assert {frozenset(members(circuit)) for circuit in circuits} == set(oracles.circuits_by_subsets(net)), seed
        assert circuits.centre_resources() == oracles.centres_by_definition(net), seed
        with_centres += bool(circuits.centre_resources())
    assert with_centres > 10


def test_centres_are_found_among_fifty_resources():
    """A robot between 49 machines is in 2**49 - 1 circuits, so trying subsets would never end."""
    machines = [f"m{number}" for number in range(49)]
    there = ", ".join(f"robot 1, {machine} 5" for machine in machines)
    net = build_net(system({"robot": 1, **dict.fromkeys(machines, 2)}, (2, there + ", robot 1")))
    assert Circuits(net, net.held).centre_resources() == [0]
    assert 0 not in reduce_centres(net)
