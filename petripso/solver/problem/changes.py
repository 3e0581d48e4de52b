"""The kinds of problem: a question, and what is derived from one. The kind says what may come back from each.

A schedule comes back from a restriction, and a proof from a relaxation. A restriction has no method by which a proof
could come back, and a proof names the problem that it is about, so nothing else can be made of it.
"""

from dataclasses import dataclass, replace

from petripso.model.cycle import Cycle
from petripso.model.schedule import OURS, Schedule
from petripso.model.values import Time
from petripso.solver.objective import NO_LIMIT, Cost, value_of
from petripso.solver.situation import Situation


@dataclass(frozen=True, eq=False)
class Posed:
    """A problem: the cheapest schedule for a situation."""

    situation: Situation


@dataclass(frozen=True, eq=False)
class Question(Posed):
    """A problem of which the user is told. All that comes back ends at one."""

    @property
    def caveat(self) -> str:
        """Words that follow "schedule", where the question is about some of the cell's schedules only."""
        return ""

    def value_of_bound(self, bound: Cost) -> Time:
        return value_of(self.situation, bound)

    def as_an_answer(self, schedule: Schedule, searched: Situation) -> Schedule:
        """One that was found for the situation `searched`, as the user is to have it."""
        return schedule

    def as_a_cycle(self, cycle: Cycle) -> Cycle:
        return cycle


@dataclass(frozen=True, eq=False)
class Restricted(Posed):
    """A restriction: each of its schedules is one of the source's.

    The source may have better ones, or the only ones.
    """

    source: Posed


@dataclass(frozen=True, eq=False)
class Case(Restricted):
    """A restriction, with a bound on all that it leaves out. The lesser of its own bound and that holds for both."""

    rest: Cost

    def proof_back(self, proof: "Proof") -> "Proof":
        return replace(proof, about=self.source, cost=min(proof.cost, self.rest))


@dataclass(frozen=True, eq=False)
class Relaxed(Posed):
    """A relaxation: each of the source's schedules is one of its own, at no greater cost.

    Its own need not be valid there.
    """

    source: Posed

    def proof_back(self, proof: "Proof") -> "Proof":
        return replace(proof, about=self.source)


@dataclass(frozen=True)
class Proof:
    """No schedule of the problem costs less than `cost`. At NO_LIMIT, that says that there is none."""

    about: Posed
    cost: Cost
    basis: str | None = None  # words to follow "the bound comes from", or else "no schedule exists"
    by: str = OURS
    ignores_max_wait: bool = False  # whether it would hold with every limit on waiting lifted

    @property
    def rules_out_all(self) -> bool:
        return self.cost == NO_LIMIT


def led_back(proof: Proof) -> Proof | None:
    """What it proves of a question. That is nothing, if a plain restriction lies between the two."""
    while isinstance(proof.about, Case | Relaxed):
        proof = proof.about.proof_back(proof)
    return proof if isinstance(proof.about, Question) else None


def lineage(problem: Posed) -> list[Posed]:
    """The problem and those that it was derived from, up to its question."""
    return [problem, *lineage(problem.source)] if isinstance(problem, Restricted | Relaxed) else [problem]


def question_of(problem: Posed) -> Question:
    question = lineage(problem)[-1]
    assert isinstance(question, Question)
    return question


def unrestricted(problem: Posed) -> Posed:
    """The nearest to it from which proofs come back. Those hold for the problem too."""
    for each in reversed(lineage(problem)):
        if isinstance(each, Restricted) and not isinstance(each, Case):
            return each.source
    return problem
