"""The ways to come by a good schedule before the search proper begins.

Each kind of start is a function in this package. It takes an `Outset`, and yields what it finds. The driver makes
a `first_schedule` in any case, and then tries the `STARTS` in their order while there is time.
"""

from petripso.solver.starts.cycles import from_a_cycle
from petripso.solver.starts.outset import Start
from petripso.solver.starts.plain_cell import from_the_plain_cell
from petripso.solver.starts.rebuilding import around_a_breakdown
from petripso.solver.starts.small_cycles import from_small_cycles
from petripso.solver.starts.smaller_lots import from_smaller_lots

STARTS: tuple[Start, ...] = (
    from_the_plain_cell,
    around_a_breakdown,
    from_a_cycle,
    from_small_cycles,
    from_smaller_lots,
)
