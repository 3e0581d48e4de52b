"""Nets with monitor places."""

import json
from xml.etree import ElementTree

import pytest

import petripso
from petripso.control.policy import make_policy
from petripso.net.petri import build_net
from petripso.supervision.supervisor import exact_supervisor, paper_supervisor, supervised
from tests.conftest import cell_from
from tests.support import oracles
from tests.support.systems import random_robot_cell, random_weighted_system
from tests.sweeps.size import many

NO_SUCH_MONITORS = """
resources: {A: 2, B: 1, C: 2}
parts:
  up: {count: 3, route: [A: 1, B: 1, C: {time: 1, with: C}]}
  down: {count: 3, route: [C: 1, B: 1, A: {time: 1, with: A}]}
"""


def explored(snakes, text):
    """The markings of a net that SNAKES has read, and the dead ones. A part that has left may enter again."""
    net = snakes.pnml.loads(text)
    names = [place.name for place in net.place()]

    def arcs(listed):
        return [(names.index(place.name.replace("_e", "_s")), len(label.flow(None))) for place, label in listed]

    moves = [(arcs(each.input()), arcs(each.output())) for each in net.transition()]
    markings, dead = [tuple(len(net.place(name).tokens) for name in names)], 0
    seen = set(markings)
    for marking in markings:
        enabled = [move for move in moves if all(marking[place] >= tokens for place, tokens in move[0])]
        dead += not enabled
        for inputs, outputs in enabled:
            after = list(marking)
            for place, tokens in (*((place, -tokens) for place, tokens in inputs), *outputs):
                after[place] += tokens
            if tuple(after) not in seen:
                seen.add(tuple(after))
                markings.append(tuple(after))
    return len(markings), dead


@pytest.mark.long
def test_the_supervised_benchmark_cell_keeps_every_safe_marking_with_the_least_monitors(snakes, caplog):
    text = petripso.export("In01", "pnml", supervised=True)
    assert explored(snakes, text) == (21_581, 0)
    assert text.count("<text>monitor ") == 5
    assert not caplog.text
    markings, dead = explored(snakes, petripso.export("In01", "pnml"))
    assert markings == 26_750
    assert dead


@pytest.mark.long
def test_the_papers_monitors_keep_what_its_policy_does(snakes):
    text = petripso.export("In01", "pnml", supervised=True, policy="paper")
    assert explored(snakes, text) == (petripso.analyze("In01").allowed_by_paper, 0)


def test_a_cell_that_has_no_such_monitors_gets_a_safe_net_and_a_warning(snakes, caplog):
    cell = cell_from(NO_SUCH_MONITORS)
    markings, dead = explored(snakes, petripso.export(cell, "pnml", supervised=True))
    assert not dead
    assert petripso.analyze(cell).safe / 2 < markings < petripso.analyze(cell).safe
    assert "no monitors can keep every safe marking" in caplog.text
    assert "no monitors can keep every safe marking" in petripso.describe(petripso.analyze(cell))


def kept_by(net, monitors):
    """The markings of the supervised net without its monitors, after checking that all can finish."""
    whole, size = supervised(net, monitors), len(net.places)
    reached = oracles.reachable(whole)
    assert all(oracles.successors(whole, marking) or marking[:size] == net.final_marking for marking in reached)
    return {marking[:size] for marking in reached}


@pytest.mark.sweep
@pytest.mark.parametrize("make", [random_robot_cell, random_weighted_system])
def test_monitors_never_let_a_net_jam_and_keep_all_safe_markings_unless_they_say_so(make):
    needed = 0
    for seed in range(many(40, least=10)):
        net = build_net(make(seed))
        safe, (monitors, loss) = set(filter(oracles.safety_oracle(net), oracles.reachable(net))), exact_supervisor(net)
        assert kept_by(net, monitors) < safe if loss else kept_by(net, monitors) == safe, seed
        assert kept_by(net, exact_supervisor(net, 0).monitors) <= safe, seed
        needed += bool(monitors)
        try:
            paper = paper_supervisor(net).monitors
        except petripso.InputError:
            continue
        assert kept_by(net, paper) == oracles.reachable(net, oracles.asking(net, make_policy(net, "paper"))), seed
    assert needed > 3


def test_too_many_markings_are_named_as_the_cause():
    assert "are the paper's" in exact_supervisor(build_net(petripso.load("In01").system), 100).loss
    assert "reserve" in exact_supervisor(build_net(cell_from(NO_SUCH_MONITORS)), 5).loss


def test_analyze_gives_each_monitor_in_the_cells_own_names():
    cell = cell_from("resources: {saw: 1, drill: 2}\nparts: {A: {count: 4, route: [saw: 1, drill: 1, saw: 2]}}")
    analysis = petripso.analyze(cell)
    assert analysis.monitors == ("[A on saw, p1_1] + [A on drill] <= 2",)
    assert "Monitors that prevent deadlock: 1 (policy paper has 1)" in petripso.describe(analysis)
    assert json.loads(petripso.describe(analysis, "json"))["monitors"] == list(analysis.monitors)


@pytest.mark.long
def test_every_form_of_net_shows_the_monitors():
    assert (
        len(
            [
                each
                for each in ElementTree.fromstring(petripso.export("In01", "pipe", supervised=True)).iter("place")
                if each.get("id").startswith("monitor")
            ]
        )
        == 5
    )
    assert petripso.export("In01", "dot", supervised=True).count('label="monitor ') == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": "yaml", "supervised": True}, "a config has no monitor places"),
        ({"to": "dot", "policy": "paper"}, "add --supervised"),
        ({"to": "dot", "supervised": True, "policy": "exakt"}, "exact"),
        ({"to": "dot", "supervised": True, "policy": "paper"}, "holds several units"),
    ],
)
def test_what_cannot_be_supervised_is_refused(options, message):
    with pytest.raises(petripso.InputError, match=message):
        petripso.export(cell_from(NO_SUCH_MONITORS), **options)


def test_a_monitor_does_not_take_the_name_of_a_resource(tmp_path):
    cell = cell_from(
        "resources: {monitor 1: 1, b: 2}\nparts: {A: {count: 4, route: [monitor 1: 1, b: 1, monitor 1: 2]}}"
    )
    petripso.export(cell, file=tmp_path / "net.pnml", supervised=True)
    assert petripso.load(tmp_path / "net.pnml").system.capacities == {"monitor 1": 1, "b": 2, "monitor 1'": 2}
