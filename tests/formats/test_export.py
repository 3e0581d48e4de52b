import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import petripso
from petripso import Operation, Part, Resource, System
from petripso.formats.nets.dot import dot_text
from petripso.formats.nets.layout import positions
from petripso.formats.nets.pnml import iso_pnml, pipe_pnml
from petripso.net.petri import build_net
from tests.support.systems import random_system, system

NAMESPACE = "{http://www.pnml.org/version-2009/grammar/pnml}"
ODD_NAME = '<b>锯 &amp; "\\N"'
WEIGHTED = System(
    "weighted", [Resource("a", 3)], [Part("A", [[Operation("a", 1, with_={"a": 2}), Operation("a", 1)]], 2)]
)


def net_with_odd_name():
    cell = petripso.load("small").system
    return build_net(replace(cell, name=ODD_NAME, parts=[replace(cell.parts[0], name=ODD_NAME)]))


@pytest.mark.parametrize(
    "source", ["fms_c1", "machining_cell", WEIGHTED, *map(random_system, range(4))], ids=lambda each: str(each)[:24]
)
def test_snakes_fires_a_solved_schedule_to_the_final_marking(source, snakes):
    net = build_net(petripso.load(source).system)
    theirs = snakes.pnml.loads(iso_pnml(net))

    def marking():
        return tuple(len(theirs.place(place.id).tokens) for place in net.places)

    assert marking() == net.initial_marking
    for move in petripso.solve(source, rounds=1).moves:
        theirs.transition(move.transition).fire(snakes.nets.Substitution())
    assert marking() == net.final_marking


def test_iso_frame_ids_times_and_names():
    root = ElementTree.fromstring(iso_pnml(net_with_odd_name()))
    (net,) = root
    assert (root.tag, net.get("type")) == (f"{NAMESPACE}pnml", "http://www.pnml.org/version-2009/grammar/ptnet")
    assert len(net.findall(f"{NAMESPACE}page")) == 1
    ids = [element.get("id") for element in root.iter() if element.get("id")]
    assert len(set(ids)) == len(ids)
    assert all(re.fullmatch(r"[A-Za-z][\w-]*", each) for each in ids)
    assert [time.text for time in root.iter(f"{NAMESPACE}time")] == ["2", "4"]
    assert net.findtext(f"{NAMESPACE}name/{NAMESPACE}text") == ODD_NAME


def test_pipe_structure():
    (net,) = ElementTree.fromstring(pipe_pnml(build_net(petripso.load("fms_c2").system)))
    assert [element.tag for element in net] == ["token"] + ["place"] * 29 + ["transition"] * 20 + ["arc"] * 74
    assert (net[0].get("id"), net.get("type")) == ("Default", "P/T net")
    assert len({element.get("id") for element in net}) == len(net)
    needs = {
        "place": ["graphics/position", "name/value", "initialMarking/value"],
        "transition": ["graphics/position", "name/value", "orientation/value", "rate/value", "timed/value"],
        "arc": ["inscription/value", "arcpath"],
    }
    assert all(element.find(path) is not None for element in net[1:] for path in needs[element.tag])
    assert net.findtext("place[@id='J2 start']/initialMarking/value") == "Default,12"
    assert net.find(".//toolspecific") is None


def test_pipe_5_can_show_names_and_replay_a_schedule():
    cell = system({"m1": 1, "t1_1": 1}, (2, "m1 3, t1_1 1, m1 3"))
    (net,) = ElementTree.fromstring(pipe_pnml(build_net(cell)))
    tokens = {place.get("id"): int(place.findtext("initialMarking/value")[8:]) for place in net.iter("place")}
    assert list(tokens)[:4] == ["m1", "t1_1 [r2]", "J1 start", "J1 on m1 (3)"]
    assert len(tokens) == 7
    assert all(len(graphics) for graphics in net.iter("graphics"))
    for move in petripso.solve(cell, rounds=1).moves:
        for arc in net.findall(f"arc[@target='{move.transition}']"):
            tokens[arc.get("source")] -= 1
        assert min(tokens.values()) == 0
        for arc in net.findall(f"arc[@source='{move.transition}']"):
            tokens[arc.get("target")] += 1
    assert tokens["J1 end"] == 2


def test_no_two_nodes_share_a_position_and_a_route_is_a_column():
    for cell in map(random_system, range(200)):
        net = build_net(cell)
        assert len(set(positions(net).values())) == len(net.places) + len(net.transitions)
    at = positions(build_net(petripso.load("fms_c2").system))
    first, last = ({x for node, (x, _) in at.items() if node[1:3] == part} for part in ("1_", "3_"))
    assert len(first) == len(last) == 1
    assert all(min(first) < at[f"r{number}"][0] < min(last) for number in range(1, 8))


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_names_as_they_are():
    svg = subprocess.run(
        ["dot", "-Tsvg"], input=dot_text(net_with_odd_name()).encode(), capture_output=True, check=True
    )
    assert ODD_NAME in [text.text for text in ElementTree.fromstring(svg.stdout).findall(".//{*}text")]


def test_exporting_a_bundled_config_keeps_its_comments(command):
    assert command("export", "small", "--to", "yaml", "-o", "small.yaml").exit_code == 0
    assert petripso.load("small.yaml") == petripso.load("small")
    assert "# how many parts" in command("export", "small", "--to", "yaml").stdout
