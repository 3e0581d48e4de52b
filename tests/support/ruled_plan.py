"""A plan that shows every rule, and a long one."""

import petripso
from tests.conftest import cell_from

RULED = """
resources: {m: {setup: 2, down: [{from: 1, to: 2}]}, o: 1, r: {start: out, travel: {in: 0, m: 1, out: 2}}}
parts: {A: {due: 1, route: [r: 1, m: {time: 3, with: o}]}, B: {due: 99, route: [m: 3]}}
objective: makespan
"""


def long_plan(count):
    """One part every 10 s through two machines."""
    cell = cell_from(
        f"time_unit: s\nresources: {{a: 1, b: 1}}\nparts: {{pin: {{count: {count}, route: [a: 4, b: 5]}}}}"
    )
    steps = [(0, "a", 4), (4, "b", 5), (9, None, 0)]
    moves = [petripso.Move(10 * n + at, "pin", n + 1, to, time) for n in range(count) for at, to, time in steps]
    return cell, petripso.Schedule(moves)
