import pytest

import petripso
from petripso.analysis import analyze_net
from petripso.net.petri import build_net
from tests.support import oracles
from tests.support.real_cells import tiny_real_cell
from tests.support.systems import random_system


@pytest.mark.long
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


@pytest.mark.long
def test_a_count_past_its_limit_is_unfinished():
    found = analyze_net(build_net(petripso.load("fms_c1").system), most_markings=20_000, seconds=600)
    assert (found.reachable, found.safe, found.deadlocks, found.allowed_by_paper) == (None, None, None, 16_276)


@pytest.mark.long
def test_weighted_marking_counts_agree_with_brute_force():
    jammed = 0
    for cell in (cell for cell in map(tiny_real_cell, range(300)) if "with" in cell.rules):
        net = build_net(cell)
        inner, is_safe = net.of_kind("operation"), oracles.safety_oracle(net)
        seen = {tuple(marking[place] for place in inner): is_safe(marking) for marking in oracles.reachable(net)}
        found = analyze_net(net, seconds=600)
        assert (found.reachable, found.safe) == (len(seen), sum(seen.values())), cell.name
        assert bool(found.deadlock_waits) == (not all(seen.values())), cell.name
        jammed += bool(found.deadlock_waits)
    assert jammed > 10


def test_analyze_and_export_say_what_they_leave_out(command):
    assert "They leave out: setup, travel." in command("analyze", "machining_cell").stdout
    assert "leaves out: max_wait, setup, travel's empty trips" in command("export", "tank_line", "--to", "dot").stderr
    assert not command("export", "tank_line", "--to", "yaml").stderr
