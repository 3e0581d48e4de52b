"""Deadlock-free scheduling of manufacturing cells. The names here are the public API; see docs/api.md."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from petripso.moved import OldNames
from petripso.version import __version__

if TYPE_CHECKING:
    from petripso.analysis import Analysis
    from petripso.api import (
        analyze,
        bundled,
        changes,
        check_clock,
        check_output,
        cycle,
        describe,
        export,
        gantt,
        generate,
        guard,
        load,
        load_all,
        matrices,
        moves,
        page,
        report,
        reproduce,
        run,
        save,
        simulate,
        solve,
        trace,
        trial,
        verify,
    )
    from petripso.errors import InputError, Interrupted, InvalidSchedule, NoSchedule
    from petripso.experiment.reproduction import Reproduction
    from petripso.experiment.results import Experiment, Run
    from petripso.model.config import Config, Settings
    from petripso.model.cycle import Cycle
    from petripso.model.instructions import Instruction
    from petripso.model.replanning import Changes
    from petripso.model.rules import Down, Inside
    from petripso.model.schedule import Move, Overstay, Schedule
    from petripso.model.system import Either, Operation, Part, Resource, System
    from petripso.own_algorithms import AdmittedMove, BudgetSpent, Decoded, State, Trial
    from petripso.reports.experiments.report import Report
    from petripso.reports.schedules.move_list import MoveList
    from petripso.search.determinism import deterministic
    from petripso.simulation.results import Simulation
    from petripso.supervision.guard import Guard, SafeMove
    from petripso.swarm.tracing import Trace

__all__ = [
    "AdmittedMove", "Analysis", "BudgetSpent", "Changes", "Config", "Cycle", "Decoded", "Down", "Either", "Experiment",
    "Guard", "InputError", "Inside", "Instruction", "Interrupted", "InvalidSchedule", "Move", "MoveList", "NoSchedule",
    "Operation", "Overstay", "Part", "Report", "Reproduction", "Resource", "Run", "SafeMove", "Schedule", "Settings",
    "Simulation", "State", "System", "Trace", "Trial", "__version__", "analyze", "bundled", "changes", "check_clock",
    "check_output", "cycle", "describe", "deterministic", "export", "gantt", "generate", "guard", "load", "load_all",
    "matrices", "moves", "page", "report", "reproduce", "run", "save", "simulate", "solve", "trace", "trial", "verify",
]  # fmt: skip

sys.meta_path.insert(0, OldNames())

# The module of each name that is not a function of `api`.
_HOMES = {
    name: module
    for module, names in {
        "analysis": "Analysis",
        "errors": "InputError Interrupted InvalidSchedule NoSchedule",
        "experiment.reproduction": "Reproduction",
        "experiment.results": "Experiment Run",
        "model.config": "Config Settings",
        "model.cycle": "Cycle",
        "model.instructions": "Instruction",
        "model.replanning": "Changes",
        "model.rules": "Down Inside",
        "model.schedule": "Move Overstay Schedule",
        "model.system": "Either Operation Part Resource System",
        "own_algorithms": "AdmittedMove BudgetSpent Decoded State Trial",
        "reports.experiments.report": "Report",
        "reports.schedules.move_list": "MoveList",
        "search.determinism": "deterministic",
        "simulation.results": "Simulation",
        "supervision.guard": "Guard SafeMove",
        "swarm.tracing": "Trace",
    }.items()
    for name in names.split()
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that `petripso --help` never loads numba, and `petripso run` never the solver."""
    if name == "algorithms":
        return importlib.import_module("petripso.algorithms")
    if name not in __all__:
        raise AttributeError(f"module 'petripso' has no attribute {name!r}")
    return getattr(importlib.import_module(f"petripso.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return __all__
