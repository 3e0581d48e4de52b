"""What a search may spend."""

from dataclasses import dataclass, replace

from petripso import limits

GRACE_SECONDS = 0.4
"""Work without which there would be no answer may run so long past its deadline."""
REPEATABLE_WORKERS = 4
"""With a number of rounds there are always this many workers, so that the result does not depend on the cores."""


@dataclass(frozen=True)
class Budget:
    """What a search may spend. At least one of `seconds` and `rounds` is given, and it ends at the first."""

    seconds: float | None
    rounds: int | None
    jobs: int
    gigabytes: float = limits.GIGABYTES
    proves: bool = False  # with CP-SAT too

    @property
    def workers(self) -> int:
        return REPEATABLE_WORKERS if self.rounds else self.jobs

    def share(self, part: float) -> "Budget":
        rounds = self.rounds and max(1, int(part * self.rounds))
        return replace(self, seconds=self.seconds and part * self.seconds, rounds=rounds)
