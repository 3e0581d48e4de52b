"""A stretch of a long schedule as a small net of its own, so that a step of the annealing costs no more as it grows.

The stretch must begin and end at the markings that it does now, and the net's times see to that. A part that is inside
at the beginning starts with a very long operation, for which all others wait in their start places; one that is inside
at the end finishes with another, as all others do in their end places. Any order but the right one then takes longer by
that much. What follows the stretch is taken to shift as a whole.
"""

import numpy as np

from petripso.compiled import NONE, Array, indices, ints
from petripso.net.arrays import NetArrays
from petripso.solver.plain.reinsertion.annealing import AnnealingNet
from petripso.solver.plain.sequence import Timed


class Window:
    """The moves from `first` up to `end`. `start` is their order in `annealed_net`."""

    def __init__(self, whole: AnnealingNet, schedule: Timed, first: int, end: int) -> None:
        net = whole.net
        (transitions, parts, times, makespan) = schedule
        self._whole = net
        self._schedule = schedule
        self._long = 8 * makespan + 1
        self._began = int(times[first - 1]) if first else 0
        self._rest = makespan - int(times[min(end, len(times) - 1)])
        self._held: list[int] = []  # The places that are added have a row here, one for each part that crosses an edge.
        self._ticks: list[int] = []
        self._ahead: list[int] = []
        self._sources: list[int] = []
        self._originals: list[int] = []  # Each added transition has the whole net's here, or NONE.
        by_part = np.argsort(parts, kind="stable")
        edges = np.r_[0, np.bincount(parts).cumsum()]
        entries = by_part[edges[:-1]]
        exits = by_part[edges[1:] - 1]
        is_within = (entries >= first) & (exits < end)
        origins = net.origin[is_within].tolist()
        lengths = []
        order = transitions[first:end].copy()
        opening = []
        closing = []
        for part in np.flatnonzero((entries < end) & (exits >= first) & ~is_within).tolist():
            moves = by_part[edges[part] : edges[part + 1]]
            before, own, after = (each.tolist() for each in np.split(moves, np.searchsorted(moves, [first, end])))
            origins.append(len(net.held) + len(self._held))
            numbers = self._add_row(before[-1:], own, after[:1])
            order[np.array(own, int) - first] = numbers[len(before[-1:]) :][: len(own)]
            if before:
                opening.append(numbers[0])
            if after:
                closing.append(numbers[-1])
            lengths.append(len(numbers))
        self.start = ints([*opening, *order.tolist(), *closing])
        self.annealed_net = self._shop(whole, origins, lengths)

    def _add_row(self, before: list[int], own: list[int], after: list[int]) -> list[int]:
        """Places for a part's moves in the window, and for the one on either side if any. Returns its transitions."""
        net = self._whole
        (transitions, _, times, makespan) = self._schedule
        long = self._long
        places = net.target[transitions[before + own]]
        held = [NONE, *net.held[places].tolist()]
        ticks = [0 if before else long, *net.ticks[places].tolist()]
        if before:
            ticks[1] = long + max(0, int(times[before[0]]) + ticks[1] - self._began)
        if after:
            ticks[-1] = long + max(ticks[-1] + makespan - int(times[after[0]]), self._rest + (0 if own else long))
            held = [*held, NONE]
            ticks = [*ticks, 0]
        else:
            ticks[-1] = long + self._rest
        first_place = len(net.held) + len(self._held)
        first_transition = len(net.source) + len(self._sources)
        self._held += held
        self._ticks += ticks
        self._ahead += (sum(ticks) - np.cumsum(ticks)).tolist()
        self._sources += range(first_place, first_place + len(held) - 1)
        self._originals += [NONE] * len(before) + transitions[own].tolist() + [NONE] * len(after)
        return list(range(first_transition, first_transition + len(held) - 1))

    def _shop(self, whole: AnnealingNet, origins: list[int], lengths: list[int]) -> AnnealingNet:
        """Joins the added places and transitions to the whole net's."""
        net = whole.net
        places = len(whole.net.held) + len(self._held)
        is_end = net.first_out[1:] == net.first_out[:-1]
        added = np.array(self._sources, np.int64)
        ticks = net.ticks + np.where(is_end, self._long + self._rest, 0)
        sources = np.r_[net.source, added]
        ticks[net.origin] = self._long
        most_moves = np.r_[whole.most_moves, ints([0] * len(self._held))]
        most_moves[origins[len(origins) - len(lengths) :]] = lengths
        arrays = NetArrays(
            held=np.r_[net.held, ints(self._held)],
            ticks=np.r_[ticks, np.array(self._ticks, np.int64)],
            first_out=indices(np.r_[0, np.bincount(sources, minlength=places).cumsum()]),
            source=indices(sources),
            target=indices(np.r_[net.target, added + 1]),
            capacity=net.capacity,
            origin=indices(origins),
        )
        ahead = whole.time_ahead + np.where(is_end, 0, self._long + self._rest)
        return AnnealingNet(arrays, np.r_[ahead, np.array(self._ahead, np.int64)], most_moves)

    def in_the_whole(self, order: Array) -> Array:
        """An order of the window's moves as transitions of the whole net."""
        transitions = ints([*range(len(self._whole.source)), *self._originals])[order]
        return np.asarray(transitions[transitions != NONE])
