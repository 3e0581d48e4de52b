"""The paper's decoder knows only the paper's rules. It never runs on a cell that has more."""

from petripso import limits
from petripso.errors import InputError
from petripso.model.config import Settings
from petripso.model.system import System


def check_plain(system: System, algorithm: str) -> None:
    if system.rules:
        keys = ", ".join(map(repr, system.rules))
        raise InputError(
            f"{algorithm} cannot honour {keys} in {system.name}; "
            "use `petripso solve`, or in an experiment `--algorithms solve`"
        )


def check_swarm_size(system: System, settings: Settings) -> None:
    cells = settings.particles * system.most_moves
    limits.check_limit("entries in the swarm (particles times moves)", cells, limits.SWARM_CELLS)
