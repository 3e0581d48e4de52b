"""Asks CP-SAT's model alone for its bound."""

from fractions import Fraction

from petripso.compiled import NEVER
from petripso.solver.cpsat.attempt import Attempt
from petripso.solver.objective import Cost, value_of


def bound_of(situation):
    """None if it says that there is no schedule."""
    bound = Attempt(situation, 0, None, 0, 1, work=1).verdict.result().bound
    return None if bound == NEVER else Fraction(str(value_of(situation, Cost(bound, bound))))
