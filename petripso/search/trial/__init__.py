"""What a user's own algorithm works with."""

import importlib

from petripso.search.trial.ledger import BudgetSpent
from petripso.search.trial.routing import Decoded
from petripso.search.trial.stepping import AdmittedMove, State
from petripso.search.trial.trial import Evaluation, SearchFunction, Trial, random_search, run_trial

__all__ = [
    "AdmittedMove", "BudgetSpent", "Decoded", "Evaluation", "SearchFunction", "State", "Trial", "random_search",
    "run_trial",
]  # fmt: skip

# A script's algorithm is pickled with the names that it uses, and stored runs are found by the hash of that pickle.
# cloudpickle refers to a name only if its module is loaded.
_FIRST_HOME = "petripso.search.swarm.trial"
importlib.import_module(_FIRST_HOME)
for _moved in (Evaluation, Trial, random_search, run_trial):
    _moved.__module__ = _FIRST_HOME
