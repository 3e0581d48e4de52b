"""The shape of the package: which module may import which, and that released names still lead somewhere."""

import ast
import graphlib
import importlib
import pickle
import re
import subprocess
import sys
from collections import Counter

import pytest

import petripso
from petripso.cli.experiments import run
from petripso.experiment.kinds import BUILT_IN
from petripso.model.config import ALGORITHMS
from petripso.source_code import our_source_code
from tests.conftest import ROOT, run_process

LAYERS = [
    "version", "errors", "limits", "deadline", "termination", "source_code", "model", "simulation", "compiled",
    "net", "control", "search", "swarm", "own_algorithms", "solver", "standing", "supervision", "warmup",
    "analysis", "formats", "experiment", "reports", "api", "cli", "algorithms",
]  # fmt: skip
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for file in (ROOT / "petripso").rglob("*.py")
}


def imported_by(module):
    """Also inside functions, and for type checking alone."""
    found = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {each.name for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            found |= {name if (name := f"{node.module}.{each.name}") in FILES else node.module for each in node.names}
    return found & FILES.keys()


IMPORTS = {module: imported_by(module) for module in FILES}


def layer(module):
    return module.removeprefix("petripso.").partition(".")[0]


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_imports_point_one_way():
    for module in FILES.keys() - {"petripso", "petripso.__main__", "petripso.moved"}:
        allowed = LAYERS[: LAYERS.index(layer(module)) + 1] + ["petripso"] * (layer(module) in ("cli", "algorithms"))
        assert {*map(layer, IMPORTS[module])} <= {*allowed}, module


@pytest.mark.parametrize(
    ("folder", "kept_from"),
    [
        ("solver", "swarm own_algorithms"),
        ("solver.plain", "solver.orders solver.finish solver.bounds"),
        ("solver.orders", "solver.plain solver.finish solver.bounds"),
        ("solver.bounds", "solver.plain solver.orders solver.finish"),
        ("solver.problem", "solver.plain solver.finish solver.bounds"),
        ("solver.finish", "solver.plain solver.orders solver.bounds"),
        ("reports.common", "reports.schedules reports.experiments"),
        ("reports.schedules", "reports.experiments"),
    ],
)
def test_neighbours_keep_apart(folder, kept_from):
    used = {each for module in FILES if module.startswith(f"petripso.{folder}.") for each in IMPORTS[module]}
    assert used
    assert not [each for each in used if each.startswith(tuple(f"petripso.{name}" for name in kept_from.split()))]


def test_the_commands_call_only_the_api():
    used = {layer(each) for module in FILES if layer(module) == "cli" for each in IMPORTS[module]}
    assert used <= {"petripso", "cli", "errors", "termination", "version"}


def test_the_baselines_use_only_what_a_user_may():
    files = [module for module in FILES if module.startswith("petripso.algorithms.")]
    assert {each for module in files for each in IMPORTS[module]} == {"petripso"}
    assert not [module for module in files if re.search(r"\w\._[a-z]", FILES[module].read_text())]


def test_the_papers_table_needs_no_solver():
    """Each process lists its imports, the workers too."""
    result = run_process("run", "fms_c2", "--seeds", 1, "--iterations", 1, PYTHONVERBOSE="1")
    loaded = re.findall(r"^import '(petripso[\w.]*)'", result.stderr, re.MULTILINE)
    assert result.returncode == 0
    assert loaded.count("petripso.swarm.pso") > 1
    assert not {*map(layer, loaded)} & {"solver", "analysis", "simulation", "supervision"}


def test_a_config_may_name_just_the_algorithms_of_the_table():
    assert tuple(BUILT_IN) == ALGORITHMS


def test_the_help_names_each_algorithm_of_the_table():
    (option,) = (each for each in run.params if each.name == "algorithms")
    assert set(BUILT_IN) <= set(re.findall(r"\w+", option.help))


def test_a_class_name_has_one_meaning():
    names = Counter(
        name for file in FILES.values() for name in re.findall(r"^class ([A-Z]\w+)", file.read_text("utf-8"), re.M)
    )
    assert [name for name, count in names.items() if count > 1] == []


def all_imported_by(module):
    found, waiting = set(), [module]
    while waiting:
        found.add(each := waiting.pop())
        waiting += IMPORTS[each] - found
    return found


def test_the_search_of_the_text_finds_the_imports_that_the_parser_does():
    source_code = our_source_code()
    for module in FILES:
        assert source_code.imported(module) == all_imported_by(module), module


def test_no_kernel_depends_on_a_driver():
    """Or each edit of the driver would compile it again."""
    with_kernels = [module for module, file in FILES.items() if "\n@kernel\n" in file.read_text(encoding="utf-8")]
    assert len(with_kernels) > 20
    used = our_source_code().imported(*with_kernels)
    assert not used & {"petripso.solver.solve", "petripso.solver.cycle", "petripso.swarm.pso"}


def test_every_released_module_still_imports():
    """In a process of its own, since an old name of a package hides the function `petripso.report`."""
    script = """
import importlib, sys, petripso
for name in sys.stdin.read().split():
    package, _, module = name.rpartition(".")
    exec(f"from {package} import {module}")
    importlib.import_module(name)
from petripso.search.solver.proof.market import Market, market_for
from petripso.search.trial import Trial
import petripso.solver.plain.method
assert petripso.solver.plain.method.PlainMethod is petripso.search.solver.plain.PlainMethod
assert all(getattr(petripso, name) for name in petripso.__all__)
"""
    names = (ROOT / "tests/released_modules.txt").read_text()
    subprocess.run([sys.executable, "-c", script], input=names, text=True, check=True)


@pytest.mark.parametrize(
    ("name", "home"),
    [("Trial", "search.swarm.trial"), ("State", "search.trial.stepping"), ("Part", "model.system"), ("solve", "api")],
)
def test_the_pickles_of_earlier_releases_still_load(name, home):
    assert pickle.loads(f"cpetripso.{home}\n{name}\n.".encode()) is getattr(petripso, name)


@pytest.mark.parametrize("name", ["graph.take_out", "options.make_options", "timing.retime"])
def test_a_function_that_has_moved_on_is_still_under_its_old_name(name):
    module, function = name.split(".")
    assert getattr(importlib.import_module(f"petripso.search.solver.orders.{module}"), function).__name__ == function


def test_every_released_function_and_class_is_still_in_its_module():
    missing = []
    for line in (ROOT / "tests/released_names.txt").read_text().splitlines():
        module, *names = line.split()
        missing += [f"{module}.{name}" for name in names if not hasattr(importlib.import_module(module), name)]
    assert missing == []
