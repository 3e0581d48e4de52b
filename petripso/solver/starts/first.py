"""The start that is always made: any schedule, quickly, and in the order of the user's plan if there is one."""

from collections.abc import Iterator

from petripso.solver.budget import GRACE_SECONDS
from petripso.solver.starts.outset import Beginning, Outset

_UNHURRIED_SHARE = 0.2


def first_schedule(outset: Outset) -> Iterator[Beginning]:
    # A late schedule is better than none, so this one may run a little past the time limit.
    deadline = outset.time_limit.shifted(GRACE_SECONDS)
    yield Beginning(outset.method.first_solution(outset.plan, outset.share(_UNHURRIED_SHARE), deadline))
