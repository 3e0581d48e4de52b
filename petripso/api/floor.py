"""Handing a schedule over: its chart, its page, and its lists of moves."""

from __future__ import annotations

import logging
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from petripso.api.common import File, Source, load_timed, net_of
from petripso.api.schedules import verify
from petripso.errors import InputError
from petripso.formats.text.output import CHART_SUFFIXES, PAGE_SUFFIXES, check_suffix, write_file
from petripso.model.clock import clock_for
from petripso.model.config import Config
from petripso.model.cycle import Cycle
from petripso.model.instructions import instructions, is_carrier
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.timeline import Span
from petripso.model.values import Time
from petripso.reports.schedules.chart import View
from petripso.reports.schedules.cycle import CycleReport

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from petripso.reports.schedules.move_list import MoveList

Moment = Time | str | None
"""A time, or with a `clock` also its reading, as "07:30"."""


def gantt(
    system: Source,
    schedule: Schedule | Cycle | File,
    file: File | None = None,
    *,
    clock: str | None = None,
    since: Moment = None,
    until: Moment = None,
    replanned: Moment = None,
    allow_overstay: bool = False,
    on_progress: Callable[[float], None] | None = None,
) -> Figure:
    """Verify a schedule and draw it. With `file`, the chart is also written as PNG, SVG, PDF, or as a page.

    `clock` is the time of day at time 0, as "06:00". `since` and `until` cut out a window.
    `replanned` marks a time, and `on_progress` receives the share that is drawn.
    A cycle is shown between its neighbours, unless a window of its plan is given.
    """
    path = None if file is None else Path(file)
    if path:
        check_suffix(path, CHART_SUFFIXES)
    cell, valid, view = _shown(
        load_timed(system, clock=clock, allow_overstay=allow_overstay), schedule, since, until, replanned
    )
    if path and path.suffix.lower() in PAGE_SUFFIXES:
        page(
            system if isinstance(schedule, Cycle) else cell,
            schedule if isinstance(schedule, Cycle) else valid,
            path,
            clock=clock,
            since=since,
            until=until,
            replanned=replanned,
        )
        path = None
    from petripso.reports.schedules.gantt import draw_gantt

    return draw_gantt(cell, valid, path, view=view, on_progress=on_progress or (lambda share: None))


def page(
    system: Source,
    schedule: Schedule | Cycle | File,
    file: File | None = None,
    *,
    clock: str | None = None,
    since: Moment = None,
    until: Moment = None,
    replanned: Moment = None,
    allow_overstay: bool = False,
) -> str:
    """As `gantt`, but the interactive page, as HTML. It holds the whole schedule, and opens at the window."""
    from petripso.reports.schedules.page import page_text

    blocks = CycleReport(schedule).blocks() if isinstance(schedule, Cycle) else ()
    text = page_text(
        *_shown(load_timed(system, clock=clock, allow_overstay=allow_overstay), schedule, since, until, replanned),
        blocks,
    )
    if file is not None:
        write_file(Path(file), text)
    return text


def _shown(
    config: Config, schedule: Schedule | Cycle | File, since: Moment, until: Moment, replanned: Moment
) -> tuple[System, Schedule, View]:
    clock = clock_for(config.system)
    if isinstance(schedule, Cycle):
        report = CycleReport(schedule)
        system = report.system
        valid = report.schedule
        view = report.view
    else:
        system = config.system
        valid = verify(config, schedule)
        view = View()
        if valid.lower_bound is None:
            from petripso.solver.bounds.first_bound import value_bound
            from petripso.solver.problem.verdict import ClaimedBound, with_claim

            valid = with_claim(valid, ClaimedBound(value_bound(net_of(config).system)))
    window = view.window if since is None and until is None else clock.window(since, until, valid.makespan)
    marked = clock.time_of("the time replanned at", replanned or 0) or None
    return system, valid, view._replace(clock=clock, window=window, replanned=marked)


def moves(
    system: Source,
    schedule: Schedule | File,
    *,
    resource: str | None = None,
    clock: str | None = None,
    since: Moment = None,
    until: Moment = None,
    trips: bool | None = None,
    allow_overstay: bool = False,
) -> MoveList:
    """Verify a schedule and list what to do next, for the cell or for one resource.

    A robot gets a row for each trip. `trips` says whether the resource is one, where its `travel` or name does not.
    """
    from petripso.reports.schedules.move_list import MoveList

    cell = load_timed(system, clock=clock, allow_overstay=allow_overstay).system
    times = clock_for(cell)
    valid = verify(cell, schedule)
    start, end = times.window(since, until, valid.makespan)
    if trips and resource is None:
        raise InputError("trips are those of one resource; name it with --resource")
    resource = resource and unicodedata.normalize("NFC", resource)
    own = cell.resource_named.get(resource or "")
    if trips is None and own and (trips := is_carrier(own)) and not own.travel:
        logging.getLogger(__name__).info(
            "By its name, %s is taken for a robot; --no-trips lists it as a machine.", resource
        )
    # A move at the very end of a window belongs to the next one.
    rows = [row for row in instructions(cell, valid, resource, bool(trips)) if start <= row.time]
    rows = [row for row in rows if row.time < end or end == valid.makespan]
    downtime = [
        Span(each.name, window.unit or 0, "maintenance" if window.empty else "down", window.start, window.end)
        for each in cell.resources
        for window in (each.down_until(end) if resource in (None, each.name) else ())
        if window.start < end and window.end > start
    ]
    return MoveList(
        cell, tuple(rows), resource, valid.makespan, times, tuple(sorted(downtime, key=lambda span: span.start))
    )
