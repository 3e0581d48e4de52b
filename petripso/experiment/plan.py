"""The runs that an experiment consists of."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from petripso import limits
from petripso.control.circuits import reduce_centres
from petripso.errors import InputError, located
from petripso.experiment.algorithms import Algorithm, resolve
from petripso.model.config import SWARMS, Config, Pair, Settings
from petripso.model.system import System
from petripso.net.petri import build_net
from petripso.search.refusal import check_plain
from petripso.search.trial import SearchFunction


@dataclass(frozen=True)
class Series:
    """Runs that differ only in their seed: one cell of the paper's tables."""

    system: System
    settings: Settings
    algorithm: Algorithm
    inertia: Pair | None

    @property
    def seeds(self) -> range:
        return range(self.settings.seed, self.settings.seed + self.settings.seeds)

    @property
    def key(self) -> tuple[str, str, Pair | None]:
        return self.system.name, self.algorithm.name, self.inertia


Task = tuple[Series, int]
"""A series and a seed."""


def plan(
    configs: Sequence[Config], algorithms: Sequence[str | SearchFunction] | None
) -> tuple[list[Config], list[Series]]:
    """The configs with `algorithms` in place of their own, and every series.

    All that would fail each run of a series is checked here, before any of them starts.
    """
    chosen = [resolve(algorithm) for algorithm in algorithms or ()]
    known = {algorithm.name: algorithm for algorithm in chosen}
    if algorithms is not None:
        listed = tuple(algorithm.name for algorithm in chosen)
        configs = [replace(config, settings=replace(config.settings, algorithms=listed)) for config in configs]
    planned, names = [], set()
    for config in configs:
        system, settings = config.system, config.settings
        with located(config.file):
            if system.name.casefold() in names:
                raise InputError(f"two systems are named {system.name}; give each its own name")
            names.add(system.name.casefold())
            for name in settings.algorithms:
                if name != "solve":
                    check_plain(system, name)
            net = build_net(system)
            if settings.policy == "paper" and settings.algorithms != ("solve",):
                reduce_centres(net)
            if set(SWARMS) & set(settings.algorithms):
                cells = settings.particles * system.most_moves
                limits.check_limit("entries in the swarm (particles times moves)", cells, limits.SWARM_CELLS)
        for name in settings.algorithms:
            ranges: Sequence[Pair | None] = settings.inertia if name in SWARMS else [None]
            planned += [Series(system, settings, known.get(name) or resolve(name), inertia) for inertia in ranges]
    limits.check_limit("runs", sum(len(series.seeds) for series in planned), limits.RUNS)
    if any(series.algorithm.name == "solve" and series.settings.evaluations for series in planned):
        logging.getLogger(__name__).warning("solve decodes no particles, so the evaluation budget does not limit it.")
    return list(configs), planned
