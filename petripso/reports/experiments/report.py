"""The report of an experiment: what `run` and `compare` print, and the same as values."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from petripso.experiment.across import Across, Friedman, Wilcoxon
from petripso.experiment.effects import BestCombination, Effect, MainEffects
from petripso.experiment.known import impossible_figure
from petripso.experiment.plan import ORIGINS
from petripso.experiment.results import Experiment
from petripso.experiment.standings import Standings
from petripso.experiment.statistics import Comparison, compare_algorithms
from petripso.experiment.store import STORE_FORMAT
from petripso.formats.schedules.schedule_json import schedule_document
from petripso.formats.systems.form import listing
from petripso.formats.text.json_text import json_text
from petripso.model.config import Config, with_variant
from petripso.reports.common.grid import PAGE_WIDTH, filled
from petripso.reports.common.latex import latex_paragraph
from petripso.reports.common.table import Table, as_csv, markdown_text
from petripso.reports.experiments.across_tables import instances_table, wilcoxon_table
from petripso.reports.experiments.conditions import conditions, stated_settings
from petripso.reports.experiments.effect_tables import effect_lines, effects_table
from petripso.reports.experiments.findings import Findings
from petripso.reports.experiments.ranking_table import ranking_table
from petripso.reports.experiments.tables import paper_table, statistics_table, statistics_with_settings
from petripso.reports.experiments.verdicts import (
    MOST_PAIRS_NAMED,
    across_lines,
    mark_lines,
    sample_lines,
    verdict_lines,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PROSE: dict[str, Callable[[str], str]] = {
    "table": partial(filled, width=PAGE_WIDTH),
    "markdown": markdown_text,
    "latex": latex_paragraph,
}
_MOST_SIDE_BY_SIDE = 6
"""Contenders in the columns of a table, or variants of a system with a table each."""
_LEADERS = 3
_MOST_PAIRS_LISTED = 10
_MOST_ROWS_OF_STATISTICS = 40
_LEFT_OUT = "The statistics of each row are left out here; --format csv has them."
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
    def _main_effects(self) -> MainEffects | None:
        """The paper's table stands alone, though its inertia ranges are a key like any other."""
        has_variants = any(series.variant.keys() - set(ORIGINS) for series in self.experiment.series)
        return MainEffects(self.experiment, self._across) if self._is_full or has_variants else None

    @property
    def effects(self) -> list[Effect]:
        return self._main_effects.effects if self._main_effects else []

    @property
    def best_combinations(self) -> list[BestCombination]:
        return self._main_effects.best if self._main_effects else []

    @cached_property
    def _standings(self) -> Standings:
        return Standings(self._across, self.experiment.control, self.comparisons, self.wilcoxon)

    @property
    def _has_marks(self) -> bool:
        """Whether there are too many pairs to give each a sentence."""
        return len(self.comparisons) > MOST_PAIRS_NAMED or self._is_crowded

    @cached_property
    def _is_crowded(self) -> bool:
        """Whether there are too many contenders to give each its own columns."""
        is_many = len(self.experiment.contenders) > _MOST_SIDE_BY_SIDE
        return is_many and self._has_tests and bool(self._across.complete) and len(self._across.contenders) > 1

    @cached_property
    def tables(self) -> dict[str, Table]:
        """In the order printed. The paper's tables lead where every system has one to be set beside."""
        experiment = self.experiment
        configs = self.experiment.configs
        is_one_system = len({config.system.name for config in configs}) == 1
        papers = {
            f"inertia {config.label}": table
            for config in configs
            if is_one_system or _is_published_by_inertia(config)
            if (table := paper_table(experiment, config, self._is_full))
        }
        across = {}
        if len(configs) > 1:
            across["instances"] = instances_table(
                experiment, self._across, self._standings if self._has_marks else None
            )
        if self._has_marks:
            with_wilcoxon = len(self.wilcoxon) > _MOST_PAIRS_LISTED and self._across.count > 2
            across["ranking"] = ranking_table(experiment, self._across, self._standings, with_wilcoxon)
        if self.wilcoxon and self._across.count > 2:
            across["wilcoxon"] = wilcoxon_table(self.wilcoxon, self._across.count)
        tables = papers | across if len(papers) == len(configs) else across | papers
        # A short report adds only what the paper's table cannot show: other algorithms, and failed runs.
        failing = {run.identity for run in experiment.failures}
        is_shown = self._is_full or len(papers) < len(configs)
        if shown := [each for each in experiment.series if is_shown or not each.inertia or each.identity in failing]:
            tables["statistics"] = statistics_table(experiment, shown).without_empty_columns()
        if self.effects:
            tables["effects"] = effects_table(experiment, self.effects)
        return _labelled(tables)

    def _printed_tables(self) -> dict[str, Table]:
        """As a study grows, the ranking takes the place of the tables that grow fastest."""
        tables = dict(self.tables)
        papers = [name for name in tables if name.startswith("inertia ")]
        if self._is_crowded or len(papers) > _MOST_SIDE_BY_SIDE:
            tables = {name: table for name, table in tables.items() if name not in papers}
        if self._is_crowded and "instances" in tables:
            leaders = self._standings.leaders(_LEADERS)
            abridged = instances_table(self.experiment, self._across, self._standings, leaders)
            tables["instances"] = replace(abridged, label=tables["instances"].label)
        if len(self.wilcoxon) > _MOST_PAIRS_LISTED and "ranking" in tables:
            tables.pop("wilcoxon", None)
        is_long = self._is_crowded or len(self.experiment.series) > _MOST_ROWS_OF_STATISTICS
        if is_long and "ranking" in tables:
            tables.pop("statistics", None)
        return tables

    @cached_property
    def figures(self) -> "Mapping[str, Figure]":
        """By system and kind, as "In01-boxplot"; and "effects" and "ranks". Each is drawn when first asked for."""
        from petripso.reports.experiments.plots import Figures

        return Figures(self.experiment, self.findings)

    @property
    def findings(self) -> Findings:
        return Findings(self._across, self._standings, self.wilcoxon, self.effects)

    def text(self, format: str = "table") -> str:
        """As "table", "markdown", "latex" or "json"; "csv" is the table of statistics alone."""
        if format == "json":
            return json_text(self.document(), ascii_only=True)
        if format == "csv":
            return as_csv(statistics_with_settings(self.experiment))
        blocks = []
        printed = self._printed_tables()
        effects = printed.pop("effects", None)
        for name, table in printed.items():
            blocks.append(table.text(format))
            if name == "instances" and self.friedman:
                blocks.append(_prose(across_lines(self.friedman, self.wilcoxon), format))
        lines = self._verdicts()
        if "statistics" in self.tables.keys() - printed.keys():
            lines.append(_LEFT_OUT)
        if effects:
            blocks += [_prose(lines, format), effects.text(format)]
            lines = []
        if self._main_effects:
            lines += effect_lines(self.experiment, self._main_effects)
        blocks.append(_prose([*lines, *self._changes(), *self._credits()], format))
        return "\n\n".join(filter(None, blocks)) + "\n"

    def _verdicts(self) -> list[str]:
        if not self._has_tests:
            return []
        lines = mark_lines(self._standings, self.comparisons) if self._has_marks else verdict_lines(self.comparisons)
        return lines + sample_lines(self.experiment)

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
        settings = {series.identity: stated_settings(series) for series in experiment.series}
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
        if self._has_tests:
            document |= tests
        if self._main_effects:
            document["effects"] = [*map(_effect_document, self.effects)]
            document["best_combinations"] = [*map(vars, self.best_combinations)]
        return document


def _labelled(tables: dict[str, Table]) -> dict[str, Table]:
    """A label may hold only plain letters, so two names can come to the same one. The later then gets a number."""
    labelled: dict[str, Table] = {}
    taken = set()
    for number, (name, table) in enumerate(tables.items(), 1):
        label = "-".join(re.findall("[A-Za-z0-9]+", name))
        label = f"{label}:{number}" if label in taken else label
        taken.add(label)
        labelled[name] = replace(table, label=label)
    return labelled


def _effect_document(effect: Effect) -> dict[str, Any]:
    return vars(effect) | {"levels": [level._asdict() for level in effect.levels]}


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
