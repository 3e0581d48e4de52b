"""Which experiment an output folder holds: the plan of the latest command, or else whatever its runs say."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from petripso.errors import InputError, located
from petripso.experiment.algorithms import Algorithm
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
    read_document,
)
from petripso.formats.systems.config_reader import config_from, published_from
from petripso.formats.systems.config_writer import config_document, published_document, system_digest
from petripso.formats.systems.edits import node_of
from petripso.formats.systems.published import with_own_figures
from petripso.formats.systems.sources import bundled_configs, load_config
from petripso.formats.text.json_text import json_text
from petripso.formats.text.output import write_or_rescue
from petripso.model.config import ALGORITHMS, SWARMS, Config, Published, Settings

PLAN_FILE = "petripso-plan.json"
_log = logging.getLogger(__name__)


def record_plan(store: Store, configs: Sequence[Config], planned: Sequence[Series], control: str | None) -> None:
    index = {config.label: number for number, config in enumerate(configs)}
    document = {
        "format": STORE_FORMAT,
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
                "algorithm": {key: getattr(series.algorithm, key) for key in ("name", "digest", "alias")},
                "inertia": series.inertia,
                "variant": series.algorithm_variant,
                "settings": asdict(series.settings),
            }
            for series in planned
        ],
    }
    path, text = store.folder / PLAN_FILE, json_text(document)
    if not path.is_file() or path.read_bytes() != text.encode():
        write_or_rescue(path, text)


def stored_experiment(folder: Path, all_runs: bool) -> Experiment:
    """Every schedule is verified again. Nothing is written, and no code of a user's is loaded."""
    if not (folder / MARKER).is_file():
        raise InputError(f"this is not an experiment's output folder: it has no {MARKER}", str(folder))
    if (folder / PLAN_FILE).is_file():
        try:
            configs, planned, control = _from_plan(read_document(folder / PLAN_FILE))
        except NewerFormat:
            raise
        except (*DAMAGE, ValueError, AttributeError) as error:
            _log.warning("%s is damaged (%s), so all runs are taken.", folder / PLAN_FILE, error)
        else:
            if all_runs:
                return _from_runs(folder, [series.algorithm for series in planned])
            store = Store(folder, writable=False)
            if store.has_other_runs(planned):
                _log.info("%s also holds runs of earlier commands; --all-runs (all_runs=True) takes those too.", folder)
            return recall(configs, planned, store, control)
    return _from_runs(folder)


def _from_plan(document: Any) -> tuple[list[Config], list[Series], str | None]:
    configs = [
        replace(
            _stored_config(each),
            settings=Settings(**each["settings"]),
            variant=dict(each["variant"]),
            changes=dict(each.get("changes", {})),
        )
        for each in document["systems"]
    ]
    planned = []
    for each in document["series"]:
        config, inertia = configs[each["system"]], each["inertia"] and tuple(each["inertia"])
        settings, algorithm = Settings(**each["settings"]), Algorithm(**each["algorithm"])
        planned.append(Series(config.system, settings, algorithm, inertia, config.variant, dict(each["variant"])))
    return configs, planned, document["control"]


def _stored_config(entry: Any) -> Config:
    """An earlier release may have stored the paper's figures beside an edited system."""
    config = with_own_figures(config_from(node_of(entry["config"]), ""))
    foreign = entry.get("foreign_figures")
    return replace(config, foreign_figures=published_from(node_of(foreign))) if foreign else config


def _from_runs(folder: Path, latest: Sequence[Algorithm] = ()) -> Experiment:
    """Systems of one name, and one label under several settings, become variants. The `latest` labels hold."""
    labels = {algorithm.name: algorithm.label for algorithm in latest}
    found = {path: series for path in sorted(folder.glob("runs/*")) if (series := _series_in(path, labels))}
    if not found:
        raise InputError("it holds no finished run", str(folder))
    digests, used = defaultdict(set), defaultdict(list)
    for series in found.values():
        digests[series.system.name].add(system_digest(series.system))
        used[series.instance, series.algorithm.label].append(_terms(series))
    folders: dict[object, Path] = {}
    planned = []
    for path, series in found.items():
        own, others = _terms(series), used[series.instance, series.algorithm.label]
        differing = sorted({key for other in others for key in (*own, *other) if own.get(key) != other.get(key)})
        is_one_of_several = len(digests[series.system.name]) > 1
        planned.append(
            replace(
                series,
                system_variant={"digest": system_digest(series.system)[:6]} if is_one_of_several else {},
                algorithm_variant={key: own.get(key) for key in differing},
            )
        )
        folders[planned[-1].identity] = path
    planned.sort(key=_customary_order)
    configs = {
        each.instance: Config(each.system, each.settings, _published(each), None, each.system_variant)
        for each in planned
    }
    return recall(list(configs.values()), planned, Store(folder, False, folders))


def _terms(series: Series) -> dict[str, Any]:
    return {"function": series.algorithm.name, **series.algorithm.settings_used(series.settings)}


def _seeds_in(folder: Path, pattern: str) -> list[int]:
    names = (file.name.removeprefix("seed-").partition(".")[0] for file in folder.glob(pattern))
    return sorted(int(name) for name in names if name.isdecimal())


def _series_in(folder: Path, labels: Mapping[str, str]) -> Series | None:
    seeds = _seeds_in(folder, RUN_FILES)
    tried = tuple(sorted({*seeds, *_seeds_in(folder, f"seed-*{FAILURE_SUFFIX}")}))
    for seed in seeds:
        try:
            with located(str(folder)):
                document, system = read_document(folder / f"seed-{seed}.json"), load_config(folder / SYSTEM_FILE).system
                used, inertia = dict(document["settings"]), document["inertia"] and tuple(document["inertia"])
                label, digest = str(document["algorithm"]), used.pop("code", None)
                name = document.get("name", label)
                settings = Settings(**used, seed=tried[0], seeds=len(tried))
                algorithm = Algorithm(name, digest=digest, alias=labels.get(name, label))
                return Series(system, settings, algorithm, inertia, stored_seeds=tried)
        except NewerFormat:
            raise
        except (*DAMAGE, ValueError) as error:
            if seed == seeds[-1]:
                _log.warning("%s is damaged (%s); it is left out.", folder, error)
    return None


def _customary_order(series: Series) -> tuple[object, ...]:
    name, ranges = series.algorithm.name, Settings().inertia
    place = ranges.index(series.inertia) if series.inertia in ranges else len(ranges)
    rank = ALGORITHMS.index(name) if name in ALGORITHMS else len(SWARMS)
    return series.instance, rank, series.contender, place, series.inertia or ()


def _published(series: Series) -> Published | None:
    """Runs do not store published figures, but those of a bundled system are at hand."""
    path = bundled_configs().get(series.system.name)
    config = path and load_config(path)
    return config.published if config and config.system == series.system else None
