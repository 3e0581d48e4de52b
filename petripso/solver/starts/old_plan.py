"""A start from the user's plan, for a cell with downtime that the plan may not have known of."""

from collections.abc import Iterator

from petripso.solver.starts.calendar_free import fitted_in
from petripso.solver.starts.outset import Beginning, Outset

_SHARE = 0.2


def from_the_old_plan(outset: Outset) -> Iterator[Beginning]:
    if outset.plan and "down" in outset.situation.net.system.rules:
        yield from fitted_in(outset, list(outset.plan), outset.share(_SHARE))
