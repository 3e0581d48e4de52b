import pytest

import petripso
from petripso.analysis import analyze_net
from petripso.control.circuits import Circuits, members, reduce_centres
from petripso.net.petri import build_net
from tests import oracles
from tests.systems import random_robot_cell, random_system, system


def paths(net, place):
    if not net.successors[place]:
        return {()}
    here = net.places[place]
    own = ((here.resource, here.time),) if here.kind == "operation" else ()
    return {own + rest for after in net.successors[place] for rest in paths(net, after)}


@pytest.mark.parametrize(
    ("name", "centres", "reduced", "reachable", "safe", "deadlocks", "doomed", "paper", "bound"),
    [
        ("fms_c2", [], 18, 108_105, 96_409, 11_696, 0, 96_409, 198),
        ("fms_c1", ["r2"], 4, 26_750, 21_581, 4_690, 479, 16_276, 210),
    ],
)
def test_the_papers_cell(name, centres, reduced, reachable, safe, deadlocks, doomed, paper, bound):
    found = analyze_net(build_net(petripso.load(name).system), seconds=600)
    assert (found.places, found.transitions, found.circuits) == (29, 20, 18)
    assert (found.centre_resources, found.reduced_circuits) == (centres, reduced)
    assert (found.reachable, found.safe, found.deadlocks, found.allowed_by_paper) == (reachable, safe, deadlocks, paper)
    assert found.reachable - found.safe - found.deadlocks == doomed
    assert found.lower_bound == bound


def test_sharing_invents_no_route():
    net = build_net(system(dict.fromkeys("abcdx", 1), (1, "a 1, x 1, b 1", "c 1, x 1, d 1")))
    assert [net.places[place].resource for place in net.of_kind("operation")].count("x") == 2


def test_routes_share_their_beginning_and_ending():
    net = build_net(system(dict.fromkeys("abcd", 1), (1, "a 1, b 1, d 1", "a 1, c 1, d 1")))
    assert [net.places[place].resource for place in net.of_kind("operation")] == ["a", "b", "c", "d"]


def test_the_nets_paths_are_exactly_the_listed_routes():
    for cell in map(random_system, range(300)):
        net = build_net(cell)
        for part, start in zip(cell.parts, net.of_kind("start"), strict=True):
            listed = {tuple((op.resource, op.time) for op in way) for way in oracles.listed_routes(part)}
            assert paths(net, start) == listed, cell


def test_a_transition_that_is_not_enabled_does_not_fire():
    net = build_net(system({"a": 1}, (2, "a 1")))
    marking = net.fire(net.initial_marking, net.transitions[0])
    assert marking == (0, 1, 1, 0)
    with pytest.raises(ValueError, match="not enabled"):
        net.fire(marking, net.transitions[0])


def test_circuits_and_centres_follow_their_definitions():
    with_centres = 0
    for seed in range(3000):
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


def test_marking_counts_agree_with_brute_force():
    for seed in range(60):
        net = build_net(random_system(seed))
        inner, is_safe = net.of_kind("operation"), oracles.safety_oracle(net)
        seen = {tuple(marking[place] for place in inner): is_safe(marking) for marking in oracles.reachable(net)}
        found = analyze_net(net, seconds=600)
        assert (found.reachable, found.safe) == (len(seen), sum(seen.values())), seed
        assert bool(found.deadlock_moves) == (not all(seen.values())), seed


def test_the_way_into_a_deadlock_is_shortest_and_names_the_trapped_parts():
    found = analyze_net(build_net(petripso.load("small").system))
    assert sorted((move.part, move.to) for move in found.deadlock_moves) == [("J1", "r1")] * 2 + [("J2", "r2")] * 2
    assert {(wait.holds, *wait.needs) for wait in found.deadlock_waits} == {("r1", "r2"), ("r2", "r1")}


def test_a_count_past_its_limit_is_unfinished():
    found = analyze_net(build_net(petripso.load("fms_c1").system), most_markings=20_000, seconds=600)
    assert (found.reachable, found.safe, found.deadlocks, found.allowed_by_paper) == (None, None, None, 16_276)
