"""Every marking that bears on deadlock, as a row of counts, with the moves between them.

Parts that need nothing more to get out are in no deadlock, and count as gone. Parts that have left could as well not
have entered.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from petripso.compiled import Array
from petripso.deadline import Deadline
from petripso.net.petri import Net

MOST_MARKINGS = 300_000
_MOST_CELLS = 30_000_000  # markings, times the places or the transitions
_BATCH = 2_000  # markings


@dataclass(frozen=True)
class StateSpace:
    places: list[int]  # of the net, for each column
    counts: Array  # [marking, column] the first is the empty cell
    sources: Array  # [move] markings
    targets: Array  # [move]

    def reached(self, is_allowed: Array) -> Array:
        """[marking] whether moves through allowed markings lead there from the empty cell."""
        return self._search(self.sources, self.targets, is_allowed)

    def finishing(self, is_allowed: Array) -> Array:
        """[marking] whether they lead from there to the empty cell."""
        return self._search(self.targets, self.sources, is_allowed)

    def _search(self, tails: Array, heads: Array, is_allowed: Array) -> Array:
        from scipy.sparse import csgraph, csr_matrix

        kept = is_allowed[tails] & is_allowed[heads]
        found = np.zeros(len(self.counts), bool)
        arcs = csr_matrix((np.ones(kept.sum()), (tails[kept], heads[kept])), (len(found), len(found)))
        found[csgraph.breadth_first_order(arcs, 0, return_predecessors=False)] = True
        return found


def state_space(net: Net, most_markings: int, deadline: Deadline) -> StateSpace | None:
    """None if the markings are too many. Raises TimeoutError past the deadline."""
    places = _places_that_matter(net)
    column = {place: index for index, place in enumerate(places)}
    moves = [move for move in net.transitions if move.source in column or move.target in column]
    most_markings = min(most_markings, _MOST_CELLS // max(1, len(moves), len(places)))
    if most_markings < len(places):
        return None
    # A part uses its units, and one of its lot.
    lots = {part.name: len(net.capacities) + index for index, part in enumerate(net.system.parts)}
    supply = np.array([*net.capacities, *(part.count for part in net.system.parts)])
    uses = np.zeros((len(places), len(supply)))
    for index, place in enumerate(net.places[each] for each in places):
        uses[index, lots[place.part or ""]] = 1
        for resource, units in place.holds:
            uses[index, resource] = units
    kind: Any = np.int8 if max(part.count for part in net.system.parts) <= np.iinfo(np.int8).max else np.int32
    markings = [np.zeros(len(places), kind).tobytes()]
    number_of = {markings[0]: 0}
    arcs = [np.zeros((2, 0), np.int32)]
    done = 0
    while places and done < len(markings):
        deadline.check()
        batch = markings[done : done + _BATCH]
        counts = np.frombuffer(b"".join(batch), kind).reshape(len(batch), -1)
        free = supply - counts @ uses
        for move in moves:
            source = column.get(move.source)
            target = column.get(move.target)
            is_enabled = (
                free[:, lots[net.places[move.source].part or ""]] > 0 if source is None else counts[:, source] > 0
            )
            for resource, units in move.taken:
                is_enabled &= free[:, resource] >= units
            after = counts[is_enabled]
            for changed, step in ((source, -1), (target, 1)):
                if changed is not None:
                    after[:, changed] += step
            numbers = []
            for marking in after.view(f"V{after.itemsize * len(places)}").ravel().tolist():
                numbers.append(number_of.setdefault(marking, len(markings)))
                if numbers[-1] == len(markings):
                    markings.append(marking)
            arcs.append(np.array([done + np.flatnonzero(is_enabled), numbers], np.int32))
            if len(markings) > most_markings:
                return None
        done += len(batch)
    counts = np.frombuffer(b"".join(markings), kind).reshape(len(markings), len(places))
    return StateSpace(places, counts, *np.concatenate(arcs, axis=1))


def _places_that_matter(net: Net) -> list[int]:
    is_gone = [place.kind == "end" for place in net.places]
    operations = net.of_kind("operation")
    for place in reversed(operations):
        moves = [net.transitions[way] for way in net.ways_out[place]]
        is_gone[place] = all(is_gone[move.target] for move in moves) and not all(move.taken for move in moves)
    return [place for place in operations if not is_gone[place]]
