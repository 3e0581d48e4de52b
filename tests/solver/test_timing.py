"""The kernel that times an order of jobs, against a plain statement of the graph's arcs."""

from collections import defaultdict

import pytest

from petripso.compiled import NEVER, NONE
from petripso.solver.orders.graph import make_graph
from petripso.solver.orders.retiming import retime
from petripso.solver.orders.sequence import load
from tests.benchmarks.generators import tank_line, tended_cell
from tests.support.solver_checks import first_schedule


def arcs_of(graph, moves):
    """Yields each arc as its start, its end and its length."""
    events, holds = graph.orders.events, graph.orders.holds
    for move in moves:
        if not events[move]["is_tip"]:
            yield move, move + 1, int(events[move]["ticks"])
            if events[move]["max_wait"] < NEVER:
                yield move + 1, move, -int(events[move]["ticks"] + events[move]["max_wait"])
    for hold in holds[holds["unit"] != NONE]:
        if (taker := holds[hold["next"]]["taker"]) != NONE:
            yield int(hold["freer"]), int(taker), int(hold["gap"])


def longest_paths(arcs):
    times = defaultdict(int)
    while broken := [(start, end, length) for start, end, length in arcs if times[end] < times[start] + length]:
        for start, end, length in broken:
            times[end] = max(times[end], times[start] + length)
    return times


@pytest.mark.parametrize("make", [tank_line, tended_cell])
@pytest.mark.parametrize("seed", range(3))
def test_the_times_are_the_longest_paths(make, seed):
    problem, solution = first_schedule(make(seed))
    graph = make_graph(problem.cell)
    assert load(graph, solution.content, NEVER)
    assert retime(graph) != NONE
    moves = graph.orders.order[: len(solution.content)].tolist()
    arcs = list(arcs_of(graph, moves))
    assert len(arcs) > 1.5 * len(moves)
    times = {move: int(graph.orders.events[move]["time"]) for move in moves}
    longest = longest_paths(arcs)
    assert times == {move: longest[move] for move in moves}
