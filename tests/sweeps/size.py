"""How many random cases the sweeps draw. `make test` takes a tenth, and `make sweep` all or more."""

import os

SWEEP = float(os.environ.get("SWEEP", "0.1"))


def many(count, least=1):
    """A test that must meet some rare case gives the `least` number with which it does."""
    return max(least, round(count * SWEEP))
