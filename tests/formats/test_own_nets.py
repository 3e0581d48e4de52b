"""What is said of a net from a file is true of that net."""

import json
import pickle
import random
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import petripso
from petripso import InputError
from tests.conftest import write
from tests.support.token_game import TokenGame, random_net
from tests.sweeps.size import many

NETS = Path(__file__).with_name("inputs") / "nets"


def counts_of(source):
    analysis = petripso.analyze(source)
    return analysis.reachable, analysis.safe, analysis.dead


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("untimed-net.pnml", (45, 40, 3)),
        ("regular-arcs.xml", (45, 40, 3)),
        ("timed-transitions.xml", (45, 40, 3)),
        ("own-place-names.pnml", (45, 40, 3)),
        ("no-idle-place.pnml", (47, 42, 3)),
        ("twin-branches.pnml", (35, 35, 0)),
    ],
)
def test_each_net_has_its_counts(name, counts, caplog):
    assert counts_of(NETS / name) == counts == TokenGame((NETS / name).read_text()).counts()
    assert ("rates or times of transitions are left out" in caplog.text) == (name == "timed-transitions.xml")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("token-not-returned.pnml", "'scrap'.*'pallets'"),
        ("editor-net.pflow", "PNEditor.*PNML"),
        ("ina-net.pnt", "INA.*PNML"),
    ],
)
def test_what_cannot_be_held_is_refused_by_name(name, cause):
    for function in (petripso.analyze, petripso.guard, lambda net: petripso.export(net, "pnml")):
        with pytest.raises(InputError, match=cause):
            function(NETS / name)


def test_a_lot_can_be_scheduled_though_its_tokens_do_not_return():
    assert petripso.solve(NETS / "token-not-returned.pnml", rounds=1).makespan == 4


@pytest.mark.sweep
def test_random_nets_agree_with_the_token_game_and_their_exports_too():
    jamming = 0
    for seed in range(many(200)):
        game, net = TokenGame(text := random_net(seed)), write("net.pnml", text)
        reachable, safe, dead = game.counts()
        assert counts_of(net) == (reachable, safe, dead), seed
        copy = TokenGame(petripso.export(net, random.Random(seed).choice(["pnml", "pipe"])))
        assert copy.arcs == game.arcs, seed
        assert dict(zip(copy.places, copy.initial, strict=True)) == dict(zip(game.places, game.initial, strict=True))
        controlled = TokenGame(petripso.export(net, "pnml", supervised=True))
        kept, live, stuck = controlled.counts()
        assert (stuck, kept) == (0, live), seed
        assert kept == safe or petripso.analyze(net).monitors_loss, seed
        assert game.arcs.items() <= controlled.arcs.items()
        jamming += bool(dead)
    assert jamming > many(200) / 10


@pytest.mark.sweep
def test_a_guard_offers_just_the_safe_transitions_of_the_file():
    for seed in range(many(100)):
        game, rng = TokenGame(text := random_net(seed)), random.Random(seed)
        safe, marking = set(game.markings()[1]), game.initial
        guard = pickle.loads(pickle.dumps(petripso.guard(write("net.pnml", text))))
        has_left = False
        for _ in range(20):
            offered = {move.transition for move in guard.moves}
            allowed = {each for each, after in game.after(marking).items() if after in safe}
            # A guard's lot is made once, so a token that has come back lets no further part enter.
            assert offered <= allowed if has_left else offered == allowed, seed
            if not guard.done:
                move = rng.choice(guard.moves)
                guard, marking = guard.fire(move), game.after(marking)[move.transition]
                has_left |= move.to is None


def test_a_lot_with_no_limit_never_ends():
    guard = petripso.guard(NETS / "no-idle-place.pnml")
    for _ in range(100):
        guard = guard.fire(guard.moves[0])
    assert guard.moves[0].copy > petripso.load(NETS / "no-idle-place.pnml").system.parts[0].count


def test_monitors_and_the_drawing_have_the_files_ids():
    net = NETS / "own-place-names.pnml"
    analysis, drawing = petripso.analyze(net), petripso.export(net, "dot", supervised=True)
    named = set(re.findall(r"\[(.*?)\]", " ".join(analysis.monitors)))
    assert named == {"a1", "a2", "b1", "b2"}
    assert analysis.circuit_transitions[0] == ["t2", "t7"]
    assert all(f'label="{each}' in drawing for each in (*named, "t2", "t7", "idleA"))


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_any_id_can_be_drawn():
    for seed in range(5):
        drawing = petripso.export(write("net.pnml", random_net(seed)), "dot", supervised=True)
        assert not subprocess.run(["dot", "-Tsvg"], input=drawing, text=True, capture_output=True, check=True).stderr


@pytest.mark.parametrize(
    "arguments", ["solve", "cycle", "run", "compare", "trace", "verify NET", "simulate NET", "moves NET"]
)
@pytest.mark.parametrize(
    ("name", "advice"), [("untimed-net.pnml", "drill (5)"), ("no-idle-place.pnml", "--set parts.J1.count=")]
)
def test_a_command_that_needs_times_or_lots_says_how_to_add_them(command, arguments, name, advice):
    first, *rest = arguments.replace("NET", "plan.json").split()
    result = command(first, NETS / name, *rest)
    assert result.exit_code == 2
    assert advice in result.stderr


def test_those_ways_lead_on(caplog):
    lots = ["parts.J1.count=1", "parts.J2.count=0"]
    assert petripso.solve(NETS / "no-idle-place.pnml", set=lots, rounds=1).makespan == 2 + 3 + 4
    petripso.export(NETS / "untimed-net.pnml", file="cell.yaml")
    assert "fill in" in caplog.text
    assert petripso.solve("cell.yaml", set="parts.idleA.route.0=2", rounds=1).makespan == 6


def test_other_capacities_keep_the_files_net_and_other_routes_do_not(caplog):
    text = (NETS / "twin-branches.pnml").read_text()
    larger = TokenGame(
        text.replace("wash</text></name><initialMarking><text>1", "wash</text></name><initialMarking><text>2")
    )
    assert counts_of(petripso.load(NETS / "twin-branches.pnml", set="resources.wash=2")) == larger.counts()
    assert "merged" not in caplog.text
    assert counts_of(petripso.load(NETS / "twin-branches.pnml", set="parts.blanks.route.0=1"))[0] == 14
    assert "like branches are merged" in caplog.text


def test_the_papers_cell_has_its_circuits_with_their_transitions(command):
    analysis = json.loads(command("analyze", "fms_c1", "--format", "json").stdout)
    circuits = dict(zip(map(tuple, analysis["circuit_resources"]), analysis["circuit_transitions"], strict=True))
    assert (len(circuits), len(analysis["reduced_circuit_transitions"])) == (18, 4)
    # J1 goes from r2 to m2 and back, and J2 from r2 to m2.
    assert circuits["m2", "r2"] == ["t1_2", "t1_3", "t2_5"]


def test_a_picture_is_explained():
    with pytest.raises(InputError, match=r"dot -Tpng net\.dot -o net\.png"):
        petripso.export("small", file="net.png")


def net_of(tokens, *transitions):
    """Each transition is its inputs and its outputs, as "A m > a1"."""
    places = dict.fromkeys(name for each in transitions for name in each.split() if name != ">")
    text = "".join(
        f'<place id="{name}"><initialMarking><text>{tokens.get(name, 0)}</text></initialMarking></place>'
        for name in places
    )
    for number, transition in enumerate(transitions):
        inputs, outputs = (side.split() for side in transition.split(">"))
        arcs = [(name, f"t{number}") for name in inputs] + [(f"t{number}", name) for name in outputs]
        text += f'<transition id="t{number}"/>'
        text += "".join(f'<arc id="{a}-{b}" source="{a}" target="{b}"/>' for a, b in arcs)
    return write("net.pnml", f"<pnml><net id='n'>{text}</net></pnml>")


def test_a_machine_that_all_parts_hold_throughout_is_not_taken_for_the_parts(caplog):
    net = net_of({"A": 5, "B": 4, "m": 1}, "A m > a", "a > A m", "B m > b", "b > B m")
    assert sorted(part.count for part in petripso.load(net).system.parts) == [4, 5]
    assert "taken for the parts to make" in caplog.text


def test_a_resource_that_only_entries_take_must_come_back_too():
    net = net_of({"A": 3, "m1": 1, "m2": 1}, "A m1 > a1", "a1 m2 > a2", "a2 > A m2")
    with pytest.raises(InputError, match="'m1' never gets its token back"):
        petripso.analyze(net)


def test_a_lot_with_no_limit_grows_with_the_capacities():
    routes = "r1 > a1", "a1 r2 > a2 r1", "a2 > r2", "r2 > b1", "b1 r1 > b2 r2", "b2 > r1"
    net = net_of({"r1": 1, "r2": 2}, *routes)
    resource = petripso.load(net).system.resources[0].name
    widened = petripso.load(net, set={f"resources.{resource}.capacity": 5})
    assert counts_of(widened) == counts_of(net_of({"r1": 5, "r2": 2}, *routes)) == (125, 124, 1)
    with pytest.raises(InputError, match="nothing would limit"):
        petripso.load(net, set={f"resources.{resource}.capacity": "unlimited"})


def test_a_count_may_be_nested_in_a_token():
    net = Path(net_of({"A": 3, "m": 1}, "A > a1", "a1 m > a2", "a2 > A m"))
    net.write_text(net.read_text().replace("<text>3</text>", "<token><value>3</value></token>"))
    assert petripso.load(net).system.parts[0].count == 3
