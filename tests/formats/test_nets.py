import itertools
import re

import pytest

import petripso
from petripso import InputError
from petripso.model.routes import END, RouteGraph
from tests.conftest import cell_from, write
from tests.support.net_files import INIT, MATRIX, PNML
from tests.support.real_cells import tiny_real_cell
from tests.support.systems import random_robot_cell, random_system, system
from tests.sweeps.size import many

WEIGHTED = """name: a
resources: {R1: 1, R2: 2}
parts: {J1: {count: 3, route: [R1: {time: 7, with: R2}, R2: {time: 4, with: R2}]}}"""
LINE = "name: net\nresources: {saw: 1, drill: 2}\nparts: {Träger: {count: 4, route: [saw: 3, drill: 5.5]}}"


def ways(cell):
    """Each part's count, and every way that it may go, as the time and the limited units of each step."""
    found = {}
    for part in cell.parts:
        graph, own = RouteGraph(part), set()
        stack = [((), "in", node) for node in graph.entries]
        while stack:
            way, origin, node = stack.pop()
            step = graph.operations[node]
            held = frozenset((name, n) for name, n in cell.holdings(part, step).items() if cell.capacities[name])
            for after in graph.successors[node]:
                time = step.time + float(cell.resource_named[step.resource].trip(origin, graph.station(after)))
                longer = (*way, (step.resource, round(time, 6), held))
                own.add(longer) if after == END else stack.append((longer, step.resource, after))
        found[part.name] = part.count, own
    return found


@pytest.mark.parametrize("dialect", ["pnml", "pipe"])
@pytest.mark.sweep
def test_our_own_exports_come_back(dialect):
    bundled = [petripso.load(name).system for name in petripso.bundled() if not name.startswith("In")]
    odd = cell_from(
        "resources: {a on b: 1, 'x, y to z': 2, J start: 1}\n"
        "parts: {J: {route: [a on b: 1, 'x, y to z': 2]}, J on a: {route: [J start: 0]}}"
    )
    made = itertools.product([random_system, random_robot_cell, tiny_real_cell], range(many(60)))
    for cell in [*bundled, odd, *(make(seed) for make, seed in made)]:
        back = petripso.load(write("net.xml", petripso.export(cell, dialect))).system
        assert ways(back) == ways(cell)
        assert all(back.capacities[name] == size for name, size in cell.capacities.items() if size)
        assert petripso.load(write("again.yaml", petripso.export(back, "yaml"))).system == back


def test_a_long_flexible_route_comes_back_as_it_was():
    cell = system({"a": 1, "b": 2, "c": 1}, (2, ", ".join(["a 1|b 2|c 3", "b 4|c 5"] * 40)))
    assert petripso.load(write("net.pnml", petripso.export(cell, "pnml"))).system == cell


@pytest.mark.parametrize("named", ["a_matrix.txt", "a_init.txt"])
def test_either_file_names_the_pair(named):
    write("a_matrix.txt", MATRIX), write("a_init.txt", INIT.replace(" ", "\t").encode("utf-16"))
    assert petripso.load(named).system == cell_from(WEIGHTED)


@pytest.mark.parametrize(
    ("matrix", "init", "cause"),
    [
        (MATRIX, None, "the other half, a_init.txt, is not beside it"),
        (MATRIX, INIT.replace("0 7 4 0 0 0\n", ""), "a_init.txt: this needs three rows"),
        (MATRIX, INIT.replace("7 4", "7"), "a_init.txt, line 2: this row has 5 numbers"),
        (MATRIX, INIT.replace("0 3 1", "0 2 1"), "place 4 has the goal 2, but holds 3"),
        (MATRIX, INIT.replace("4 0 0", "4 0 9"), "place 5 has a time"),
        (MATRIX, INIT.replace("1 2", "1 1"), "transition 2 .line 3 of the matrix. needs 2 tokens of place 6"),
        (MATRIX.replace("0 2", "0 1"), INIT, "transition 3 .* place 6 never gets its token back"),
        (MATRIX.replace("0 2", "1 2"), INIT, "transition 3 .* gives place 5 a token"),
        (MATRIX.replace("-1 1 0 0", "-1 1 1 0"), INIT, "transition 1 .* splits"),
        (MATRIX.replace("\n0 0 -1", "\n0 -1 -1"), INIT, "transition 3 .* assembly"),
        (MATRIX.replace("-1 1 0 0", "-2 1 0 0"), INIT, "transition 1 .* batches"),
        (MATRIX + "-1 0 0 1 0 0\n", INIT, "transition 4 .* from place 1 to no step"),
        (MATRIX + "0 1 -1 0 -1 1\n", INIT, "place [23] lies on a loop"),
    ],
)
def test_a_wrong_pair_is_refused_by_place_or_transition(matrix, init, cause):
    if init:
        write("a_init.txt", init)
    with pytest.raises(InputError, match=cause):
        petripso.load(write("a_matrix.txt", matrix))


@pytest.mark.parametrize(
    "content",
    [
        PNML.encode("latin-1"),
        PNML.replace("<time>5.5</time>", '<property name="delay" value="5.5"/>').encode("latin-1"),
        PNML.replace("ISO-8859-1", "UTF-16").encode("utf-16"),
        PNML.replace('"p1"><delay><text>3</text></delay>', '"p1" duration="3">').encode("latin-1"),
        PNML.replace(
            '"t3" target="idle"/>', '"t3" target="r"/><page><referencePlace id="r" ref="idle"/></page>'
        ).encode("latin-1"),
    ],
    ids=range(5),
)
def test_another_tools_net_with_an_idle_place(content, no_warning):
    assert petripso.load(write("net.pnml", content)).system == cell_from(LINE)


def test_times_in_names_and_unread_labels_are_pointed_out(caplog):
    named = PNML.replace("<delay><text>3</text></delay>", "<name><text>cut (3)</text></name><cost>9</cost>")
    named = re.sub("<toolspecific.*</toolspecific>", "<name><text>bore (5.5)</text></name>", named)
    assert petripso.load(write("net.pnml", named.encode("latin-1"))).system == cell_from(LINE)
    assert "is taken for the time" in caplog.text and "<cost> in place 'cut (3)'" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"t2"/>', '"t2"><priority><value>2</value></priority></transition>', "'t2' has a priority"),
        (
            'target="t1"/>',
            'target="t1"><type value="inhibitor"/></arc>',
            "from 'idle' to 't1' is of the type 'inhibitor'",
        ),
        ('"p1">', '"p1"><capacity><value>1</value></capacity>', "place 'p1' has a capacity"),
        ("<text>4</text>", "<value>Default,4,Red,1</value>", "coloured"),
        ("</page>", '<arc source="saw" target="t3"/><arc source="t3" target="saw"/></page>', "'t3' both takes"),
        ("</page>", '<arc source="saw" target="p1"/></page>', "must join a place and a transition"),
        ("</page>", '<inputArc source="saw" target="t3"/></page>', "no ordinary arc"),
        ("</page>", '<transition id="t4"/></page>', "'t4' takes no part"),
        ("</page>", '<place id="p1"/></page>', "stands twice"),
        ("<text>3</text>", "<min>4</min><max>6</max>", "<delay> of place 'p1' is not one number"),
        ('"t2"/>', '"t2"><delay><constant>4</constant></delay></transition>', "of transition 't2'"),
        ("</page>", '<place id="a"><time unit="h">1</time><time unit="s"/></place></page>', "differ in their unit"),
        ("</pnml>", "", "not valid XML"),
        ("<pnml", '<!DOCTYPE a [<!ENTITY b "c">]><pnml', "entity"),
        ("<page", "<a>" * 20 + "<page", "nesting"),
        ("<page", "<a/>" * 1_000_000 + "<page", "too many tags"),
    ],
    ids=lambda value: value[:25],
)
def test_a_wrong_net_is_refused_by_name(old, new, cause):
    with pytest.raises(InputError, match=f"^net.pnml.*{cause}"):
        petripso.load(write("net.pnml", PNML.replace(old, new, 1).encode("latin-1")))


def test_a_step_with_no_time_is_pointed_out(caplog):
    petripso.load(write("net.pnml", PNML.replace("<time>5.5</time>", "<priority>2</priority>").encode("latin-1")))
    assert "no time is given: place 'p2'" in caplog.text and "<priority> in place 'p2'" in caplog.text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('id="t2"/>', 'id="t2"><timed><value>true</value></timed></transition>'),
        ('id="t2"/>', 'id="t2" delay="4"/>'),
        ("<(delay|time)>.*</(delay|time)>", ""),
    ],
)
def test_a_net_whose_times_are_not_on_its_places_opens_but_gets_no_schedule(old, new):
    file = write("net.pnml", re.sub(old, new, PNML).encode("latin-1"))
    assert petripso.analyze(file).reachable > 1
    with pytest.raises(InputError, match="this command needs them"):
        petripso.solve(file)
