"""The report of an experiment: what `run` and `compare` print, and the same as values."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from petripso.experiment.across import Across, Friedman, Wilcoxon
from petripso.experiment.known import impossible_figure
from petripso.experiment.results import Experiment
from petripso.experiment.statistics import Comparison, compare_algorithms
from petripso.experiment.store import STORE_FORMAT
from petripso.formats.schedules.schedule_json import schedule_document
from petripso.formats.systems.form import listing
from petripso.formats.text.json_text import json_text
from petripso.model.config import Config, with_variant
from petripso.reports.common.grid import PAGE_WIDTH, filled
from petripso.reports.common.table import Table, as_csv, latex_text, markdown_text
from petripso.reports.experiments.across_tables import instances_table, wilcoxon_table
from petripso.reports.experiments.conditions import conditions, settings_of
from petripso.reports.experiments.tables import paper_table, statistics_table, statistics_with_settings
from petripso.reports.experiments.verdicts import across_lines, sample_lines, verdict_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PROSE: dict[str, Callable[[str], str]] = {
    "table": partial(filled, width=PAGE_WIDTH),
    "markdown": markdown_text,
    "latex": latex_text,
}
_RUN_KEYS = (
    "system",
    "algorithm",
    "inertia",
    "seed",
    "makespan",
    "value",
    "evaluations",
    "seconds",
    "error",
    "variant",
)


class Report:
    """One that is not `full` lacks the published figures, and has tests only if variants or a control ask for them."""

    def __init__(self, experiment: Experiment, full: bool = True) -> None:
        self.experiment = experiment
        self._is_full = full
        self._has_tests = full or bool(experiment.control) or any(each.algorithm_variant for each in experiment.series)

    def __repr__(self) -> str:
        return f"<Report: {len(self.tables)} tables and {len(self.tests)} tests, of {len(self.experiment.runs)} runs>"

    def __str__(self) -> str:
        return self.text()

    def _repr_markdown_(self) -> str:
        return self.text("markdown")

    @property
    def conditions(self) -> str:
        return " ".join([conditions(self.experiment.series), *self._changes()])

    @cached_property
    def _across(self) -> Across:
        return Across(self.experiment)

    @cached_property
    def comparisons(self) -> list[Comparison]:
        return compare_algorithms(self.experiment) if self._has_tests else []

    @cached_property
    def friedman(self) -> Friedman | None:
        return self._across.friedman() if self._has_tests else None

    @cached_property
    def wilcoxon(self) -> list[Wilcoxon]:
        return self._across.wilcoxon() if self._has_tests else []

    @property
    def tests(self) -> list[Friedman | Wilcoxon | Comparison]:
        return [*filter(None, [self.friedman]), *self.wilcoxon, *self.comparisons]

    @cached_property
    def tables(self) -> dict[str, Table]:
        """In the order printed. The paper's tables lead where every system has one to be set beside."""
        experiment, configs = self.experiment, self.experiment.configs
        is_one_system = len({config.system.name for config in configs}) == 1
        papers = {
            f"inertia {config.label}": table
            for config in configs
            if is_one_system or _is_published_by_inertia(config)
            if (table := paper_table(experiment, config, self._is_full))
        }
        across = {"instances": instances_table(experiment, self._across)} if len(configs) > 1 else {}
        if self.wilcoxon and self._across.count > 2:
            across["wilcoxon"] = wilcoxon_table(self.wilcoxon, self._across.count)
        tables = papers | across if len(papers) == len(configs) else across | papers
        # A short report adds only what the paper's table cannot show: other algorithms, and failed runs.
        failing = {run.identity for run in experiment.failures}
        is_shown = self._is_full or len(papers) < len(configs)
        if shown := [each for each in experiment.series if is_shown or not each.inertia or each.identity in failing]:
            tables["statistics"] = statistics_table(experiment, shown).without_empty_columns()
        return tables

    @cached_property
    def figures(self) -> "Mapping[str, Figure]":
        """By system and kind, as "In01-boxplot". Each is drawn when it is first asked for."""
        from petripso.reports.experiments.plots import Figures

        return Figures(self.experiment)

    def text(self, format: str = "table") -> str:
        """As "table", "markdown", "latex" or "json"; "csv" is the table of statistics alone."""
        if format == "json":
            return json_text(self.document(), ascii_only=True)
        if format == "csv":
            return as_csv(statistics_with_settings(self.experiment))
        blocks = []
        for name, table in self.tables.items():
            blocks.append(table.text(format))
            if name == "instances" and self.friedman:
                blocks.append(_prose(across_lines(self.friedman, self.wilcoxon), format))
        verdicts = [*verdict_lines(self.comparisons), *sample_lines(self.experiment)] if self._has_tests else []
        blocks.append(_prose([*verdicts, *self._changes(), *self._credits()], format))
        return "\n\n".join(filter(None, blocks)) + "\n"

    def _changes(self) -> list[str]:
        """What a system's label does not show: changes to it, and margins."""
        lines = []
        for config in self.experiment.configs:
            if changes := {key: value for key, value in config.changes.items() if key not in config.variant}:
                lines.append(with_variant(f"{config.system.name} differs from its config", changes) + ".")
        with_margins = [config.label for config in self.experiment.configs if "spread" in config.system.rules]
        if with_margins:
            lines.append(
                f"On {listing(with_margins)}, all values and bounds are those of plans with margins for the spread."
            )
        return list(dict.fromkeys(lines))

    def _credits(self) -> list[str]:
        sources: dict[str, list[str]] = {}
        for config in self.experiment.configs:
            if config.published and self._is_full:
                sources.setdefault(config.published.source, []).append(config.label)
        lines = [f"Published ({', '.join(systems)}): {source}" for source, systems in sources.items()]
        for config in self.experiment.configs if sources else ():
            if best := self.experiment.best.get(config.label):
                lines += filter(None, [impossible_figure(config, best.lower_bound)])
        return lines

    def document(self) -> dict[str, Any]:
        experiment = self.experiment
        settings = {series.identity: settings_of(series) for series in experiment.series}
        document = {
            "format": STORE_FORMAT,
            "partial": experiment.partial,
            "conditions": self.conditions,
            "runs": [
                {key: getattr(run, key) for key in _RUN_KEYS}
                | {"settings": settings[run.identity], "environment": dict(run.environment)}
                | ({"traceback": run.traceback} if run.error else {})
                for run in experiment.runs
            ],
            "best": {system: schedule_document(schedule) for system, schedule in experiment.best.items()},
        }
        tests = {
            "comparisons": [*map(_test_document, self.comparisons)],
            "friedman": self.friedman and vars(self.friedman),
            "wilcoxon": [*map(_test_document, self.wilcoxon)],
        }
        return document | tests if self._has_tests else document


def _test_document(test: Comparison | Wilcoxon) -> dict[str, Any]:
    return vars(test) | {"unequal_effort": test.unequal_effort and test.unequal_effort._asdict()}


def _is_published_by_inertia(config: Config) -> bool:
    """An edited cell of the paper's keeps the paper's table, though not its figures."""
    figures = config.published or config.foreign_figures
    return bool(figures and any(row.inertia for row in figures.table))


def _prose(lines: list[str], format: str) -> str:
    return ("\n" if format == "table" else "\n\n").join(map(_PROSE[format], lines))


def experiment_text(experiment: Experiment, style: str, comparing: bool) -> str:
    return Report(experiment, comparing).text(style)


def experiment_document(experiment: Experiment, comparing: bool) -> dict[str, Any]:
    return Report(experiment, comparing).document()
