"""Runs the public `solve` and `cycle` with other parameters, or other starts, than those they are tuned to."""

from dataclasses import is_dataclass, replace
from functools import partial, partialmethod
from unittest import mock

from petripso.solver import cycle, solve
from petripso.solver.parameters import TUNED, TUNED_FOR_CYCLES


def changed(parameters, **changes):
    """A mapping changes a nested set of parameters, as in `changed(TUNED, orders={"long_from": 100})`."""
    for name, value in changes.items():
        if is_dataclass(own := getattr(parameters, name)) and isinstance(value, dict):
            value = changed(own, **value)
        parameters = replace(parameters, **{name: value})
    return parameters


def _with_options(module, name, **options):
    return mock.patch.object(module, name, partial(getattr(module, name), **options))


def tuned(starts=solve.STARTS, **changes):
    """Returns a context in which every search for a schedule has these. It also serves as a decorator."""
    return _with_options(solve, "run_solver", starts=starts, parameters=changed(TUNED, **changes))


def tuned_cycles(**changes):
    """Returns a context in which every search for a cycle has these. It also serves as a decorator."""
    start = partialmethod(cycle.CycleSearch.__init__, parameters=changed(TUNED_FOR_CYCLES, **changes))
    return mock.patch.object(cycle.CycleSearch, "__init__", start)


def brief_rounds(**orders):
    """Gives little work to the searches that prove nothing, which would take most of the time on a tiny cell."""
    return tuned(orders={"beam_work": 5_000, "annealing_work": 10_000, **orders})


def brief_cycle_rounds():
    return tuned_cycles(start_work=20_000, annealing_work=20_000)
