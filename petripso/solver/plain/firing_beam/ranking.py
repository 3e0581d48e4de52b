"""What the beam search knows of the future: the work that each resource still has to do."""

from dataclasses import dataclass

import numpy as np

from petripso.compiled import Array, Struct
from petripso.net.petri import Net
from petripso.net.workload import least_ahead, least_per_resource, mean_ticks, times, work_done_in

_GENE_RANGE = 8


@dataclass(frozen=True)
class RemainingWork(Struct):
    """The true lower bounds, in ticks, by which states are pruned."""

    time_ahead: Array  # [place] from leaving it to the end
    work_ahead: Array  # [place, resource] after leaving it
    way_out: Array  # [resource] from leaving it to the end


@dataclass(frozen=True)
class FiringGuide(Struct):
    """Estimates, by which states are ranked."""

    work_ahead: Array  # [place, resource] after leaving it, at the expected split between routes
    weight: Array  # [resource] the time that a tick of its work is expected to take
    softness: float  # of the maximum over resources, in ticks


def remaining_work(net: Net) -> RemainingWork:
    ahead = least_ahead(net, times(net))
    return RemainingWork(ahead, least_ahead(net, work_done_in(net)), least_per_resource(net, ahead))


def gene_count(net: Net) -> int:
    return 1 + len(net.capacities) + sum(len(after) for after in net.successors if len(after) > 1)


def make_guide(net: Net, genes: Array) -> FiringGuide:
    """The guide that `genes` stand for; all zero is a fair first guess.

    They are the logarithms of the softness, of each resource's weight, and of each branch's odds.
    """
    resources = len(net.capacities)
    genes = genes.clip(-_GENE_RANGE, _GENE_RANGE)
    odds = np.exp(genes[1 + resources :])
    work = work_done_in(net)
    ahead = np.zeros(work.shape)
    for place in reversed(range(len(net.places))):
        after = net.successors[place]
        if len(after) == 1:
            ahead[place] = ahead[after[0]] + work[after[0]]
        elif after:
            shares = odds[: len(after)]
            odds = odds[len(after) :]
            ahead[place] = (shares[:, None] * (ahead[after] + work[after])).sum(axis=0) / shares.sum()
    weight = np.exp(0.2 * genes[1 : 1 + resources]) / net.capacities
    return FiringGuide(ahead, weight, float(mean_ticks(net) * np.exp(genes[0])))
