"""The guard, which tells a controller the safe moves."""

import copy
import pickle
import random
from dataclasses import replace

import pytest

import petripso
from petripso import Inside
from petripso.net.petri import build_net
from tests.conftest import cell_from
from tests.support import oracles
from tests.support.real_cells import tiny_real_cell
from tests.support.systems import random_system, random_weighted_system, with_lots_times
from tests.sweeps.size import many

CROSSING = "resources: {a: 1, b: 1}\nparts: {X: {count: 2, route: [a: 1, b: 2]}, Y: {count: 2, route: [b: 3, a: 4]}}"


def empty_real_cell(seed):
    return replace(tiny_real_cell(seed), inside=())


def walked(state, rng):
    moves = []
    while not state.done:
        moves.append(rng.choice(state.moves))
        state = state.fire(moves[-1])
    return moves


@pytest.mark.long
def test_it_reaches_every_safe_marking_of_the_benchmark_cell():
    def marking(state):
        return tuple(sorted(places[move.transition] for move in state.inside))

    net = build_net(petripso.load("In01").system)
    places, states = {move.id: move.target for move in net.transitions}, [petripso.guard("In01")]
    seen = {()}
    for state in states:
        for after in (state.fire(move) for move in state.moves if move.to):  # one that left could as well not have come
            if marking(after) not in seen:
                seen.add(marking(after))
                states.append(after)
    assert len(seen) == 21_581


@pytest.mark.sweep
@pytest.mark.parametrize("make", [random_system, random_weighted_system, empty_real_cell])
def test_it_admits_a_move_exactly_when_all_parts_can_still_finish(make):
    forbidden = 0
    for seed in range(many(150, least=38)):
        cell, rng = make(seed), random.Random(seed)
        net, state = build_net(cell), petripso.guard(cell)
        marking, is_safe = net.initial_marking, oracles.safety_oracle(net)
        while marking != net.final_marking:
            enabled = {net.transitions[way].id: after for way, after in oracles.successors(net, marking)}
            assert {move.transition for move in state.moves} == {t for t in enabled if is_safe(enabled[t])}, seed
            forbidden += not all(map(is_safe, enabled.values()))
            move = rng.choice(state.moves)
            state, marking = state.fire(move), enabled[move.transition]
        assert state.done
    assert forbidden > 2


@pytest.mark.sweep
def test_walks_from_parts_inside_finish_unless_it_refuses_to_begin():
    begun = 0
    for seed in range(many(150, least=38)):
        cell = tiny_real_cell(seed, calendar=True)
        try:
            state = petripso.guard(cell)
        except petripso.NoSchedule as refusal:
            assert refusal.proved
            continue
        begun += bool(state.inside)
        exits = [(move.part, move.copy) for move in walked(state, random.Random(seed)) if move.to is None]
        assert len(set(exits)) == len(exits) == sum(part.count for part in cell.parts)
    assert begun > 5


@pytest.mark.parametrize("name", ["fms_c1", "machining_cell", "tank_line"])
def test_a_walk_through_large_lots_finishes(name):
    cell = with_lots_times(petripso.load(name).system, 10)
    assert sum(move.to is None for move in walked(petripso.guard(cell), random.Random(0))) == sum(
        p.count for p in cell.parts
    )


def test_a_state_never_changes_and_takes_only_its_own_moves():
    start = petripso.guard(cell_from(CROSSING))
    x, y = start.moves
    after = start.fire(x)
    assert (x.part, x.copy, x.at, x.to, x.duration) == ("X", 1, None, "a", 1)
    assert (start.moves, start.inside, after.inside, after.free) == ((x, y), (), (x,), {"a": 0, "b": 1})
    assert [(move.part, move.to) for move in after.moves] == [("X", "b")]
    assert pickle.loads(pickle.dumps(after)).moves == copy.deepcopy(after).moves
    with pytest.raises(ValueError, match="own moves"):
        after.fire(y)


def test_it_starts_from_the_parts_inside_and_names_those_that_jam():
    cell = replace(cell_from(CROSSING), inside=[Inside("Y", "b")])
    assert [(move.part, move.copy, move.at, move.to) for move in petripso.guard(cell).moves] == [("Y", 1, "b", "a")]
    with pytest.raises(petripso.NoSchedule, match="X #1 holds a and needs b"):
        petripso.guard(replace(cell, inside=[Inside("Y", "b"), Inside("X", "a")]))


def test_a_carrier_says_where_it_is_heading_and_timing_rules_are_named(caplog):
    cell = cell_from("""
        resources: {r: {travel: {in: 0, a: 1, b: 2, out: 3}}, a: {setup: 5}, b: 1}
        parts: {X: {route: [r: 1, {a: 1, b: 1}, r: 1]}}
        """)
    assert [(move.to, move.heading) for move in petripso.guard(cell).moves] == [("r", "a"), ("r", "b")]
    assert "A guard has no clock, so it leaves out: " in caplog.text
    assert "setup" in caplog.text


def test_many_carriers_with_open_destinations_lose_no_safe_move(caplog):
    cell = cell_from(
        """
        resources: {van: {capacity: 12, travel: {in: 0, a: 1, b: 2, c: 3, d: 4, out: 5}}, a: 1, b: 1, c: 1, d: 1}
        parts: {Q: {route: [van: 1, {c: 1, d: 1}]}, P: {count: 11, route: [van: 1, {a: 1, b: 1}]}}
        """
    )
    state = petripso.guard(replace(cell, inside=[Inside("Q", "van"), *[Inside("P", "van")] * 11]))
    assert [move.to for move in state.moves if move.part == "Q"] == ["c", "d"]
    assert "effort" not in caplog.text


def test_guards_are_equal_where_the_same_copies_are_in_the_same_places():
    def after(*parts):
        state = start
        for part in parts:
            state = state.fire(next(move for move in state.moves if move.part == part))
        return state

    start = petripso.guard(cell_from("resources: {a: 1, b: 1}\nparts: {X: {route: [a: 1]}, Y: {route: [b: 1]}}"))
    assert len({after("X", "Y"), after("Y", "X"), after("X"), start}) == 3
