"""The report that `run` and `compare` print."""

from collections.abc import Callable
from typing import Any

from petripso.experiment.results import Experiment
from petripso.experiment.statistics import compare_algorithms
from petripso.experiment.store import STORE_FORMAT
from petripso.formats.schedules.schedule_json import schedule_document
from petripso.reports.experiment_tables import paper_table, statistics_table
from petripso.reports.table import Table, as_csv, as_latex, as_markdown, as_text, latex_text, markdown_text
from petripso.reports.verdicts import verdict_line

_RENDERERS: dict[str, tuple[Callable[[Table], str], Callable[[str], str]]] = {
    "table": (as_text, str),
    "markdown": (as_markdown, markdown_text),
    "latex": (as_latex, latex_text),
}
_RUN_KEYS = ("system", "algorithm", "inertia", "seed", "makespan", "value", "evaluations", "seconds", "error")


def experiment_text(experiment: Experiment, style: str, comparing: bool) -> str:
    """`comparing` adds the published figures and the statistics. CSV is the table of statistics alone."""
    if style == "csv":
        return as_csv(statistics_table(experiment, experiment.series))
    render, escape = _RENDERERS[style]
    blocks = [render(table) for table in _tables(experiment, comparing)]
    if comparing and (notes := _notes(experiment)):
        blocks.append(("\n" if style == "table" else "\n\n").join(map(escape, notes)))
    return "\n\n".join(blocks) + "\n"


def _tables(experiment: Experiment, comparing: bool) -> list[Table]:
    tables = [table for config in experiment.configs if (table := paper_table(experiment, config, comparing))]
    # Without statistics, only what the paper's table cannot show: other algorithms, and failed runs.
    failing = {(run.system, run.algorithm, run.inertia) for run in experiment.failures}
    shown = [series for series in experiment.series if comparing or not series.inertia or series.key in failing]
    return [*tables, statistics_table(experiment, shown).without_empty_columns()] if shown else tables


def _notes(experiment: Experiment) -> list[str]:
    sources: dict[str, list[str]] = {}
    for config in experiment.configs:
        if config.published:
            sources.setdefault(config.published.source, []).append(config.system.name)
    credits = [f"Published ({', '.join(systems)}): {source}" for source, systems in sources.items()]
    return [*map(verdict_line, compare_algorithms(experiment)), *credits]


def experiment_document(experiment: Experiment, comparing: bool) -> dict[str, Any]:
    document = {
        "format": STORE_FORMAT,
        "partial": experiment.partial,
        "runs": [{key: getattr(run, key) for key in _RUN_KEYS} for run in experiment.runs],
        "best": {system: schedule_document(schedule) for system, schedule in experiment.best.items()},
    }
    return document | ({"comparisons": [vars(test) for test in compare_algorithms(experiment)]} if comparing else {})
