"""A schedule summed up for a planner."""

import textwrap
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from petripso.model.clock import NO_CLOCK, Clock
from petripso.model.schedule import CP_SAT, Overstay, Schedule, excess, limits_in_words
from petripso.model.system import System
from petripso.model.timeline import Usage, busiest_first, timeline_of, usage, waits_of
from petripso.model.values import Time, exact, time_text
from petripso.reports.common.table import Cell, Column, Figure, Table, as_text

_MOST_ROWS = 30
_NEGLIGIBLE = 0.005
_WEAK = 2  # the value over the bound


def objective_name(objective: str) -> str:
    return objective.replace("_", " ")


def headline(system: System, schedule: Schedule, name: str = "", clock: Clock = NO_CLOCK) -> str:
    length = f" ({words})" if clock.origin is not None and (words := clock.length(schedule.makespan)) else ""
    line = f"{name or system.name}: {objective_name(schedule.objective)} {time_text(schedule.value)}"
    if schedule.cost is None:
        line += length
    caveats = (["margins"] if schedule.without_margins is not None else []) + (
        ["overstays"] if schedule.overstays or schedule.at_risk else []
    )
    if caveats:
        line += f" with {' and '.join(caveats)}"
    if schedule.status == "optimal":
        line += ", proved optimal" + (" by CP-SAT" if schedule.bound_by == CP_SAT else "")
    elif schedule.lower_bound is not None:
        line += f", lower bound {time_text(schedule.lower_bound)}" + (
            " by CP-SAT" if schedule.bound_by == CP_SAT else ""
        )
        if _is_bound_weak(schedule):
            line += ", which is weak"
        elif schedule.gap is not None:
            line += f", gap {schedule.gap:.1%}"
    return line if schedule.cost is None else f"{line}; makespan {time_text(schedule.makespan)}{length}"


def schedule_summary(system: System, schedule: Schedule, clock: Clock = NO_CLOCK) -> str:
    first, second, *blocks = summary_blocks(system, schedule, clock)
    texts = [_shortened(block) if isinstance(block, Table) else block for block in blocks]
    return "\n\n".join([f"{first}\n{second}", *texts]) + "\n"


def summary_blocks(system: System, schedule: Schedule, clock: Clock) -> list[str | Table]:
    status = "" if schedule.status == "optimal" else " (feasible; not proved optimal)"
    about = "\n".join(
        [
            bottleneck(system, schedule),
            *_about_the_bound(schedule),
            *about_margins(schedule.value, schedule.without_margins),
        ]
    )
    blocks: list[str | Table] = [headline(system, schedule, clock=clock) + status, about]
    overstays = schedule.overstays or ()
    blocks += _overstays(system, overstays, "Inspect", f"Past its {limits_in_words(overstays)} by")
    blocks += _overstays(system, schedule.at_risk, "At risk", "With the spread, past it by up to")
    blocks += [_routes(system, schedule), _exits(system, schedule, clock)]
    if system.criterion.explanation and schedule.value:
        blocks.append(system.criterion.explanation)
    blocks += [usage_table(system, usage(system, schedule)), _waiting(system, schedule)]
    if clock.origin is not None:
        blocks.append(f"The plan runs from {clock.dated(0)} to {clock.dated(schedule.makespan)}.")
    elif clock.seconds and schedule.makespan * clock.seconds > 60:
        blocks.append(f"The plan takes {clock.length(schedule.makespan)}.")
    return blocks


def bottleneck(system: System, schedule: Schedule) -> str:
    return bottleneck_among(system, busiest_first(system, schedule))


def bottleneck_among(system: System, rows: Sequence[Usage]) -> str:
    """In the figures of the table of resources. The busiest comes first."""
    if not rows or rows[0].load < _NEGLIGIBLE:
        return "Bottleneck: none; no limited resource has any work to speak of."
    first = rows[0]
    own = system.resource_named[rows[0].resource]
    lost = " and ".join(
        word
        for word, has in (("set-ups", own.setup), ("trips" if own.grippers > 1 else "empty trips", own.travel))
        if has
    )
    besides = f", and on {lost} for {first.changing:.0%}" if first.changing else ""
    runner_up = f" Next is {rows[1].resource}." if len(rows) > 1 and rows[1].load else ""
    tightest = max(rows, key=lambda row: row.load / max(_NEGLIGIBLE, 1 - row.down))
    if tightest is not first and tightest.down >= _NEGLIGIBLE:
        runner_up = f" But {tightest.resource} is down for {tightest.down:.0%}, and has less of its own time to spare."
    return f"Bottleneck: {first.resource}, which is busy for {first.busy:.0%} of the time{besides}.{runner_up}"


def _about_the_bound(schedule: Schedule) -> list[str]:
    if schedule.lower_bound is None:
        return []
    lines = [f"The bound comes from {schedule.bound_basis}."] if schedule.bound_basis else []
    if _is_bound_weak(schedule):
        advice = " On a small cell, solve --prove may raise it." if CP_SAT not in (schedule.bound_basis or "") else ""
        lines.append(f"A bound so far below says little of how much better a schedule could be.{advice}")
    return lines


def about_margins(value: Time, without: Time | None) -> list[str]:
    if without is None:
        return []
    cost = time_text(exact(value) - exact(without)) + (f" ({share:.1%})" if (share := excess(value, without)) else "")
    stated = f"The margins for the spread cost at least {cost}; a brief search found {time_text(without)} without them."
    return [
        stated if without < value else "No better plan was found without the margins for the spread.",
        "The bound and the status speak of plans that allow for every step's longest time.",
    ]


def _overstays(system: System, overstays: Sequence[Overstay], who: str, by: str) -> list[Table]:
    rows: list[list[Cell]] = [
        [f"{each.part} #{each.copy}", each.resource, Figure(time_text(each.by))] for each in overstays
    ]
    return [_table([who, "On", by + (f" ({system.time_unit})" if system.time_unit else "")], rows)] if rows else []


def _is_bound_weak(schedule: Schedule) -> bool:
    bound = schedule.lower_bound or 0  # A flow time may be negative.
    return schedule.value - bound > (_WEAK - 1) * abs(bound)


def _routes(system: System, schedule: Schedule) -> Table:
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
    return _table(["Part", "Copies", "Route"], rows)


def _table(labels: Sequence[str], rows: list[list[Cell]]) -> Table:
    return Table("", [Column(label) for label in labels], rows).without_empty_columns()


def _shortened(table: Table) -> str:
    """Only lists of parts are cut short."""
    more = len(table.rows) - _MOST_ROWS if table.columns[0].label == "Part" else 0
    if more <= 0:
        return as_text(table)
    return f"{as_text(replace(table, rows=table.rows[:_MOST_ROWS]))}\n... and {more} more; --out has them all"


def _exits(system: System, schedule: Schedule, clock: Clock) -> Table:
    """In a list that is too long to show whole, the late parts come first."""
    exits = defaultdict(list)
    for move in schedule.moves:
        if move.to is None:
            exits[move.part].append(move.time)
    late: list[list[Cell]] = []
    rows: list[list[Cell]] = []
    for part in (part for part in system.parts if part.count):
        times = exits[part.name]
        dates: list[Cell] = [None] * 3
        if part.due is not None:
            lateness = exact(times[-1]) - exact(part.due)
            count = sum(time > part.due for time in times)
            dates = [Figure(clock.text(part.due)), Figure(f"{count} of {part.count}"), Figure(time_text(lateness))]
        is_first = len(exits) > _MOST_ROWS and part.due is not None and times[-1] > part.due
        (late if is_first else rows).append([part.name, *(Figure(clock.text(times[end])) for end in (0, -1)), *dates])
    largest = "Largest lateness" + (f" ({system.time_unit})" if system.time_unit else "")
    return _table(["Part", "First exit", "Last exit", "Due", "Late copies", largest], late + rows)


def usage_table(system: System, used: Sequence[Usage]) -> Table:
    rows: list[list[Cell]] = []
    for row in used:
        own = system.resource_named[row.resource]
        units = str(row.units) + (" used" if own.capacity is None else "")
        shares = [
            row.busy,
            row.blocked,
            row.changing if own.setup or own.travel else None,
            row.down if own.down else None,
        ]
        figures = [None if share is None else Figure(f"{share:.0%}") for share in (*shares, row.idle)]
        rows.append([row.resource, Figure(units), *figures])
    words = ("setup", "set-up"), ("travel", "trip" if "grippers" in system.rules else "empty trip")
    changing = " or ".join(word for key, word in words if key in system.rules)
    labels = ("Resource", "Units", "Busy", "Blocked", changing.capitalize(), "Down", "Idle")
    return _table(labels, rows)


def _waiting(system: System, schedule: Schedule) -> str:
    waits = waits_of(timeline_of(system, schedule)).values()
    longest = max(waits, key=lambda wait: wait.total)
    if not longest.total:
        return "No part ever waits."
    unit = f" {system.time_unit}" if system.time_unit else ""
    total = time_text(sum(wait.total for wait in waits))
    move = longest.step.move
    who = f"{move.part} #{move.copy} on {move.to}"
    line = f"Parts wait {total}{unit} in all, and at most {time_text(longest.total)}{unit} at a time ({who})."
    causes = {
        "for a batch or a partner": sum(wait.for_others for wait in waits),
        "in work that downtime pauses": sum(wait.in_pauses for wait in waits),
    }
    shares = [f"{time_text(time)}{unit} {cause}" for cause, time in causes.items() if time]
    return f"{line} That includes {' and '.join(shares)}." if shares else line
