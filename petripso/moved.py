"""Keeps modules importable under the names that they had in release 0.1, for scripts and pickles."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVES = [  # from this package, to that one, these modules
    ("net", "control", "circuits deadlock markings policy reachability safety"),
    ("net", "model", "routes"),
    ("formats", "formats.text", "encodings numbers output spreadsheet yaml_tree yaml_values"),
    ("formats", "formats.systems", "config_reader config_writer jobshop sources"),
    ("formats", "formats.schedules", "schedule_csv schedule_file schedule_json"),
    ("formats", "formats.nets", "dot layout pnml"),
    ("search.swarm", "search", "trial"),
    ("search.solver", "search.solver.beam", "candidates guide states"),
    ("search.solver", "search.solver.reinsertion", "annealing insertion precedence"),
    ("report", "reports", "analysis canvas experiment experiment_tables folder gantt plots summary table verdicts"),
]
_NEW_NAMES = {
    "petripso.net.analysis": "petripso.analysis",
    "petripso.net.bounds": "petripso.search.bounds.load",
    "petripso.report": "petripso.reports",
    **{f"petripso.{old}.{name}": f"petripso.{new}.{name}" for old, new, names in _MOVES for name in names.split()},
}


class OldNames:
    """The finder and loader of those names."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _NEW_NAMES else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        module = sys.modules[placeholder.__name__] = importlib.import_module(_NEW_NAMES[placeholder.__name__])
        if placeholder.__name__ == "petripso.report":
            module.__class__ = _AlsoTheFunction


class _AlsoTheFunction(ModuleType):
    """Importing the package by its old name puts it in the place of the function `petripso.report`."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return importlib.import_module("petripso.api").report(*arguments, **options)
