"""Statistical tests in plain lines."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from petripso.experiment.across import Friedman, Wilcoxon, instances_needed
from petripso.experiment.effort import UnequalEffort
from petripso.experiment.results import Experiment
from petripso.experiment.standings import Standings
from petripso.experiment.statistics import SIGNIFICANCE, Comparison, seeds_needed, whole_seeds
from petripso.formats.systems.form import listing
from petripso.reports.experiments.conditions import algorithm_label

MOST_PAIRS_NAMED = 6
_Test = TypeVar("_Test", Comparison, Wilcoxon)


def verdict_line(test: Comparison) -> str:
    first = algorithm_label(test.first)
    second = algorithm_label(test.second)
    effort = f" {_effort_sentence(test)}" if test.unequal_effort else ""
    if test.p is None:
        order = {"first": "is shorter than", "second": "is longer than"}.get(test.verdict, "ties with")
        return f"{test.system}: {first} {order} {second}; neither draws random numbers, so there is no test."
    if test.verdict == "too few seeds":
        return f"{test.system}: too few seeds to tell {first} from {second}.{effort}"
    ahead, behind = (first, second) if test.effect >= 0.5 else (second, first)
    finding = (
        f"no clear difference between {first} and {second}" if test.verdict == "unclear" else f"{ahead} beats {behind}"
    )
    effect = f"{ahead} is shorter in {max(test.effect, 1 - test.effect):.0%} of pairs of seeds"
    return f"{test.system}: {finding} (Holm p = {test.p_holm:.2g}; {effect}).{effort}"


def _effort_sentence(test: Comparison | Wilcoxon) -> str:
    assert test.unequal_effort
    return f"{_who_spent_more(test)}{_remedy(test.unequal_effort)}."


def _who_spent_more(test: Comparison | Wilcoxon) -> str:
    assert test.unequal_effort
    first = algorithm_label(test.first)
    second = algorithm_label(test.second)
    ratio = test.unequal_effort.ratio
    if ratio is None:
        return f"{first} and {second} had unequal effort"
    more, less = (first, second) if ratio > 1 else (second, first)
    times = max(ratio, 1 / ratio)
    return f"{more} spent {times:,.{1 if times < 99.95 else 0}f} times the evaluations of {less}"


def _remedy(effort: UnequalEffort) -> str:
    if effort.ratio is None:
        return "; --evaluations does not limit solve, nor measure a search by states, but --time-limit alone does both"
    return {
        "none": "; --evaluations alone makes them equal",
        "time": " in the same time; --evaluations makes them equal",
        "evaluations": ", which ended before it had used its --evaluations",
    }[effort.footing]


def verdict_lines(tests: Sequence[Comparison]) -> list[str]:
    """That the seeds are too few is said once."""
    untested = [test for test in tests if test.verdict == "too few seeds"]
    if len(untested) < 2:
        return [*map(verdict_line, tests)]
    lines = [verdict_line(test) for test in tests if test.verdict != "too few seeds"]
    return [*lines, _untested_line(tests)]


def _untested_line(tests: Sequence[Comparison]) -> str:
    untested = [test for test in tests if test.verdict == "too few seeds"]
    which = f"{len(untested)} pairs of algorithms" if len(untested) < len(tests) else "algorithms"
    needed = untested[0].seeds_needed or seeds_needed(len(tests))
    line = f"Within a system, {which} cannot be told apart with fewer than {needed} seeds."
    efforts = [test.unequal_effort for test in untested if test.unequal_effort]
    if any(effort.ratio and effort.footing != "evaluations" for effort in efforts):
        line += " Some spent more evaluations than their rivals; --evaluations gives all the same."
    return line


def about_the_marks(standings: Standings) -> str:
    if not standings.tally():
        return ""
    meaning = "+ is a win, which is clearly shorter; - is a loss; = is neither"
    method = "Mann-Whitney, or the sign test against a single run" if standings.has_single_runs else "Mann-Whitney"
    family = "" if standings.is_control else " of all pairs"
    return f"The test is against {_reference(standings)}: {meaning} ({method}, with Holm's correction{family})."


def _reference(standings: Standings) -> str:
    if standings.reference is None:
        return "the best on each system"
    return f"the {'control' if standings.is_control else 'best'}, {algorithm_label(standings.reference)}"


def mark_lines(standings: Standings, tests: Sequence[Comparison]) -> list[str]:
    """What the marks in the tables come to, and what they cannot show."""
    lines = []
    if tally := standings.tally():
        score = "wins {}, ties {}, losses {}".format(*tally)
        lines.append(f"The others against {_reference(standings)}: {score}. The JSON has all {len(tests)} tests.")
    if any(test.verdict == "too few seeds" for test in tests):
        advice = "" if standings.is_control else " With --control there are fewer tests, which need fewer seeds."
        lines.append(_untested_line(tests) + advice)
    # Where a rival's effort is unequal across the systems too, that has been said.
    said = {rival for rival, test in standings.across.items() if test.unequal_effort}
    marked = [(rival, test) for (_, rival), test in standings.within.items() if test.verdict != "too few seeds"]
    unequal = [test for rival, test in marked if test.unequal_effort and rival not in said]
    return lines + _effort_lines(unequal, lambda test: f"{test.system}: ")


def _effort_lines(tests: Sequence[_Test], place: Callable[[_Test], str]) -> list[str]:
    """Of many, the most unequal stands for the rest. So does the first of those whose evaluations say nothing."""
    counted = [test for test in tests if test.unequal_effort and test.unequal_effort.ratio]
    uncounted = [test for test in tests if test.unequal_effort and not test.unequal_effort.ratio]
    shown = counted if len(counted) <= MOST_PAIRS_NAMED else [max(counted, key=_inequality)]
    named: list[_Test] = shown + uncounted[:1]
    lines = [place(test) + _effort_sentence(test) for test in named]
    if further := len(tests) - len(lines):
        pairs = "one further pair" if further == 1 else f"{further} further pairs"
        lines.append(f"The effort is unequal in {pairs}; see the columns Seconds and Evaluations.")
    return lines


def _inequality(test: Comparison | Wilcoxon) -> float:
    ratio = (test.unequal_effort.ratio if test.unequal_effort else None) or 1
    return max(ratio, 1 / ratio)


def sample_lines(experiment: Experiment) -> list[str]:
    """Which runs the tests within a system leave out, and why."""
    labels: dict[str, list[str]] = {}
    for config in experiment.configs:
        for remark in _sample_remarks(experiment, config.label):
            labels.setdefault(remark, []).append(config.label)
    lines = [f"{listing(own)}: {remark}." for remark, own in labels.items()]
    if len(lines) <= 2 * MOST_PAIRS_NAMED:
        return lines
    further = len(lines) - MOST_PAIRS_NAMED
    return [*lines[:MOST_PAIRS_NAMED], f"There are {further} more such remarks; --format csv counts each row's runs."]


def _sample_remarks(experiment: Experiment, system: str) -> Iterator[str]:
    whole = whole_seeds(experiment, system)
    series = experiment.by_contender(system)
    if len(series) < 2:
        return
    for name, seeds in whole.items():
        label = algorithm_label(name)
        finished = sum(len(experiment.tested_values(each)) for each in series[name])
        if failed := sum(len(experiment.failed_seeds(each)) for each in series[name]):
            yield f"{label} failed in {failed} of its runs, which the tests count as the worst result on the system"
        if not seeds:
            yield f"{label} is not tested, since no seed has a run at each of its inertia ranges"
        elif finished > len(seeds) * len(series[name]):
            yield f"{label} is tested on the {len(seeds)} of its seeds that have a run at each inertia range"
    constant = [name for name in whole if series[name][0].algorithm.kind.is_deterministic]
    if 0 < len(constant) < len(whole):
        yield f"a rival's runs are set against the single run of {listing(constant, 3)} by the sign test"
    if len({len(seeds[0]) for seeds in whole.values() if seeds}) > 1:
        yield "against a rival with fewer runs a seed, a swarm is tested on as many, with its inertia ranges in turn"


def across_lines(friedman: Friedman, tests: Sequence[Wilcoxon]) -> list[str]:
    p = friedman.p if friedman.p_exact is None else friedman.p_exact
    finding = "the algorithms differ" if p <= SIGNIFICANCE else "no clear difference"
    figures = f"p = {p:.3g} by permutations; chi-square {friedman.statistic:.2f}, df {len(friedman.mean_ranks) - 1}"
    lines = [f"Friedman's test across {friedman.instances} systems: {finding} ({figures})."]
    if any(test.verdict == "too few instances" for test in tests):
        lines.append(f"Wilcoxon's test cannot pass with fewer than {instances_needed(len(tests))} systems.")
    unequal = [test for test in tests if test.unequal_effort]
    return lines + _effort_lines(unequal, lambda test: "Across the systems, ")
