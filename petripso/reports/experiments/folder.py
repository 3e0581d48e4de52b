"""The tables and pictures that an experiment leaves in its output folder."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from petripso.experiment.contents import PLAN_FILE
from petripso.experiment.results import Experiment
from petripso.experiment.store import STORE_FORMAT, file_stem
from petripso.formats.schedules.schedule_file import schedule_text, write_schedule
from petripso.formats.systems.form import listing
from petripso.formats.text.output import write_or_rescue
from petripso.formats.text.spreadsheet import for_file
from petripso.model.config import Config
from petripso.reports.common.table import as_csv
from petripso.reports.experiments.report import experiment_text
from petripso.reports.experiments.tables import runs_table

_SUMMARY, _RUNS = "summary.md", "runs.csv"
_PICTURES = ("gantt", "convergence", "convergence-all", "boxplot")
_PER_SYSTEM = ("best.json", *(f"{kind}{suffix}" for kind in _PICTURES for suffix in (".png", ".pdf")))


def _system_files(config: Config) -> list[str]:
    stem = file_stem(config.system.name)
    if config.variant:
        stem += "-" + file_stem(",".join(f"{key.split('.', 1)[-1]}={value}" for key, value in config.variant.items()))
    return [f"{stem}-{ending}" for ending in _PER_SYSTEM]


def report_files(configs: Sequence[Config]) -> list[str]:
    return [_SUMMARY, _RUNS, PLAN_FILE, *(name for config in configs for name in _system_files(config))]


def write_report(
    experiment: Experiment, folder: Path, before_pictures: Callable[[], None] = lambda: None, draws: bool = True
) -> None:
    """Leaves the folder alone if it already shows these runs. A partial experiment gets no pictures.

    The tables come first, and `before_pictures` is called whether or not they could be written.
    """
    try:
        tables = _changed_tables(experiment, folder)
        outdated = _outdated_systems(experiment, folder, has_new_tables=bool(tables))
        # The old files go first. So wherever this is killed, the next command finds some missing, and draws them all.
        for path in (path for paths in outdated.values() for path in paths):
            with suppress(OSError):
                path.unlink()
        written = sorted(write_or_rescue(path, text).name for path, text in tables.items())
    finally:
        before_pictures()
    outdated = outdated if draws else {}
    for label, paths in outdated.items():
        _write_system_files(experiment, label, paths)
    if outdated:
        written.append(f"the best schedule and pictures of {listing(list(outdated))}")
    what = f"Wrote {', '.join(written)} to" if written else "Nothing new to write to"
    logging.getLogger(__name__).info("%s the folder %s, which keeps each run under runs/.", what, folder)


def _changed_tables(experiment: Experiment, folder: Path) -> dict[Path, str]:
    """Both, or neither."""
    summary = f"<!-- format {STORE_FORMAT} -->\n\n" + experiment_text(experiment, "markdown", comparing=True)
    tables = {folder / _SUMMARY: summary, folder / _RUNS: for_file(as_csv(runs_table(experiment)))}
    return {} if all(_holds(path, text) for path, text in tables.items()) else tables


def _outdated_systems(experiment: Experiment, folder: Path, has_new_tables: bool) -> dict[str, list[Path]]:
    """The files of each system that is to be drawn, by its label."""
    outdated = {}
    for config in experiment.configs:
        if experiment.partial or config.label not in experiment.best:
            continue
        best, *pictures = paths = [folder / name for name in _system_files(config)]
        # A bound can change where no table shows it.
        has_new_best = not _holds(best, schedule_text(experiment.best[config.label], best))
        if has_new_tables or has_new_best or not all(path.exists() for path in pictures):
            outdated[config.label] = paths
    return outdated


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def _write_system_files(experiment: Experiment, label: str, paths: list[Path]) -> None:
    from petripso.reports.common.canvas import untitled, write_picture
    from petripso.reports.experiments.plots import DRAWERS

    write_schedule(experiment.best[label], paths[0])
    for kind, png, pdf in zip(_PICTURES, paths[1::2], paths[2::2], strict=True):
        figure = DRAWERS[kind](experiment, label)
        write_picture(figure, png)
        write_picture(untitled(figure), pdf)
