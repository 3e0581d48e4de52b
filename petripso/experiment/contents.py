"""Which experiment an output folder holds: the plan of the latest command, or else whatever its runs say."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, NamedTuple

from petripso import limits
from petripso.errors import InputError, quoted
from petripso.experiment.algorithms import Algorithm
from petripso.experiment.parameters import Keywords
from petripso.experiment.plan import Series
from petripso.experiment.results import Experiment
from petripso.experiment.runner import recall
from petripso.experiment.store import (
    DAMAGE,
    FAILURE_SUFFIX,
    MARKER,
    RUN_FILES,
    STORE_FORMAT,
    SYSTEM_FILE,
    NewerFormat,
    Store,
    check_marker,
    folder_name,
    read_document,
)
from petripso.formats.systems.config_reader import config_from, published_from
from petripso.formats.systems.config_writer import config_document, published_document, system_digest
from petripso.formats.systems.edits import node_of
from petripso.formats.systems.published import with_own_figures
from petripso.formats.systems.sources import bundled_configs, load_config
from petripso.formats.text.json_text import json_text
from petripso.formats.text.output import write_or_rescue
from petripso.model.config import ALGORITHMS, SWARMS, Config, Pair, Published, Settings
from petripso.model.system import System
from petripso.model.values import FrozenDict, check_name

PLAN_FILE = "petripso-plan.json"
_log = logging.getLogger(__name__)


def record_plan(
    store: Store, configs: Sequence[Config], planned: Sequence[Series], control: str | None, command: str = ""
) -> None:
    path = store.folder / PLAN_FILE
    command = command.encode(errors="backslashreplace").decode()  # A file's name need not be valid text.
    index = {config.label: number for number, config in enumerate(configs)}
    document = {
        "format": STORE_FORMAT,
        "command": command,
        "earlier_commands": [each for each in _commands_in(path) if each != command],
        "control": control,
        "systems": [
            {
                "config": config_document(Config(config.system, published=config.published)),
                "settings": asdict(config.settings),
                "variant": config.variant,
                "changes": config.changes,
                **({"foreign_figures": published_document(config.foreign_figures)} if config.foreign_figures else {}),
            }
            for config in configs
        ],
        "series": [
            {
                "system": index[series.instance],
                "algorithm": _algorithm_entry(series.algorithm),
                "inertia": series.inertia,
                "variant": series.algorithm_variant,
                "settings": asdict(series.settings),
            }
            for series in planned
        ],
    }
    text = json_text(document)
    if not path.is_file() or path.read_bytes() != text.encode():
        write_or_rescue(path, text)


def _commands_in(plan_file: Path) -> list[str]:
    try:
        document = read_document(plan_file)
        commands = [*_checked(document["earlier_commands"], list), document["command"]]
        return [_checked(command, str) for command in commands if command]
    except DAMAGE:
        return []


class Contents(NamedTuple):
    configs: list[Config]
    series: list[Series]
    store: Store  # It is only read.
    control: str | None = None
    planned: Sequence[Series] = ()  # by the latest command, where the series above are all that the folder holds


def stored_experiment(folder: Path, all_runs: bool) -> Experiment:
    """Every schedule is verified again. Nothing is written, and no code of a user's is loaded."""
    contents = contents_of(folder, all_runs)
    return recall(contents.configs, contents.series, contents.store, contents.control)


def contents_of(folder: Path, all_runs: bool) -> Contents:
    if not (folder / MARKER).is_file():
        raise InputError(f"this is not an experiment's output folder: it has no {MARKER}", str(folder))
    check_marker(folder / MARKER)
    latest = _latest_plan(folder)
    if all_runs or not latest:
        return _from_runs(folder, latest)
    if latest.store.has_other_runs(latest.series):
        _log.info("%s also holds runs of earlier commands; --all-runs (all_runs=True) takes those too.", folder)
    return latest


def _latest_plan(folder: Path) -> Contents | None:
    if not (folder / PLAN_FILE).is_file():
        return None
    try:
        return _from_plan(read_document(folder / PLAN_FILE), Store(folder, writable=False))
    except NewerFormat:
        raise
    except DAMAGE as error:
        _log.warning("%s is damaged (%s), so all runs are taken.", folder / PLAN_FILE, error)
        return None


def _checked(value: Any, kind: type | UnionType) -> Any:
    if isinstance(value, bool) or not isinstance(value, kind):
        raise InputError(f"{quoted(value)} is of the wrong type for its place")
    return value


def _from_plan(document: Any, store: Store) -> Contents:
    configs = {
        number: replace(
            _stored_config(each),
            settings=_stored_settings(each["settings"]),
            variant=_checked(each["variant"], dict),
            changes=_checked(each.get("changes", {}), dict),
        )
        for number, each in enumerate(_checked(document["systems"], list))
    }
    planned = []
    for each in _checked(document["series"], list):
        config = configs[_checked(each["system"], int)]
        named = each["algorithm"]
        algorithm = _stored_algorithm(named, each["inertia"])
        inertia = _stored_inertia(each["inertia"], algorithm)
        variant = _checked(each["variant"], dict)
        settings = _stored_settings(each["settings"])
        planned.append(Series(config.system, settings, algorithm, inertia, config.variant, variant))
    if not planned or len({series.identity for series in planned}) < len(planned):
        raise InputError("it lists no series, or one twice")
    limits.check_limit("runs", sum(len(series.seeds) for series in planned), limits.RUNS)
    control = _checked(document["control"], str | None)
    if control is not None and control not in {series.contender for series in planned}:
        raise InputError(f"its control {quoted(control)} is none of its algorithms")
    return Contents(list(configs.values()), planned, store, control)


def _stored_settings(entry: Any) -> Settings:
    settings = Settings(**entry)
    for name in _checked(entry["algorithms"], list):
        _checked(name, str)
    return settings


def _algorithm_entry(algorithm: Algorithm) -> dict[str, Any]:
    entry = {key: getattr(algorithm, key) for key in ("name", "digest", "alias")}
    newer = {"parameters": algorithm.parameters, "deterministic": algorithm.keywords.is_deterministic}
    return entry | {key: value for key, value in newer.items() if value}


def _stored_algorithm(entry: Any, inertia: Any) -> Algorithm:
    return Algorithm(
        check_name("algorithm", entry["name"]),
        digest=_checked(entry["digest"], str | None),
        alias=None if entry["alias"] is None else check_name("label", entry["alias"]),
        keywords=Keywords({}, is_swarm=inertia is not None, is_deterministic=entry.get("deterministic") is True),
        parameters=FrozenDict(_checked(entry.get("parameters", {}), dict)),
    )


def _stored_inertia(entry: Any, algorithm: Algorithm) -> Pair | None:
    if algorithm.kind.is_swarm:
        return Settings(inertia=(entry,)).inertia[0]
    _checked(entry, NoneType)
    return None


def _stored_config(entry: Any) -> Config:
    """An earlier release may have stored the paper's figures beside an edited system."""
    config = with_own_figures(config_from(node_of(entry["config"]), ""))
    foreign = entry.get("foreign_figures")
    return replace(config, foreign_figures=published_from(node_of(foreign))) if foreign else config


def _from_runs(folder: Path, latest: Contents | None) -> Contents:
    """Systems of one name, and one label under several settings, become variants. The `latest` labels hold."""
    found = list(_labelled_series(folder, latest))
    if not found:
        raise InputError("it holds no finished run", str(folder))
    digests = defaultdict(set)
    used = defaultdict(list)
    for _, series in found:
        digests[series.system.name].add(system_digest(series.system))
        used[series.instance, series.algorithm.label].append(terms_of(series))
    differing = {key: differing_terms(terms) for key, terms in used.items()}
    folders: dict[object, Path] = {}
    planned = []
    for path, series in found:
        own = terms_of(series)
        is_one_of_several = len(digests[series.system.name]) > 1
        variant = replace(
            series,
            system_variant={"digest": system_digest(series.system)[:6]} if is_one_of_several else {},
            algorithm_variant={key: term_of(own, key) for key in differing[series.instance, series.algorithm.label]},
        )
        if variant.identity in folders:
            _log.warning("%s has the same settings as %s; it is left out.", path, folders[variant.identity].name)
        else:
            folders[variant.identity] = path
            planned.append(variant)
    planned.sort(key=_customary_order)
    configs = {
        each.instance: Config(each.system, each.settings, _published(each), None, each.system_variant)
        for each in planned
    }
    return Contents(
        list(configs.values()), planned, Store(folder, False, folders), planned=latest.series if latest else ()
    )


def _labelled_series(folder: Path, latest: Contents | None) -> Iterator[tuple[Path, Series]]:
    """Those of each folder of runs: one for each label that the latest command gave it, or else as it was stored."""
    planned: dict[str, dict[str, Series]] = defaultdict(dict)
    for series in latest.series if latest else ():
        planned[folder_name(series)][series.algorithm.label] = series
    for path in sorted(folder.glob("runs/*")):
        own = planned.get(path.name, {})
        if found := _series_in(path, next((series.system for series in own.values()), None)):
            for label in own or [found.algorithm.label]:
                yield path, replace(found, algorithm=replace(found.algorithm, alias=label))


def terms_of(series: Series) -> dict[str, Any]:
    algorithm = series.algorithm
    used = {name: value for name, value in algorithm.settings_used(series.settings).items() if name != "parameters"}
    # These defaults are no part of a stored name, but a variant that has them should say so.
    in_force = algorithm.settings_in_force(series.settings)
    used |= {name: in_force[name] for name in ("donor", "timing") if name in in_force}
    parameters = {f"{algorithm.label}.{name}": value for name, value in algorithm.parameters.items()}
    return {"function": algorithm.name, **used, **parameters}


def term_of(terms: dict[str, Any], key: str) -> Any:
    """A parameter's default is not stored. Its key has a dot, which that of a setting has not."""
    return terms.get(key, "built-in" if key == "code" else "default" if "." in key else None)


def differing_terms(terms: Sequence[dict[str, Any]]) -> list[str]:
    """The keys whose values are not the same in all."""
    keys = {key for own in terms for key in own}
    return sorted(key for key in keys if any(own.get(key) != terms[0].get(key) for own in terms))


def _seeds_in(folder: Path, pattern: str) -> list[int]:
    names = (file.name.removeprefix("seed-").partition(".")[0] for file in folder.glob(pattern))
    return sorted(int(name) for name in names if name.isdecimal())


def _series_in(folder: Path, system: System | None) -> Series | None:
    """As the first of its runs that is sound describes it. The `system` is read too, unless it is known."""
    seeds = _seeds_in(folder, RUN_FILES)
    tried = tuple(sorted({*seeds, *_seeds_in(folder, f"seed-*{FAILURE_SUFFIX}")}))
    described = []
    damage = None
    for seed in seeds:
        try:
            system = system or load_config(folder / SYSTEM_FILE).system
            described.append(_series_of(read_document(folder / f"seed-{seed}.json"), system, tried))
        except NewerFormat:
            raise
        except DAMAGE as error:
            damage = error
            continue
        if folder_name(described[-1]) == folder.name:
            return described[-1]
    if damage and not described:
        _log.warning("%s is damaged (%s); it is left out.", folder, damage)
    # None of them fits the folder's name, so somebody has renamed it.
    return described[0] if described else None


def _series_of(run: Any, system: System, seeds: tuple[int, ...]) -> Series:
    used = dict(run["settings"])
    entry = {"name": run.get("name", run["algorithm"]), "alias": run["algorithm"], "digest": used.pop("code", None)}
    entry |= {key: used.pop(key) for key in ("parameters", "deterministic") if key in used}
    algorithm = _stored_algorithm(entry, run["inertia"])
    settings = Settings(**used, seed=seeds[0], seeds=len(seeds))
    return Series(system, settings, algorithm, _stored_inertia(run["inertia"], algorithm), stored_seeds=seeds)


def _customary_order(series: Series) -> tuple[object, ...]:
    name = series.algorithm.name
    ranges = Settings().inertia
    place = ranges.index(series.inertia) if series.inertia in ranges else len(ranges)
    rank = ALGORITHMS.index(name) if name in ALGORITHMS else len(SWARMS)
    return series.instance, rank, series.contender, place, series.inertia or ()


def _published(series: Series) -> Published | None:
    """Runs do not store published figures, but those of a bundled system are at hand."""
    path = bundled_configs().get(series.system.name)
    config = path and load_config(path)
    return config.published if config and config.system == series.system else None
