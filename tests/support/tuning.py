"""Runs the public `solve` with other parameters, or other starts, than those it is tuned to."""

from dataclasses import is_dataclass, replace
from functools import partial
from unittest import mock

from petripso.solver import solve
from petripso.solver.parameters import TUNED


def changed(parameters=TUNED, **changes):
    """A mapping changes a nested set of parameters, as in `changed(orders={"long_from": 100})`."""
    for name, value in changes.items():
        if is_dataclass(own := getattr(parameters, name)) and isinstance(value, dict):
            value = changed(own, **value)
        parameters = replace(parameters, **{name: value})
    return parameters


def tuned(starts=solve.STARTS, **changes):
    """A context in which every search has these."""
    return mock.patch.object(
        solve, "run_solver", partial(solve.run_solver, starts=starts, parameters=changed(**changes))
    )
