"""Finds the multiple of a mix whose cycle makes most parts in a given time.

The multiples first get a short search each, as far as the time goes: the most promising, and then the small ones. A few
of the best then get longer ones. A multiple is dropped as soon as its bound shows that it cannot win, and a large one
starts from the best cycle of a mix that it holds.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from fractions import Fraction

from petripso.deadline import Deadline
from petripso.model.cycle import Cycle, Pattern, repeated
from petripso.model.lots import copies_by_family
from petripso.model.system import System
from petripso.model.values import Time, exact
from petripso.solver.bounds.load import Bound
from petripso.solver.budget import Budget
from petripso.solver.cycle_search import CycleSearch, load_on
from petripso.solver.parameters import TUNED_FOR_CYCLES
from petripso.solver.problem.verdict import cycle_with_bound

MOST_MULTIPLES = 12
# Each heat has at most so many multiples, and takes this share of the time that is left.
_HEATS = (None, 0.4), (4, 0.45), (2, 0.5), (1, 1.0)
_SHARE_FOR_BOUNDS = 0.15
_LEAST_SECONDS = 0.15  # A shorter search would end before its first round.
# In less time than this, trying everything ends only on a very small mix, and so it gets little of a larger one's.
_SECONDS_FOR_A_PROOF = 1.0
_IN_A_HURRY = replace(TUNED_FOR_CYCLES, exhaustive=replace(TUNED_FOR_CYCLES.exhaustive, full_up_to=20))
_LEAST_ENTRANTS = 4  # Further ones are left out once the first heat has used up its share.
_ENTRANTS_IN_A_ROUND = 3
_ALIKE = 0.03  # Bounds that differ by less than this share count as equally promising.
_WITHIN_REACH = 1.15  # A multiple may yet catch up from so many times the best takt.
_CLEAR_GAIN = 0.995  # A search has gained if it has brought the period down to this share.
_HARDER_BY_A_MOVE = 1e-4  # A larger mix is harder to improve, so it ranks as if its takt were longer by this share.


@dataclass
class _Multiple:
    size: int
    system: System
    load: Bound
    bound: Time
    cycle: Cycle | None = None
    patterns: list[Pattern] = field(default_factory=list)  # Its next search starts from these.
    is_gaining: bool = True  # whether its last search got clearly beyond what it started from

    def per_mix(self, period: Time) -> Fraction:
        return Fraction(exact(period)) / self.size

    @property
    def result(self) -> tuple[Fraction | float, int]:
        """The least wins, so a tie goes to the smaller mix."""
        return self.per_mix(self.cycle.period) if self.cycle else math.inf, self.size

    @property
    def is_small(self) -> bool:
        """Whether a short search mostly finds its best cycle."""
        return self.system.most_moves <= TUNED_FOR_CYCLES.exhaustive.full_up_to

    @property
    def hope(self) -> tuple[Fraction, int]:
        return self.per_mix(self.bound), self.size


def _shortest_then_surest(cycle: Cycle) -> tuple[Time, Time]:
    return cycle.period, -cycle.lower_bound


def multiples_of(system: System, most_moves: int) -> list[int]:
    """Lists the multiples of a mix that are worth a search: the first twelve, and those that fill a large batch."""
    sizes = set(range(1, MOST_MULTIPLES + 1))
    filling = []
    for resource in (each for each in system.resources if each.batch > 1):
        for copies in copies_by_family(system, resource.name).values():
            filling.append(resource.batch // math.gcd(resource.batch, copies))
            sizes.add(max(1, resource.batch // copies))  # This is the most that still fit into one batch.
    sizes |= {*filling, math.lcm(*filling)}
    return sorted(size for size in sizes if size == 1 or size * system.most_moves <= most_moves)


class MixRace:
    """The system makes the mix once. With `most_repeats`, no cycle need be valid for more of those mixes."""

    def __init__(
        self, system: System, sizes: Iterable[int], budget: Budget, seed: int, most_repeats: int | None = None
    ) -> None:
        self._system = system
        self._budget = budget
        self._seed = seed
        self._most_repeats = most_repeats
        self._deadline = Deadline.after(budget.seconds)
        self._bounding = self._deadline if budget.rounds else Deadline.after(budget.share(_SHARE_FOR_BOUNDS).seconds)
        self._share_left = 1.0
        self._multiples: dict[int, _Multiple] = {}
        for size in sizes:
            self._multiple(size)

    def _multiple(self, size: int) -> _Multiple:
        if size not in self._multiples:
            system = repeated(self._system, size)
            self._multiples[size] = _Multiple(size, system, *load_on(system, self._bounding))
        return self._multiples[size]

    def size_of(self, cycle: Cycle) -> int:
        return sum(cycle.mix.values()) // sum(part.count for part in self._system.parts)

    def take(self, cycle: Cycle) -> None:
        """Takes a verified cycle of some multiple, with its bound."""
        multiple = self._multiple(self.size_of(cycle))
        multiple.cycle = min(multiple.cycle or cycle, cycle, key=_shortest_then_surest)
        multiple.bound = max(multiple.bound, cycle.lower_bound)

    def suggest(self, size: int, pattern: Pattern) -> None:
        self._multiple(size).patterns.append(pattern)

    @property
    def cycles(self) -> list[Cycle]:
        """The best cycle of each multiple that has one, the quickest first."""
        ranked = sorted(self._multiples.values(), key=lambda each: each.result)
        return [each.cycle for each in ranked if each.cycle]

    @property
    def progress(self) -> float:
        if self._budget.rounds or not self._budget.seconds:
            return 1 - self._share_left
        return min(1.0, 1 - self._deadline.seconds_left / self._budget.seconds)

    def run(self, show: Callable[[], None] = lambda: None) -> None:
        for heat, (width, share) in enumerate(_HEATS):
            if heat and self._budget.rounds and self._share_left * self._budget.rounds < 1:
                break
            runners = self._ranked()[:width] if heat else self._most_promising()[: self._most_entrants]
            budget = self._budget.share(self._share_left) if self._budget.rounds else self._with_the_time_left()
            ends = self._deadline if budget.rounds else Deadline.after(budget.share(share).seconds)
            for rank, multiple in enumerate(self._deadline.during(filter(self._may_win, runners))):
                if not heat and rank >= _LEAST_ENTRANTS and ends.has_passed:
                    break
                self._search(multiple, budget.share(share / len(runners)), self._seed + heat, show)
            self._share_left *= 1 - share

    @property
    def _most_entrants(self) -> int | None:
        """A search takes at least one round, so a few rounds go to a few multiples."""
        return self._budget.rounds and _ENTRANTS_IN_A_ROUND * self._budget.rounds

    def _with_the_time_left(self) -> Budget:
        return replace(self._budget, seconds=max(_LEAST_SECONDS, self._deadline.seconds_left))

    def _may_win(self, multiple: _Multiple) -> bool:
        return multiple.hope < min(each.result for each in self._multiples.values())

    def _most_promising(self) -> list[_Multiple]:
        least = min(each.hope[0] for each in self._multiples.values()) or 1

        def by_bound(multiple: _Multiple) -> tuple[int, int]:
            return int((multiple.hope[0] / least - 1) / _ALIKE), multiple.size

        runners = sorted(filter(self._may_win, self._multiples.values()), key=by_bound)

        def promise(multiple: _Multiple) -> tuple[bool, bool, bool, int | float]:
            is_needed = multiple.size == 1 and not multiple.cycle  # All others can start from its cycle.
            # Only the first by its bound may fill a batch. But bounds can be weak, so the small ones come next.
            turn = multiple.size if multiple.is_small else math.inf
            return not is_needed, not multiple.patterns, multiple is not runners[0], turn

        return sorted(runners, key=promise)

    def _ranked(self) -> list[_Multiple]:
        """Sorts them by their results, but those that are near the best and still gaining come first."""
        best = min(each.result[0] for each in self._multiples.values())

        def rank(multiple: _Multiple) -> tuple[bool, float, int]:
            takt = multiple.result[0]
            is_catching_up = multiple.is_gaining and takt <= best * _WITHIN_REACH
            return not is_catching_up, takt * (1 + _HARDER_BY_A_MOVE * multiple.system.most_moves), multiple.size

        return sorted(filter(self._may_win, self._multiples.values()), key=rank)

    def _search(self, multiple: _Multiple, budget: Budget, seed: int, show: Callable[[], None]) -> None:
        if budget.seconds:
            seconds = min(max(_LEAST_SECONDS, budget.seconds), max(_LEAST_SECONDS / 10, self._deadline.seconds_left))
            budget = replace(budget, seconds=seconds)
        most_repeats = self._most_repeats and -(-self._most_repeats // multiple.size)
        is_hurried = budget.seconds and budget.seconds < _SECONDS_FOR_A_PROOF
        parameters = _IN_A_HURRY if is_hurried else TUNED_FOR_CYCLES
        search = CycleSearch(multiple.system, budget, seed, most_repeats, parameters=parameters, known=multiple.load)
        try:
            for pattern in [*self._best_that_it_holds(multiple), *multiple.patterns]:
                search.status.improve(search.wrapped(pattern))
            multiple.patterns.clear()
            at_first = search.period if search.status.record else math.inf
            search.run(show)
            multiple.is_gaining = bool(search.status.record) and search.period < _CLEAR_GAIN * at_first
        finally:  # What was found is kept after Ctrl-C too.
            if cycle := search.found(multiple.cycle):
                self.take(cycle_with_bound(cycle, search.question, search.status.proofs))

    def _best_that_it_holds(self, multiple: _Multiple) -> list[Pattern]:
        """Returns the quickest cycle of the multiple itself or of a mix that divides it, if there is one.

        A repeated cycle is a deep local optimum, which a short search seldom leaves. So a small multiple does without.
        """
        if multiple.is_small:
            return [multiple.cycle.pattern] if multiple.cycle else []
        held = [cycle for cycle in self.cycles if multiple.size % self.size_of(cycle) == 0]
        return [cycle.as_one(multiple.size // self.size_of(cycle)).pattern for cycle in held[:1]]
