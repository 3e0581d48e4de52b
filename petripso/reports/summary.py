"""A schedule summed up for a planner."""

import textwrap
from collections import Counter, defaultdict

from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.timeline import usage
from petripso.model.values import time_text
from petripso.reports.table import Cell, Column, Figure, Table, as_text

_MOST_ROUTES = 30


def headline(system: System, schedule: Schedule) -> str:
    line = f"{system.name}: makespan {time_text(schedule.makespan)}"
    if schedule.status == "optimal":
        return f"{line}, proved optimal"
    if schedule.lower_bound is not None:
        line += f", lower bound {time_text(schedule.lower_bound)}"
    return line if schedule.gap is None else f"{line}, gap {schedule.gap:.1%}"


def schedule_summary(system: System, schedule: Schedule) -> str:
    status = "" if schedule.status == "optimal" else " (feasible; not proved optimal)"
    return (
        "\n\n".join([headline(system, schedule) + status, _routes(system, schedule), _usage(system, schedule)]) + "\n"
    )


def _routes(system: System, schedule: Schedule) -> str:
    paths = defaultdict(list)
    for move in schedule.moves:
        if move.to is not None:
            paths[move.part, move.copy].append(move.to)
    chosen = Counter((part, " > ".join(path)) for (part, _), path in paths.items())
    order = {part.name: index for index, part in enumerate(system.parts)}
    rows: list[list[Cell]] = [
        [part, Figure(str(chosen[part, route])), textwrap.fill(route, 90, break_on_hyphens=False)]
        for part, route in sorted(chosen, key=lambda key: (order[key[0]], key[1]))
    ]
    text = as_text(Table("", [Column("Part"), Column("Copies"), Column("Route")], rows[:_MOST_ROUTES]))
    return text + (f"\n... and {len(rows) - _MOST_ROUTES} more; --out has them all" if len(rows) > _MOST_ROUTES else "")


def _usage(system: System, schedule: Schedule) -> str:
    rows: list[list[Cell]] = []
    for row in usage(system, schedule):
        units = str(row.units) + (" used" if system.capacities[row.resource] is None else "")
        rows.append(
            [row.resource, Figure(units), *(Figure(f"{share:.0%}") for share in (row.busy, row.blocked, row.idle))]
        )
    return as_text(Table("", [Column(label) for label in ("Resource", "Units", "Busy", "Blocked", "Idle")], rows))
