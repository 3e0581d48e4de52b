"""The tables and pictures that an experiment leaves in its output folder."""

from collections.abc import Sequence
from pathlib import Path

from petripso.experiment.results import Experiment
from petripso.experiment.store import STORE_FORMAT, file_stem
from petripso.formats.schedules.schedule_file import schedule_text, write_schedule
from petripso.formats.text.output import write_or_rescue
from petripso.formats.text.spreadsheet import for_file
from petripso.model.config import Config
from petripso.reports.experiment import experiment_text
from petripso.reports.experiment_tables import runs_table
from petripso.reports.table import as_csv

_SUMMARY, _RUNS = "summary.md", "runs.csv"
_PER_SYSTEM = ("best.json", "gantt.png", "convergence.png", "boxplot.png")


def _system_files(config: Config) -> list[str]:
    return [f"{file_stem(config.system.name)}-{ending}" for ending in _PER_SYSTEM]


def report_files(configs: Sequence[Config]) -> list[str]:
    return [_SUMMARY, _RUNS, *(name for config in configs for name in _system_files(config))]


def write_report(experiment: Experiment, folder: Path) -> None:
    """Leaves the folder alone if it already shows these runs. After Ctrl-C it skips the pictures, to be quick."""
    summary = f"<!-- format {STORE_FORMAT} -->\n\n" + experiment_text(experiment, "markdown", comparing=True)
    tables = {folder / _RUNS: for_file(as_csv(runs_table(experiment))), folder / _SUMMARY: summary}
    changed = any(not path.is_file() or path.read_bytes() != text.encode() for path, text in tables.items())
    for config in experiment.configs:
        paths = [folder / name for name in _system_files(config)]
        has_pictures = config.system.name in experiment.best and not experiment.partial
        if has_pictures and (
            changed or not all(path.exists() for path in paths) or _is_stale(experiment, config, paths[0])
        ):
            _write_system_files(experiment, config, *paths)
    # Last, so that being killed among the pictures still counts as a change the next time.
    for path, text in tables.items() if changed else ():
        write_or_rescue(path, text)


def _is_stale(experiment: Experiment, config: Config, best: Path) -> bool:
    """A bound can change where no table shows it."""
    return best.read_bytes() != schedule_text(experiment.best[config.system.name], best).encode()


def _write_system_files(
    experiment: Experiment, config: Config, best: Path, gantt: Path, convergence: Path, boxplot: Path
) -> None:
    from petripso.reports.gantt import draw_gantt
    from petripso.reports.plots import draw_boxplot, draw_convergence

    schedule = experiment.best[config.system.name]
    write_schedule(schedule, best)
    draw_gantt(config.system, schedule, gantt)
    draw_convergence(experiment, config.system.name, convergence)
    draw_boxplot(experiment, config.system.name, boxplot)
