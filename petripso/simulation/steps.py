"""Which step of its part's route each move of a plan begins."""

from collections import defaultdict

from petripso.model.inside import locate_inside
from petripso.model.routes import END, START, RouteGraph
from petripso.model.system import System
from petripso.simulation.orders import PlanOrders


def step_numbers(system: System, orders: PlanOrders) -> dict[int, int]:
    """Maps the index of each move onto a step to its number from 1, along the longest way that leads to it.

    So a step has one number, also for a copy that started inside, or that passed over an optional step.
    """
    graphs = {part.name: RouteGraph(part) for part in system.parts}
    depths = {name: _depths(graph) for name, graph in graphs.items()}
    inside = {(each.entry.part, each.copy): each.node for each in locate_inside(system)}
    nodes: dict[int, int] = {}
    numbers = {}
    for index, (move, leg) in enumerate(zip(orders.moves, orders.legs, strict=True)):
        if not leg.operation:
            continue
        graph = graphs[move.part]
        before = orders.previous.get(index)
        if before is None and (move.part, move.copy) in inside:
            nodes[index] = inside[move.part, move.copy]
        else:
            # The graph is deterministic, so the operation tells the node.
            following = graph.after(START if before is None else nodes[before])
            nodes[index] = next(node for node in following if node != END and graph.operations[node] == leg.operation)
        numbers[index] = depths[move.part][nodes[index]]
    return numbers


def _depths(graph: RouteGraph) -> dict[int, int]:
    depths: dict[int, int] = defaultdict(int)
    for node in (START, *graph.in_route_order()):
        for after in graph.after(node):
            depths[after] = max(depths[after], depths[node] + 1)
    return depths
