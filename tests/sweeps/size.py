"""How many random cases the sweeps draw. `make test` takes a tenth, and `make sweep` all or more."""

import os

SWEEP = float(os.environ.get("SWEEP", "0.1"))


def many(count):
    return max(1, round(count * SWEEP))
