"""The runs that an experiment consists of."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from petripso import limits
from petripso.control.circuits import reduce_centres
from petripso.errors import InputError, located, unknown
from petripso.experiment.algorithms import Algorithm, Algorithms, resolve_all
from petripso.formats.systems.edits import Edit, edited
from petripso.model.config import Config, Pair, Settings, Variant, with_variant
from petripso.model.system import System
from petripso.model.values import FrozenDict
from petripso.net.petri import build_net
from petripso.search.refusal import check_plain

Choices = Sequence[Sequence[Edit]]
"""For each varied key, an edit for each of its values."""
ORIGINS = ("file", "number")
"""The keys of a variant that tell systems of one name apart."""
_NOT_VARIED = {
    "experiment.algorithms": "list them with --algorithms",
    **dict.fromkeys(("experiment.seed", "experiment.seeds"), "--seeds runs several"),
    **dict.fromkeys(("name", "format", "published"), "it changes no result"),
    **dict.fromkeys(("pso", "experiment"), "name one of its keys"),
}


@dataclass(frozen=True)
class Series:
    """Runs that differ only in their seed: one cell of the paper's tables."""

    system: System
    settings: Settings = field(repr=False)
    algorithm: Algorithm
    inertia: Pair | None
    system_variant: Variant = field(default_factory=FrozenDict, hash=False)
    algorithm_variant: Variant = field(default_factory=FrozenDict, hash=False)
    stored_seeds: tuple[int, ...] = ()  # of a series that was found in a folder, where they may have gaps

    @property
    def seeds(self) -> Sequence[int]:
        return self.stored_seeds or range(self.settings.seed, self.settings.seed + self.settings.seeds)

    @property
    def key(self) -> tuple[str, str, Pair | None]:
        return self.system.name, self.algorithm.label, self.inertia

    @property
    def variant(self) -> Variant:
        return {**self.system_variant, **self.algorithm_variant}

    @cached_property
    def identity(self) -> tuple[object, ...]:
        """That of each of its runs too, and of no other."""
        return *self.key, repr(self.variant)

    @cached_property
    def instance(self) -> str:
        """The label of its config."""
        return with_variant(self.system.name, self.system_variant)

    @cached_property
    def contender(self) -> str:
        """What is tested against others: an algorithm in one variant, over all its inertia ranges."""
        return with_variant(self.algorithm.label, self.algorithm_variant)


Task = tuple[Series, int]
"""A series and a seed."""


def plan(
    configs: Sequence[Config], algorithms: Algorithms | None, choices: Choices = ()
) -> tuple[list[Config], list[Series]]:
    """A config for each variant of each system, with `algorithms` in place of its own; and every series.

    All that would fail each run of a series is checked here, before any of them starts.
    """
    _check_choices(configs, choices)
    chosen = None if algorithms is None else resolve_all(algorithms)
    of_settings = [edits for edits in choices if edits[0].setting is not None]
    variants, planned = [], []
    for config in _told_apart(configs):
        with located(config.file):
            listed = resolve_all(config.settings.algorithms) if chosen is None else chosen
            config = replace(config, settings=replace(config.settings, algorithms=tuple(each.label for each in listed)))
            for edits in itertools.product(*(edits for edits in choices if edits[0].setting is None)):
                variants.append(replace(edited(config, edits), variant={**config.variant, **_variant(edits)}))
                planned += [each for algorithm in listed for each in _series(variants[-1], algorithm, of_settings)]
    limits.check_limit("runs", sum(len(series.seeds) for series in planned), limits.RUNS)
    for key in (edits[0].key for edits in of_settings):
        if not any(key in series.algorithm_variant for series in planned):
            raise InputError(f"cannot vary {key}: none of these algorithms heeds it")
    return variants, planned


def _told_apart(configs: Sequence[Config]) -> Iterator[Config]:
    """Systems of one name are labelled by their files, or else by their place in the list. Their names stay, since
    stored runs are found by those. Letter case does not count, as in the names of files on some systems."""
    files = defaultdict(list)
    for config in configs:
        files[config.label.casefold()].append(config.file)
    for number, config in enumerate(configs, 1):
        own = files[config.label.casefold()]
        origin = {"file": config.file} if config.file and own.count(config.file) == 1 else {"number": number}
        yield config if len(own) == 1 else replace(config, variant={**config.variant, **origin})


def _check_choices(configs: Sequence[Config], choices: Choices) -> None:
    for key in (edits[0].key for edits in choices):
        if reason := _NOT_VARIED.get("published" if key.startswith("published.") else key):
            raise InputError(f"cannot vary {key}: {reason}")
    limits.check_limit("variants", len(configs) * math.prod(map(len, choices)) if choices else 0, limits.VARIANTS)


def _variant(edits: Sequence[Edit]) -> Variant:
    return {edit.key: edit.value for edit in edits}


def _series(config: Config, algorithm: Algorithm, choices: Choices) -> Iterator[Series]:
    """An algorithm runs once for all the values of a key that it does not heed."""
    combinations = [(edits, edited(config, edits).settings) for edits in itertools.product(*choices)]
    heeded = set().union(*(algorithm.heeds(settings) for _, settings in combinations))
    seen = set()
    for edits, settings in combinations:
        variant = _variant([edit for edit in edits if edit.setting in heeded])
        if repr(variant) not in seen:
            seen.add(repr(variant))
            check_runnable(config.system, settings, algorithm)
            for inertia in settings.inertia if algorithm.kind.is_swarm else [None]:
                yield Series(config.system, settings, algorithm, inertia, config.variant, variant)


def check_runnable(system: System, settings: Settings, algorithm: Algorithm) -> None:
    if algorithm.kind.decodes:
        check_plain(system, algorithm.label)
    net = build_net(system)
    if settings.policy == "paper" and algorithm.kind.decodes:
        reduce_centres(net)
    if algorithm.kind.is_swarm:
        cells = settings.particles * system.most_moves
        limits.check_limit("entries in the swarm (particles times moves)", cells, limits.SWARM_CELLS)


def control_named(name: str, contenders: Collection[str]) -> str:
    """The contender that the user means, in any letter case and spacing."""
    if name in contenders:
        return name
    for contender in contenders:
        if contender.casefold().split() == name.casefold().split():
            return contender
    raise InputError(f"the control must be one of the algorithms: {unknown('algorithm', name, contenders)}")
