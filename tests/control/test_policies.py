import pytest

from petripso import InputError
from petripso.control.circuits import Circuits
from petripso.control.policy import make_policy
from petripso.net.petri import build_net
from tests.support import oracles
from tests.support.systems import random_robot_cell, random_system, system
from tests.sweeps.size import many

CELLS = [*(random_system(seed, most_steps=3) for seed in range(many(150))), *map(random_robot_cell, range(many(250)))]


def moves_allowed(net, policy):
    """For each marking that the policy reaches, each successor with whether the policy admits it."""
    allowed = oracles.asking(net, policy)
    for marking in oracles.reachable(net, allowed):
        yield marking, [(after, allowed(marking, move)) for move, after in oracles.successors(net, marking)]


@pytest.mark.sweep
def test_exact_admits_precisely_the_safe_markings():
    forbidden = 0
    for cell in CELLS:
        net = build_net(cell)
        is_safe = oracles.safety_oracle(net)
        for _, moves in moves_allowed(net, make_policy(net, "exact")):
            assert all(admitted == is_safe(after) for after, admitted in moves), cell
            forbidden += sum(not admitted for _, admitted in moves)
    assert forbidden > many(1000)


@pytest.mark.sweep
def test_paper_is_safe_never_stuck_and_without_a_centre_resource_exact():
    reduced = 0
    for cell in CELLS:
        net = build_net(cell)
        try:
            policy = make_policy(net, "paper")
        except InputError:
            continue
        is_safe, has_centre = oracles.safety_oracle(net), bool(Circuits(net, net.held).centre_resources())
        reduced += has_centre
        for marking, moves in moves_allowed(net, policy):
            assert all(is_safe(after) for after, admitted in moves if admitted), cell
            assert any(admitted for _, admitted in moves) or marking == net.final_marking, cell
            assert has_centre or all(admitted == is_safe(after) for after, admitted in moves), cell
    assert reduced > many(10)


@pytest.mark.long
@pytest.mark.parametrize("effort", [1, 2])
def test_past_its_bound_exact_is_still_safe_and_never_stuck(effort):
    routes = [
        "a 1, b 1, c 1, d 1, e 1",
        "e 1, c 1, a 1, d 1, b 1",
        "d 1, a 1, e 1, b 1, c 1",
        "b 1, e 1, d 1, c 1, a 1",
    ]
    net = build_net(system({"a": 1, "b": 2, "c": 1, "d": 1, "e": 1}, *((1, route) for route in routes), (1, routes[1])))
    policy, is_safe = make_policy(net, "exact", effort), oracles.safety_oracle(net)
    for marking, moves in moves_allowed(net, policy):
        assert all(is_safe(after) for after, admitted in moves if admitted)
        assert any(admitted for _, admitted in moves) or marking == net.final_marking
    assert policy.safety.undecided[0] > 0


def test_a_step_that_keeps_the_unit_can_commit_a_part_to_a_deadlock():
    net = build_net(system({"a": 1, "b": 1}, (1, "a 1, a 2, b 1", "a 1"), (1, "b 1, a 1")))
    ids = {move.id: index for index, move in enumerate(net.transitions)}
    marking = net.fire(net.fire(net.initial_marking, net.transitions[ids["t1_1"]]), net.transitions[ids["t2_1"]])
    for name in ("paper", "exact"):
        allowed = oracles.asking(net, make_policy(net, name))
        assert not allowed(marking, ids["t1_2"])
        assert allowed(marking, ids["t1_3"])


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        (
            system({"r": 1, "a": 1, "b": 1, "c": 1}, (2, "a 1, r 1, b 1|c 1"), (2, "b 1, r 1, a 1"), (1, "c 1, r 1")),
            "branches",
        ),
        (system(dict.fromkeys("arsb", 1), (2, "a 1, r 1, s 1, b 1"), (2, "b 1, s 1, r 1, a 1")), "onto the centre"),
    ],
)
def test_paper_refuses_where_its_reduction_is_undefined(cell, reason):
    with pytest.raises(InputError, match=f"{reason}.*use policy 'exact'"):
        make_policy(build_net(cell), "paper")
