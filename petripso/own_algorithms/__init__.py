"""What a user's own algorithm works with."""

import importlib

from petripso.own_algorithms.budget import BudgetSpent
from petripso.own_algorithms.routing import Decoded
from petripso.own_algorithms.stepping import AdmittedMove, State
from petripso.own_algorithms.trial import Evaluation, SearchFunction, Trial, random_search, run_trial

__all__ = [
    "AdmittedMove", "BudgetSpent", "Decoded", "Evaluation", "SearchFunction", "State", "Trial", "random_search",
    "run_trial",
]  # fmt: skip

# A script's algorithm is pickled with the names that it uses, and stored runs are found by the hash of that pickle.
# cloudpickle refers to a name only if its module is loaded.
for _first_home, _names in {
    "petripso.search.swarm.trial": (Evaluation, Trial, random_search, run_trial),
    "petripso.search.trial.ledger": (BudgetSpent,),
    "petripso.search.trial.routing": (Decoded,),
    "petripso.search.trial.stepping": (AdmittedMove, State),
}.items():
    importlib.import_module(_first_home)
    for _moved in _names:
        _moved.__module__ = _first_home
