"""What a user's own algorithm works with."""

from petripso.own_algorithms.budget import BudgetSpent
from petripso.own_algorithms.routing import Decoded
from petripso.own_algorithms.stepping import AdmittedMove, State
from petripso.own_algorithms.trial import Evaluation, SearchFunction, Trial, random_search, run_trial

__all__ = [
    "AdmittedMove", "BudgetSpent", "Decoded", "Evaluation", "SearchFunction", "State", "Trial", "random_search",
    "run_trial",
]  # fmt: skip
