"""A statistical comparison in one plain line."""

from petripso.experiment.statistics import Comparison
from petripso.reports.experiment_tables import algorithm_label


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
