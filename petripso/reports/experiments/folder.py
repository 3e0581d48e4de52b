"""The tables and pictures that an experiment leaves in its output folder."""

import logging
from collections.abc import Sequence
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


def write_report(experiment: Experiment, folder: Path) -> None:
    """Leaves the folder alone if it already shows these runs. After Ctrl-C it skips the pictures, to be quick."""
    summary = f"<!-- format {STORE_FORMAT} -->\n\n" + experiment_text(experiment, "markdown", comparing=True)
    tables = {folder / _RUNS: for_file(as_csv(runs_table(experiment))), folder / _SUMMARY: summary}
    changed = any(not path.is_file() or path.read_bytes() != text.encode() for path, text in tables.items())
    drawn = []
    for config in experiment.configs:
        paths = [folder / name for name in _system_files(config)]
        has_pictures = config.label in experiment.best and not experiment.partial
        if has_pictures and (
            changed or not all(path.exists() for path in paths) or _is_stale(experiment, config, paths[0])
        ):
            _write_system_files(experiment, config, paths)
            drawn.append(config.label)
    # Last, so that being killed among the pictures still counts as a change the next time.
    saved = [write_or_rescue(path, text).name for path, text in tables.items() if changed]
    written = [*saved, *[f"the best schedule and pictures of {listing(drawn)}"] * bool(drawn)]
    what = f"Wrote {', '.join(written)} to" if written else "Nothing new to write to"
    logging.getLogger(__name__).info("%s the folder %s, which keeps each run under runs/.", what, folder)


def _is_stale(experiment: Experiment, config: Config, best: Path) -> bool:
    """A bound can change where no table shows it."""
    return best.read_bytes() != schedule_text(experiment.best[config.label], best).encode()


def _write_system_files(experiment: Experiment, config: Config, paths: list[Path]) -> None:
    from petripso.reports.common.canvas import untitled, write_picture
    from petripso.reports.experiments.plots import DRAWERS

    write_schedule(experiment.best[config.label], paths[0])
    for kind, png, pdf in zip(_PICTURES, paths[1::2], paths[2::2], strict=True):
        figure = DRAWERS[kind](experiment, config.label)
        write_picture(figure, png)
        write_picture(untitled(figure), pdf)
