"""The public functions. They wire the layers together, and import the heavy ones only when called."""

from petripso.api.common import File, Source, load, load_all, net_of
from petripso.api.cycles import cycle
from petripso.api.experiments import report, reproduce, run, trial
from petripso.api.floor import gantt, moves, page
from petripso.api.method import trace
from petripso.api.output import check_clock, check_output, describe
from petripso.api.schedules import changes, save, solve, verify
from petripso.api.simulations import simulate
from petripso.api.systems import analyze, bundled, export, generate, guard, matrices

__all__ = [
    "File", "Source", "analyze", "bundled", "changes", "check_clock", "check_output", "cycle", "describe", "export",
    "gantt", "generate", "guard", "load", "load_all", "matrices", "moves", "net_of", "page", "report", "reproduce",
    "run", "save", "simulate", "solve", "trace", "trial", "verify",
]  # fmt: skip
