"""`--set`, on the config alone."""

from dataclasses import replace

import numpy as np
import pytest

import petripso
from petripso import InputError
from tests.conftest import cell_from, write
from tests.support.systems import random_system

CELL = """
resources: {robot: 1, m.1: {capacity: 2, setup: 3}, mill: 1}
parts:
  shaft: {count: 4, route: [robot: 2, m.1: {time: 12, max_wait: 5}]}
  '007': {routes: [[mill: 9], [m.1: 7, robot: 1]]}
"""


@pytest.mark.parametrize(
    ("assignments", "old", "new"),
    [
        ("resources.robot=2", "robot: 1, m", "robot: 2, m"),
        ("Resources.m.1=1", "capacity: 2", "capacity: 1"),
        ("resources.m.1={capacity: 1}", "capacity: 2, setup: 3", "capacity: 1"),
        ("resources.m.1.setup=null", ", setup: 3", ""),
        ("resources.mill.max-wait=4", "mill: 1", "mill: {max_wait: 4}"),
        ("resources.mill=unlimited", "mill: 1", "mill: unlimited"),
        ("resources.mill.down=[{from: 1, to: 2}]", "mill: 1", "mill: {down: [{from: 1, to: 2}]}"),
        ("parts.shaft.Count=80", "count: 4", "count: 80"),
        ("parts.shaft.route.1.m.1=0.5", "time: 12", "time: 0.5"),
        ("parts.shaft.route.1=30", "time: 12", "time: 30"),
        ("parts.shaft.routes.0.0.robot.max_wait=0", "robot: 2", "robot: {time: 2, max_wait: 0}"),
        ("parts.shaft.route.0={robot: 2, mill: 3}", "robot: 2", "{robot: 2, mill: 3}"),
        ("parts.007.routes.0.0.mill=1", "mill: 9", "mill: 1"),
        ("parts.007.route=[mill: 1]", "[[mill: 9], [m.1: 7, robot: 1]]", "[[mill: 1]]"),
        ("parts.007.family=010", "{routes", "{family: '010', routes"),
        ("objective=flow_time", "parts:", "objective: flow_time\nparts:"),
        ("pso={c1: 1, particles: 5}", "parts:", "pso: {c1: 1, particles: 5}\nparts:"),
        ("pso.inertia=[0.9, 0.5]", "parts:", "pso: {inertia: [0.9, 0.5]}\nparts:"),
        (["parts.x.count=2", "parts.x.route=[mill: 1]"], "1]]}\n", "1]]}\n  x: {count: 2, route: [mill: 1]}"),
        ({"resources.robot": np.int64(3)}, "robot: 1, m", "robot: 3, m"),
        ({"parts.shaft.route.0.robot": 0.1 + 0.2}, "robot: 2", "robot: 0.3"),
    ],
)
def test_an_edit_is_the_same_as_changing_the_file(assignments, old, new):
    changed = petripso.load(write("cell.yaml", CELL), set=assignments)
    assert changed != petripso.load("cell.yaml")
    assert changed == petripso.load(write("cell.yaml", CELL.replace(old, new)))


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("resources.robto=2", "did you mean 'robot'"),
        ("parts.shaf.count=2", "did you mean 'shaft'"),
        ("parts.shaft.cuont=2", "did you mean 'count'"),
        ("robot=2", "did you mean 'resources.robot'"),
        ("c1=2", "did you mean 'pso.c1'"),
        ("pso.seeds=2", "unknown key"),
        ("resources.robot=0", "at least 1"),
        ("resources.robot=null", "unknown resource 'robot'"),
        ("parts.shaf=null", "nothing to remove: unknown key 'shaf'; did you mean 'shaft'"),
        ("resources.m.1.setpu=null", "did you mean 'setup'"),
        ("resources.robot", "a key, '=' and a value"),
        ("resources.robot=[1", "not valid YAML"),
        ("parts.shaft.route.2.robot=1", "2 entries, numbered from 0"),
        ("parts.shaft.route.1.robot=1", "is on m.1"),
        ("parts.007.route.0.mill=1", "several routes"),
        ("parts.shaft.count.x=1", "single value"),
        ("experiment.algorithms=os:getcwd", "never names code"),
    ],
)
def test_a_wrong_edit_is_refused_with_its_key(command, assignment, cause):
    result = command("analyze", write("cell.yaml", CELL), "--set", assignment)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert assignment.partition("=")[0] in result.stderr
    assert "line" not in result.stderr


def test_an_edit_changes_nothing_else():
    for config in [*map(petripso.load, petripso.bundled()), *(petripso.load(random_system(n)) for n in range(100))]:
        assert petripso.load(config, set={"name": "x"}) == replace(config, system=replace(config.system, name="x"))


def test_published_figures_go_with_the_system_that_they_are_for():
    kept = [
        bool(petripso.load("fms_c2", set=each).published) for each in ("resources.r2=2", "pso.c1=1", "resources.r2=3")
    ]
    assert kept == [True, True, False]
    assert petripso.load("fms_c2", set=["resources.r2=3", "published.source=Mine"]).published.table == ()


def test_only_what_an_edit_makes_idle_is_warned_of_again(caplog):
    cell = cell_from(CELL.replace("count: 4", "weight: 2"))
    caplog.clear()
    petripso.load(cell, set="parts.007.weight=3")
    assert caplog.messages == ["As set, the weight of 007 has no effect under the objective makespan."]


def test_every_command_on_a_system_takes_it(command):
    write("cell.yaml", "resources: {m: 1}\nparts: {A: {count: 2, route: [m: 5]}}")
    more = "--set", "resources.m=2"
    assert "makespan 5," in command("solve", "cell.yaml", *more, "-o", "plan.json").stdout
    assert [command("verify", "cell.yaml", "plan.json", *each).exit_code for each in ((), more)] == [1, 0]
    assert command("gantt", "cell.yaml", "plan.json", "-o", "plan.svg", *more).exit_code == 0
    assert "m: 2" in command("export", "cell.yaml", "--to", "yaml", *more).stdout
    assert petripso.solve("cell.yaml", set={"resources.m": 2}).makespan == 5
    with pytest.raises(InputError, match="nesting"):
        petripso.load("cell.yaml", set={"name": (endless := [], endless.append(endless))})
