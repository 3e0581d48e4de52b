"""The paper's decoder knows only the paper's rules. It never runs on a cell that has more."""

from petripso.errors import InputError
from petripso.model.system import System


def check_plain(system: System, algorithm: str) -> None:
    if system.rules:
        keys = ", ".join(map(repr, system.rules))
        raise InputError(
            f"{algorithm} cannot honour {keys} in {system.name}; "
            "use `petripso solve`, or in an experiment `--algorithms solve`"
        )
