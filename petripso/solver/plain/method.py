"""The method for plain cells, which are the paper's: beams over firings and over parts, and annealing by reinsertion.

With no rule but precedence, these are several times quicker than the search over orders that serves any cell.
"""

from collections.abc import Sequence

import numpy as np

from petripso.compiled import Array, ints
from petripso.deadline import NO_DEADLINE, Deadline
from petripso.model.schedule import Move, by_copy
from petripso.net.arrays import net_arrays
from petripso.search.rng import make_rng
from petripso.solver.objective import Cost
from petripso.solver.parameters import TUNED, SolverParameters
from petripso.solver.plain.firing_beam.ranking import remaining_work
from petripso.solver.plain.reinsertion.annealing import annealing_net, build, make_annealer
from petripso.solver.plain.reinsertion.shared_walk import SharedWalk
from petripso.solver.plain.sequence import quickest_route, timed
from petripso.solver.plain.worker import PlainWorker, Shared
from petripso.solver.situation import Situation
from petripso.solver.solution import Solution, TimedMove

_BYTES_TO_WARM_UP = 100_000


class PlainMethod:
    def __init__(self, situation: Situation, stop: Array, parameters: SolverParameters = TUNED) -> None:
        net = situation.net
        own = parameters.plain
        self._situation = situation
        self._net = net
        self._parameters = own
        self._arrays = net_arrays(net)
        has_small_lots = len(situation.jobs) <= own.small_lot * len(net.system.parts)
        self._is_long_list = has_small_lots and net.system.most_moves > own.long_list_moves
        # A long list of single jobs is too much for a beam over firings, and so is a very large net.
        is_large = self._is_long_list or len(net.places) * len(net.capacities) > own.most_beam_table_cells
        remaining = None if is_large else remaining_work(net)
        walk = SharedWalk(self._arrays, own)
        self._shared = Shared(net, annealing_net(net, self._arrays), remaining, walk, stop, own)

    def first_solution(self, plan: Sequence[Move], hurry: Deadline, deadline: Deadline) -> Solution:
        """The plan's parts as long as there is room for them, and then each other part alone in the cell."""
        return self._completed(self._transitions(plan, NO_DEADLINE) if plan else self._inserted(hurry))

    def _inserted(self, hurry: Deadline) -> list[int]:
        """A long list of single jobs, block by block. The beams do that only for lots, and windows would take long."""
        system = self._net.system
        parts = len(self._arrays.origin)
        if not self._is_long_list:
            return []
        annealer = make_annealer(self._shared.annealed_net, self._shared.stop)
        sequence = []
        for block in hurry.during(
            np.array_split(ints(range(parts)), -(-system.most_moves // self._parameters.block_moves))
        ):
            build(annealer, block, make_rng(0))
            sequence += annealer.current.transition[: annealer.current.size[0]].tolist()
        return sequence

    def follow(self, plan: Sequence[Move], deadline: Deadline) -> Solution | None:
        sequence = self._transitions(plan, deadline)
        return None if deadline.has_passed else self._completed(sequence)

    def _completed(self, sequence: list[int]) -> Solution:
        net = self._net
        left = {part.name: part.count for part in self._net.system.parts}
        for transition in sequence:
            if (source := net.places[net.transitions[transition].source]).kind == "start":
                left[source.part or ""] -= 1
        for name, route in quickest_route(net).items():
            sequence += route * left[name]
        return Solution(Cost(0, timed(self._arrays, ints(sequence)).makespan), ints(sequence))

    def _transitions(self, plan: Sequence[Move], deadline: Deadline) -> list[int]:
        """Fires the plan's moves in their order. A copy that finds no room, or no route, is left out."""
        net = self._net
        counts = {part.name: part.count for part in self._net.system.parts}
        routes = {}
        for who, moves in deadline.during(by_copy(plan).items()):
            if 1 <= who[1] <= counts.get(who[0], 0) and moves[-1].to is None:
                routes[who] = self._situation.trace(who, moves)[::-1]
        place = {who: net.starts[who[0]] for who in routes}
        free = list(net.capacities)
        fired = []
        for who in filter(routes.get, ((move.part, move.copy) for move in deadline.during(plan))):
            targets = routes[who].pop()
            index = next(way for way in net.ways_out[place[who]] if net.transitions[way].target in targets)
            move = net.transitions[index]
            if move.takes is not None and not free[move.takes]:  # It drops out, and frees what it holds.
                routes[who] = []
                freed = net.held[place[who]]
            else:
                fired.append((who, index))
                place[who] = move.target
                freed = move.returns
                if move.takes is not None:
                    free[move.takes] -= 1
            if freed is not None:
                free[freed] += 1
        return [index for who, index in fired if net.places[place[who]].kind == "end"]

    def worker(self, seed: int, index: int, count: int) -> PlainWorker:
        return PlainWorker(self._shared, self._parameters.beam_bytes // count, (seed, index))

    def warm_up(self) -> None:
        build(make_annealer(self._shared.annealed_net, self._shared.stop), ints([0]), make_rng(0))
        PlainWorker(self._shared, _BYTES_TO_WARM_UP, (0, 0)).run_round(
            self.first_solution((), NO_DEADLINE, NO_DEADLINE), 0
        )

    def timed_moves(self, solution: Solution) -> list[TimedMove]:
        transitions, parts, times, _ = timed(self._arrays, solution.content)
        columns = parts, transitions, times, self._arrays.ticks[self._arrays.source[transitions]]
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [TimedMove(part, transition, time, ticks=ticks) for part, transition, time, ticks in rows]

    def why_infeasible(self, deadline: Deadline) -> str:
        raise AssertionError("a plain cell always has a schedule")
