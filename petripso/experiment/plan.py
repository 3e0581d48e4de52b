"""The runs that an experiment consists of."""

import itertools
import math
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from petripso import limits
from petripso.control.circuits import reduce_centres
from petripso.errors import InputError, located, unknown
from petripso.experiment.algorithms import Algorithm, Algorithms, resolve_all
from petripso.experiment.designs import combinations
from petripso.formats.systems.edits import Edit, choices_of, edited, overlap
from petripso.model.config import Config, Pair, Settings, Variant, with_variant
from petripso.model.system import System
from petripso.model.values import FrozenDict
from petripso.net.petri import build_net
from petripso.search.refusal import check_plain, check_swarm_size

Choices = Sequence[Sequence[Edit]]
"""For each varied key, an edit for each of its values."""
_Row = Sequence[Edit]
"""One combination: an edit for each varied key."""
ORIGINS = ("file", "number")
"""The keys of a variant that tell systems of one name apart."""
_NOT_VARIED = {
    "experiment.algorithms": "list them with --algorithms",
    **dict.fromkeys(("experiment.seed", "experiment.seeds"), "--seeds runs several"),
    **dict.fromkeys(
        ("name", "format", "published", "experiment.vary", "experiment.design", "parameters"), "it changes no result"
    ),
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
        """A deterministic algorithm would only repeat itself, so it gets the first."""
        seeds = self.stored_seeds or range(self.settings.seed, self.settings.seed + self.settings.seeds)
        return seeds[:1] if self.algorithm.kind.is_deterministic else seeds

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
    _check_keys(choices)
    chosen = None if algorithms is None else resolve_all(algorithms)
    studies = [choices_on(config, choices, labels_on(config, chosen)) for config in configs]
    designs = _designs(configs, studies)
    variants: list[Config] = []
    planned: list[Series] = []
    for config, rows in zip(_told_apart(configs), designs, strict=True):
        with located(config.file):
            listed = resolve_all(config.settings.algorithms) if chosen is None else chosen
            labels = tuple(each.label for each in listed)
            config = replace(config, settings=replace(config.settings, algorithms=labels, vary={}, design="full"))
            for of_system, of_settings in _by_system(rows):
                variants.append(replace(edited(config, of_system), variant={**config.variant, **_variant(of_system)}))
                planned += _series(variants[-1], listed, of_settings)
    limits.check_limit("runs", sum(len(series.seeds) for series in planned), limits.RUNS)
    heeded = {key for series in planned for key in series.algorithm_variant}
    for edit, *_ in itertools.chain(*studies):
        if edit.setting is not None and edit.key not in heeded:
            raise InputError(f"cannot vary {edit.key}: none of these algorithms heeds it")
    return variants, planned


def labels_on(config: Config, chosen: Sequence[Algorithm] | None) -> list[str]:
    return list(config.settings.algorithms) if chosen is None else [algorithm.label for algorithm in chosen]


def choices_on(config: Config, given: Choices, labels: Collection[str] = ()) -> Choices:
    """What the config itself varies, and then the `given` choices, which replace its own for the same keys."""
    with located(config.file):
        own = choices_of(config.settings.vary, labels)
        _check_keys(own)
    keys = [edits[0].key for edits in given]
    kept = [edits for edits in own if not any(key == edits[0].key or overlap(key, edits[0].key) for key in keys)]
    return [*kept, *given]


def _designs(configs: Sequence[Config], studies: Sequence[Choices]) -> list[Sequence[_Row]]:
    """The combinations to run on each config."""
    designs: list[Sequence[_Row]] = []
    count = 0
    for config, choices in zip(configs, studies, strict=True):
        if config.settings.design == "full":  # Too many combinations must be refused before they are listed.
            limits.check_limit("variants", math.prod(map(len, choices)), limits.VARIANTS)
        designs.append(combinations(choices, config.settings.design))
        count += len(designs[-1]) if choices else 0
        limits.check_limit("variants", count, limits.VARIANTS)
    return designs


def _by_system(rows: Sequence[_Row]) -> Iterable[tuple[_Row, list[_Row]]]:
    """The edits that make each variant of the system, with those of the settings that are run on it."""
    grouped: dict[str, tuple[_Row, list[_Row]]] = {}
    for row in rows:
        of_system = [edit for edit in row if edit.setting is None]
        _, of_settings = grouped.setdefault(repr(_variant(of_system)), (of_system, []))
        of_settings.append([edit for edit in row if edit.setting is not None])
    return grouped.values()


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


def _check_keys(choices: Choices) -> None:
    for key in (edits[0].key for edits in choices):
        if reason := _NOT_VARIED.get("published" if key.startswith("published.") else key):
            raise InputError(f"cannot vary {key}: {reason}")


def _variant(edits: Sequence[Edit]) -> Variant:
    return {edit.key: edit.value for edit in edits}


def _series(config: Config, algorithms: Sequence[Algorithm], rows: Sequence[_Row]) -> Iterator[Series]:
    """An algorithm runs once for all the values of a key that it does not heed."""
    variants = [(edits, edited(config, edits).settings) for edits in rows]
    for algorithm in algorithms:
        heeded = set().union(*(algorithm.heeds(settings) for _, settings in variants))
        seen = set()
        for edits, settings in variants:
            variant = _variant([edit for edit in edits if edit.setting in heeded or edit.label == algorithm.label])
            if repr(variant) not in seen:
                seen.add(repr(variant))
                check_runnable(config.system, settings, algorithm)
                own = algorithm.with_parameters(settings.parameters.get(algorithm.label, {}))
                for inertia in settings.inertia if algorithm.kind.is_swarm else [None]:
                    yield Series(config.system, replace(settings, parameters={}), own, inertia, config.variant, variant)


def check_runnable(system: System, settings: Settings, algorithm: Algorithm) -> None:
    if algorithm.kind.decodes:
        check_plain(system, algorithm.label)
    net = build_net(system)
    if settings.policy == "paper" and algorithm.kind.decodes:
        reduce_centres(net)
    if algorithm.kind.is_swarm:
        check_swarm_size(system, settings)


def control_named(name: str, contenders: Collection[str]) -> str:
    """The contender that the user means, in any letter case and spacing."""
    name = unicodedata.normalize("NFC", name)
    if name in contenders:
        return name
    for contender in contenders:
        if contender.casefold().split() == name.casefold().split():
            return contender
    raise InputError(f"the control must be one of the algorithms: {unknown('algorithm', name, contenders)}")
