import pytest

from petripso.net.petri import build_net
from tests.support import oracles
from tests.support.systems import random_system, system


def paths(net, place):
    if not net.successors[place]:
        return {()}
    here = net.places[place]
    own = ((here.resource, here.time),) if here.kind == "operation" else ()
    return {own + rest for after in net.successors[place] for rest in paths(net, after)}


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
