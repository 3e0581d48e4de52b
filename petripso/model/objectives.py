"""The objectives that a config may name, and what each asks of the parts.

`solver/objective.py` turns one into whole numbers for the search. The verifier works out each value by itself.
"""

from dataclasses import dataclass

from petripso.model.parts import Part


@dataclass(frozen=True)
class Objective:
    is_summed: bool  # Its value adds up a cost for each copy, times its weight. Otherwise it is the makespan.
    is_about_due_dates: bool = False  # A copy costs only after its due date, and nothing if it has none.
    is_from_release: bool = False  # The time before a copy's release does not count.
    explanation: str = ""  # The summary says this when the value is not 0.

    def counts(self, part: Part) -> bool:
        """Whether the part's weight has any effect."""
        return self.is_summed and (part.due is not None or not self.is_about_due_dates)


OBJECTIVE_NAMED = {
    "makespan": Objective(is_summed=False),
    "tardiness": Objective(
        is_summed=True,
        is_about_due_dates=True,
        explanation="The tardiness adds up the lateness of every late copy, times its weight.",
    ),
    "flow_time": Objective(is_summed=True, is_from_release=True),
}
