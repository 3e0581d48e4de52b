"""The statistical comparisons, in one plain line for each pair of algorithms on each system."""

from collections import defaultdict
from statistics import fmean

from petripso.experiment.statistics import Comparison
from petripso.report.experiment_tables import algorithm_label


def verdict_lines(comparisons: list[Comparison]) -> list[str]:
    by_pair = defaultdict(list)
    for comparison in comparisons:
        by_pair[comparison.system, comparison.first, comparison.second].append(comparison)
    return [f"{system}: {_verdict(tests)}." for (system, _, _), tests in by_pair.items()]


def _verdict(tests: list[Comparison]) -> str:
    first, second = algorithm_label(tests[0].first), algorithm_label(tests[0].second)
    if all(test.verdict == "too few seeds" for test in tests):
        return f"too few seeds to tell {first} from {second}"
    findings = []
    for side, winner, loser in (("first", first, second), ("second", second, first)):
        if won := [test for test in tests if test.verdict == side]:
            where = f" at {len(won)} of {len(tests)} inertia ranges" if len(tests) > 1 else ""
            effect = fmean(test.effect if side == "first" else 1 - test.effect for test in won)
            p = max(test.p_holm for test in won)
            findings.append(
                f"{winner} beats {loser}{where} (Holm p <= {p:.2g}; shorter in {effect:.0%} of pairs of runs)"
            )
    if findings:
        return "; ".join(findings)
    effect, p = fmean(test.effect for test in tests), min(test.p_holm for test in tests)
    ahead = f"{first if effect >= 0.5 else second} shorter in {max(effect, 1 - effect):.0%} of pairs of runs"
    return f"no clear difference between {first} and {second} (Holm p >= {p:.2g}; {ahead})"
