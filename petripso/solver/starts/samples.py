"""The smaller problems that stand in for large lots: the same mix in fewer copies, and one family at a time."""

import math

import numpy as np

from petripso.model.lots import with_counts
from petripso.model.meetings import linked
from petripso.model.system import Part, System
from petripso.net.changeovers import setups
from petripso.net.workload import least_ahead, times
from petripso.solver.partners import meeting_parts, run_lengths
from petripso.solver.situation import Situation

_SAMPLE_MOVES = 260
_LEEWAY = 1.45  # A sample may be larger or smaller by this factor, if that keeps the mix better.
_MOST_CAMPAIGNS = 6


def fraction_of(system: System) -> System | None:
    """Returns the system, which has no calendar, with lots small enough to be solved well.

    The result is None if they are so already, or if most are too small to leave a pattern in the fraction.
    """
    sample = with_smaller_lots(system, _SAMPLE_MOVES)
    is_much_smaller = 2 * sample.most_moves <= system.most_moves
    is_small = sample.most_moves <= 1.6 * _SAMPLE_MOVES
    return sample if is_much_smaller and is_small else None


def with_smaller_lots(system: System, moves: int = _SAMPLE_MOVES // 2) -> System:
    """Shrinks the lots to about that many moves, and keeps their mix as nearly as can be."""
    counts = np.array([part.count for part in system.parts])
    lengths = np.array([part.most_moves for part in system.parts])
    factor = max(1, system.most_moves / moves)
    nearby = np.geomspace(factor / _LEEWAY, factor * _LEEWAY, 200).round().clip(1).astype(int)

    def unfitness(repeats: int) -> float:
        surplus = repeats * (-(-counts // repeats) @ lengths) / system.most_moves
        return float(surplus + 0.05 * abs(math.log(repeats / factor)))

    repeats = min(np.unique(nearby).tolist(), key=unfitness)
    runs = run_lengths(system)

    def fewer(part: Part) -> int:
        # A count is rounded up to whole batches, so that they can be full.
        run = runs[part.name] if part.count >= 2 * runs[part.name] else 1
        return int(min(part.count, run * -(-part.count // (repeats * run))))

    return with_counts(system, {part.name: fewer(part) for part in system.parts})


def campaigns(system: System, sample: Situation) -> list[System]:
    """Lists the system with one family at a time, if set-ups are so long that the sample would never pay for one.

    Families that meet count as one.
    """
    tied = linked([part.family_name for part in parts] for parts in meeting_parts(system))
    names = (part.family_name for part in system.parts if part.count)
    families = dict.fromkeys(tuple(tied.get(name, [name])) for name in names)
    net = sample.net
    mean_route = least_ahead(net, times(net))[list(net.starts.values())].mean()
    if not 1 < len(families) <= _MOST_CAMPAIGNS or 2 * setups(net).longest().max(initial=0) < mean_route:
        return []
    return [
        with_counts(system, {part.name: part.count for part in system.parts if part.family_name in family})
        for family in families
    ]
