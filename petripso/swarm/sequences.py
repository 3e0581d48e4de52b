"""What is wrong with a sequence that a user gave."""

from collections import Counter
from collections.abc import Iterable, Sequence

_MOST_NAMED = 5


def sequence_fault(given: Iterable[object], moves: Sequence[int], first: int) -> str | None:
    """`moves` has the number of entries that each part needs, and parts count from `first`."""
    needed: Counter[object] = Counter(dict(enumerate(moves, first)))
    found = Counter(given)
    faults = [
        f"{word}: {_entries(difference)}"
        for word, difference in (("missing", needed - found), ("surplus", found - needed))
        if difference
    ]
    if not faults:
        return None
    parts = f"parts count from {first} to {first + len(moves) - 1}"
    return f"{parts}, and each stands once for every move of its longest route; {'; '.join(faults)}"


def _entries(counts: Counter[object]) -> str:
    named = [f"{count} of part {part!r}" for part, count in counts.most_common(_MOST_NAMED)]
    further = len(counts) - len(named)
    return ", ".join(named) + (f", and some of {further} more" if further else "")
