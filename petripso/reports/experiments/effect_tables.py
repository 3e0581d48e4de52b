"""The main effects of a study: their table, and what they show in plain lines."""

from collections.abc import Iterator, Sequence
from typing import Any

from petripso.experiment.effects import INERTIA, BestCombination, Effect, MainEffects, blocks_needed
from petripso.experiment.results import Experiment
from petripso.model.config import flow_text
from petripso.reports.common.table import Cell, Column, Figure, Table
from petripso.reports.experiments.conditions import algorithm_label, inertia_label
from petripso.reports.experiments.tables import average_text, goals_text, partial_mark

_BUDGETS = ("pso.iterations", "experiment.evaluations", "experiment.time_limit", "experiment.rounds")
_METHOD = (
    "A block is one seed on one system, and gives a mean at each level. SE is the standard error over the blocks. "
    "The test shuffles the levels within each block, and Holm's correction covers this table."
)
CONFOUNDED = "Only some combinations were run, so an effect may be confounded with interactions of the other keys."


def level_text(key: str, value: Any) -> str:
    return inertia_label(value) if key == INERTIA and value and len(value) == 2 else flow_text(value)


def measure_of(experiment: Experiment, effects: Sequence[Effect]) -> str:
    """What the means are of."""
    measures = {"% above the best known" if each.systems > 1 else goals_text(experiment).lower() for each in effects}
    return " or ".join(sorted(measures))


def effects_table(experiment: Experiment, effects: Sequence[Effect]) -> Table:
    rows: list[list[Cell]] = []
    for effect in effects:
        tested: list[Cell] = [Figure(f"{p:.2g}") for p in (effect.p, effect.p_holm)]
        least = min(level.mean for level in effect.levels)
        for level in effect.levels:
            is_best = effect.verdict == "matters" and level.mean == least
            mean = Figure(_figure(experiment, level.mean, effect.systems), is_best)
            error = None if level.se is None else Figure(_figure(experiment, level.se, effect.systems))
            names = [algorithm_label(effect.algorithm), effect.key, level_text(effect.key, level.value)]
            rows.append([*names, mean, error, *tested])
    columns = [Column(label) for label in ("Algorithm", "Key", "Level", "Mean", "SE", "p", "Holm p")]
    title = f"Main effects: mean {measure_of(experiment, effects)} at each level{partial_mark(experiment)}"
    notes = [_METHOD]
    if any(effect.is_confounded for effect in effects):
        notes.append(CONFOUNDED)
    if any(effect.systems > 1 and effect.key in config.variant for effect in effects for config in experiment.configs):
        notes.append("The variants of a system are all set against the best known of any of them.")
    return Table(title, columns, rows, " ".join(notes))


def _figure(experiment: Experiment, value: float, systems: int) -> str:
    return f"{value:.2f}" if systems > 1 else average_text(value, experiment.configs[0])


def effect_lines(experiment: Experiment, study: MainEffects) -> list[str]:
    deterministic = {each.algorithm.label for each in experiment.series if each.algorithm.kind.is_deterministic}
    lines = []
    for best in study.best:
        own = [effect for effect in study.effects if effect.algorithm == best.algorithm]
        remarks = [f"{remark.capitalize()}." for name, remark in study.remarks if name == best.algorithm]
        unit = (
            "systems" if best.algorithm in deterministic else "seeds on one system" if best.systems == 1 else "blocks"
        )
        sentences = [
            _findings(own, len(study.effects), unit),
            *remarks,
            *_efforts(own),
            _best_sentence(experiment, best),
        ]
        lines.append(f"{algorithm_label(best.algorithm)}: {' '.join(sentences)}")
    given = {best.algorithm for best in study.best}
    if given - deterministic:
        fresh = 1 + max(series.seeds[-1] for series in experiment.series)
        lines.append(f"The best was chosen on these seeds, which flatters it; confirm it on others, as --seed {fresh}.")
    elif given:
        lines.append("The best was chosen on these systems, which flatters it; confirm it on others.")
    return lines + [f"{algorithm_label(name)}: {remark}." for name, remark in study.remarks if name not in given]


def _findings(effects: Sequence[Effect], tests: int, unit: str) -> str:
    def keys(verdict: str) -> list[str]:
        return [effect.key for effect in effects if effect.verdict == verdict]

    findings = []
    if clear := keys("matters"):
        findings.append(f"{_joined(clear, 'and')} {'matters' if len(clear) == 1 else 'matter'}")
    if unclear := keys("unclear"):
        findings.append(f"no clear effect of {_joined(unclear, 'or')}")
    if untested := keys("too few seeds"):
        needed = max(blocks_needed(len(effect.levels), tests) for effect in effects if effect.key in untested)
        findings.append(f"it takes {needed} {unit} to test {_joined(untested, 'and')}")
    return "; ".join(findings) + "."


def _joined(words: Sequence[str], conjunction: str) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} {conjunction} {words[-1]}"


def _efforts(effects: Sequence[Effect]) -> Iterator[str]:
    """Where the budget itself is varied, unequal effort is what the user asked about."""
    for effect in effects:
        if effect.effort_ratio and effect.key not in _BUDGETS:
            spent = f"One level of {effect.key} spent {effect.effort_ratio:,.1f} times the evaluations of another"
            yield f"{spent}; see --evaluations."


def _best_sentence(experiment: Experiment, best: BestCombination) -> str:
    levels = ", ".join(f"{key}={level_text(key, value)}" for key, value in best.levels.items())
    mean = _figure(experiment, best.mean, best.systems) + ("%" if best.systems > 1 else "")
    ties = f" and ties with {best.ties} more" if best.ties else ""
    return f"The best of the {best.combinations} combinations run is {levels}, which has a mean of {mean}{ties}."
