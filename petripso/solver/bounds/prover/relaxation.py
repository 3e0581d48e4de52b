"""What prices are put on: the net's limits, in slots of time that are few enough to be priced one by one."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from petripso.compiled import Array, Struct, indices
from petripso.net.arrays import NetArrays, net_arrays
from petripso.net.petri import Net
from petripso.net.workload import mean_ticks
from petripso.solver.bounds.token_limits import capacity_limits, circuit_limits

# An operation of mean length takes so many slots of time.
_FINEST = 16
_COARSEST = 4
_MOST_CELLS = 80_000  # The transitions times the slots stay within this.
_MOST_MOVES = 1_200  # Past so many moves, prices settle too slowly to pass the load bound.
_MOST_TERMS = 4  # A transition pays for so many circuits. More would cost more than all the rest.


@dataclass(frozen=True)
class Relaxation(Struct):
    """The net and its limits, in coarser time.

    A proof counts time in grains, since some best schedule fires only at sums of operation times. Prices count it in
    slots. Rounding every time of a schedule down to slots leaves a schedule for the stays rounded down, so what is
    impossible in slots is impossible in grains.
    """

    net: NetArrays  # in grains
    grain: int  # ticks
    shift: int  # a slot is two to this power of grains
    stay: Array  # [place] slots
    first_place: int  # that is no resource place
    terms: Array  # [term, 3] a limit, one of its places, and the weight
    most: Array  # [limit]


class Tokens(NamedTuple):
    """The parts that have yet to leave, from the slot `now` on."""

    now: int
    place: Array
    ready: Array  # slots
    copies: Array


def relaxation_for(net: Net, bound: int) -> Relaxation | None:
    """Makes one for horizons near `bound` ticks. It is None where the net is too large for prices to tell anything."""
    grain = math.gcd(*net.ticks)
    if not grain or net.system.most_moves > _MOST_MOVES or not any(place.holds for place in net.places):
        return None
    mean = int(mean_ticks(net)) // grain
    shift = max(
        0, (mean // _FINEST).bit_length() - 1, (len(net.transitions) * bound // grain // _MOST_CELLS).bit_length()
    )
    if shift and _COARSEST << shift > mean:
        return None
    limits = capacity_limits(net)
    room = 200 + _MOST_TERMS * len(net.transitions)
    limits += [limit for limit in circuit_limits(net) if (room := room - len(limit.places)) >= 0]
    terms = [(number, place, weight) for number, limit in enumerate(limits) for place, weight in limit.places]
    most = np.array([limit.most for limit in limits], np.int64)
    arrays = net_arrays(net)
    arrays = replace(arrays, ticks=arrays.ticks // grain)
    return Relaxation(arrays, grain, shift, arrays.ticks >> shift, len(net.capacities), indices(terms), most)


def tokens_at_the_start(relaxation: Relaxation) -> Tokens:
    places, copies = np.unique(relaxation.net.origin.astype(np.int64), return_counts=True)
    return Tokens(0, places, np.zeros_like(places), copies.astype(np.int64))
