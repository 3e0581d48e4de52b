"""Several output folders as one experiment, as a job array leaves them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError
from petripso.experiment.contents import contents_of, differing_terms, term_of, terms_of
from petripso.experiment.execute import Finished
from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment, Run
from petripso.experiment.runner import recall
from petripso.experiment.store import Store, folder_name
from petripso.formats.systems.config_reader import setting_key
from petripso.formats.systems.config_writer import system_digest
from petripso.model.config import Config, Variant
from petripso.model.system import System


class _Source(NamedTuple):
    """One folder's share of a series."""

    store: Store
    series: Series
    seeds: set[int]


class _JointStore:
    """Finds each run in whichever folders have it."""

    def __init__(self, sources: dict[object, list[_Source]]) -> None:
        self._sources = sources

    def load(self, series: Series, seed: int) -> Finished | None:
        found = [
            (source.store.folder, finished)
            for source in self._holders(series, seed)
            if (finished := source.store.load(source.series, seed))
        ]
        if not found:
            return None
        first_folder, (first, schedule) = found[0]
        for folder, (other, _) in found[1:]:
            if difference := _difference(first, other):
                inertia = f" at inertia {series.inertia[0]} ~ {series.inertia[1]}" if series.inertia else ""
                run = f"seed {seed} of {series.contender}{inertia} on {series.instance}"
                raise InputError(f"{first_folder} and {folder} disagree on {run}: {difference}; leave one of them out")
        return replace(first, variant=series.variant), schedule

    def failure(self, series: Series, seed: int) -> Finished | None:
        for source in self._holders(series, seed):
            if failed := source.store.failure(source.series, seed):
                return replace(failed[0], variant=series.variant), None
        return None

    def _holders(self, series: Series, seed: int) -> list[_Source]:
        return [source for source in self._sources[series.identity] if seed in source.seeds]


def _difference(first: Run, second: Run) -> str | None:
    for name in ("makespan", "value", "evaluations"):
        if getattr(first, name) != getattr(second, name):
            return f"{name} {getattr(first, name)} against {getattr(second, name)}"
    return None if first.history == second.history else "their histories differ"


def merged_experiment(folders: Sequence[Path], all_runs: bool) -> Experiment:
    """A run that several folders hold counts once. Systems or algorithms that share only their name become variants."""
    contents = [contents_of(folder, all_runs) for folder in folders]
    configs = _systems_told_apart([config for each in contents for config in each.configs])
    shares: dict[tuple[str, str], list[_Source]] = defaultdict(list)
    for each in contents:
        for series in each.series:
            shares[series.algorithm.label, folder_name(series)].append(_Source(each.store, series, {*series.seeds}))
    planned = []
    for first, *others in shares.values():
        seeds = first.seeds.union(*(source.seeds for source in others))
        variant = configs[_identity(first.series.system)].variant
        planned.append(replace(first.series, system_variant=variant, stored_seeds=tuple(sorted(seeds))))
    planned = _algorithms_told_apart(planned)
    limits.check_limit("runs", sum(len(series.seeds) for series in planned), limits.RUNS)
    store = _JointStore({series.identity: own for series, own in zip(planned, shares.values(), strict=True)})
    places = {config.label: place for place, config in enumerate(configs.values())}
    planned.sort(key=lambda series: places[series.instance])
    controls = {each.control for each in contents} & {series.contender for series in planned}
    return recall(list(configs.values()), planned, store, controls.pop() if len(controls) == 1 else None)


def _identity(system: System) -> tuple[str, str]:
    return system.name, system_digest(system)


def _systems_told_apart(given: Sequence[Config]) -> dict[tuple[str, str], Config]:
    """Each system once. Namesakes go by their own variants, or else by what was set in them, or else by a digest."""
    configs: dict[tuple[str, str], Config] = {}
    for config in given:
        configs.setdefault(_identity(config.system), config)
    namesakes = defaultdict(list)
    for identity in configs:
        namesakes[identity[0]].append(identity)
    for identities in (own for own in namesakes.values() if len(own) > 1):
        namings: list[list[Variant]] = [
            [configs[each].variant for each in identities],
            [configs[each].changes for each in identities],
            [{"digest": digest[:6]} for _, digest in identities],
        ]
        variants = next(filter(_tell_apart, namings))
        configs |= {each: replace(configs[each], variant=own) for each, own in zip(identities, variants, strict=True)}
    return configs


def _tell_apart(variants: Sequence[Variant]) -> bool:
    has_one_set_of_keys = len({frozenset(variant) for variant in variants}) == 1
    return has_one_set_of_keys and len({*map(repr, variants)}) == len(variants)


def _algorithms_told_apart(planned: Sequence[Series]) -> list[Series]:
    """Where the folders' own variants do not say how an algorithm's settings differ, the settings themselves do."""
    namesakes = defaultdict(list)
    for series in planned:
        namesakes[series.instance, series.algorithm.label].append(series)
    differing: dict[str, set[str]] = defaultdict(set)
    unclear = set()
    for (_, label), own in namesakes.items():
        terms = [*map(terms_of, own)]
        named = {(repr(series.algorithm_variant), repr(each)): series for series, each in zip(own, terms, strict=True)}
        differing[label].update(differing_terms(terms))
        if not _tell_apart([series.algorithm_variant for series in named.values()]):
            unclear.add(label)

    def renamed(series: Series) -> Series:
        """On every system, so that one setting has one name."""
        terms = terms_of(series)
        keys = sorted(differing[series.algorithm.label])
        return replace(series, algorithm_variant={setting_key(key): term_of(terms, key) for key in keys})

    return [renamed(series) if series.algorithm.label in unclear else series for series in planned]
