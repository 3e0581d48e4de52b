"""Statistical tests in plain lines."""

from collections.abc import Sequence

from petripso.experiment.across import Friedman, Wilcoxon, instances_needed
from petripso.experiment.statistics import SIGNIFICANCE, Comparison, seeds_needed
from petripso.reports.experiments.conditions import algorithm_label


def verdict_line(test: Comparison) -> str:
    first, second = algorithm_label(test.first), algorithm_label(test.second)
    if test.verdict == "too few seeds":
        return f"{test.system}: too few seeds to tell {first} from {second}."
    ahead, behind = (first, second) if test.effect >= 0.5 else (second, first)
    finding = (
        f"no clear difference between {first} and {second}" if test.verdict == "unclear" else f"{ahead} beats {behind}"
    )
    effect = f"{ahead} is shorter in {max(test.effect, 1 - test.effect):.0%} of pairs of seeds"
    return f"{test.system}: {finding} (Holm p = {test.p_holm:.2g}; {effect})."


def verdict_lines(tests: Sequence[Comparison]) -> list[str]:
    """That the seeds are too few is said once."""
    untested = [test for test in tests if test.verdict == "too few seeds"]
    if len(untested) < 2:
        return [*map(verdict_line, tests)]
    lines = [verdict_line(test) for test in tests if test.verdict != "too few seeds"]
    which = f"{len(untested)} pairs of algorithms" if lines else "algorithms"
    return [*lines, f"Within a system, {which} cannot be told apart with fewer than {seeds_needed(len(tests))} seeds."]


def across_lines(friedman: Friedman, tests: Sequence[Wilcoxon]) -> list[str]:
    p = friedman.p if friedman.p_exact is None else friedman.p_exact
    finding = "the algorithms differ" if p <= SIGNIFICANCE else "no clear difference"
    figures = f"chi-square {friedman.statistic:.2f}, df {len(friedman.mean_ranks) - 1}, p = {friedman.p:.3g}"
    figures += "" if friedman.p_exact is None else f"; exact p = {friedman.p_exact:.3g}"
    lines = [f"Friedman's test across {friedman.instances} systems: {finding} ({figures})."]
    if any(test.verdict == "too few instances" for test in tests):
        lines.append(f"Wilcoxon's test cannot pass with fewer than {instances_needed(len(tests))} systems.")
    return lines
