"""How each contender stands against one reference: the control, or else the best."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

from petripso.experiment.across import Across, Wilcoxon
from petripso.experiment.statistics import Comparison

Mark = Literal["+", "=", "-"]
"""Clearly shorter than the reference, not clearly different from it, or clearly longer."""
MARKS: tuple[Mark, ...] = ("+", "=", "-")


class Standings:
    """The marks repeat the report's own tests. Those cover every pair, which pays for picking the best afterwards.

    Where no system has a result of every contender, there is no best overall. The `reference` is then None, and each
    system has its own best for one.
    """

    def __init__(
        self, across: Across, control: str | None, comparisons: Sequence[Comparison], wilcoxon: Sequence[Wilcoxon]
    ) -> None:
        self.order = across.ranking()
        self.has_single_runs = bool(across.deterministic)
        self.is_control = control in across.contenders
        self.reference = control if self.is_control else self.order[0] if across.complete and self.order else None
        self.references = {
            each.config.label: self.reference or across.best_on(each.config.label) for each in across.instances
        }
        self.within = {
            (test.system, other): test for test in comparisons if (other := _rival(test, self.references[test.system]))
        }
        self.across = {other: test for test in wilcoxon if (other := _rival(test, self.reference))}

    def mark(self, system: str, contender: str) -> Mark | None:
        return mark_of(self.within.get((system, contender)), contender)

    def tally(self, contender: str | None = None) -> tuple[int, ...] | None:
        """The wins, ties and losses of one contender, or of all together. None if no test could pass."""
        marks = Counter(mark_of(test, name) for (_, name), test in self.within.items() if contender in (None, name))
        counts = tuple(marks[mark] for mark in MARKS)
        return counts if any(counts) else None

    def leaders(self, count: int) -> list[str]:
        """The best so many, of which the control is always one."""
        chosen = list(dict.fromkeys([*filter(None, [self.reference]), *self.order]))[:count]
        return [name for name in self.order if name in chosen]


def _rival(test: Comparison | Wilcoxon, reference: str | None) -> str | None:
    return {test.first: test.second, test.second: test.first}.get(reference or "")


def mark_of(test: Comparison | Wilcoxon | None, contender: str) -> Mark | None:
    """A test that could not have passed is no tie."""
    if test is None or test.verdict in ("too few seeds", "too few instances"):
        return None
    if test.verdict == "unclear":
        return "="
    return "+" if getattr(test, test.verdict) == contender else "-"
