"""Puts the page together. Names reach it only as escaped text or as JSON, and its policy lets only our script run."""

import base64
import hashlib
import json
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from petripso.model.instructions import instructions
from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.timeline import timeline_of, waits_of
from petripso.model.values import decimal_places, plain
from petripso.reports.common.table import Table
from petripso.reports.schedules.chart import SPAN_NAMES, WHOLE, Chart, View
from petripso.reports.schedules.move_list import ends_of
from petripso.reports.schedules.summary import summary_blocks

_SCRIPTS = ("plan.js", "chart.js", "words.js", "panels.js", "controls.js")  # each uses only those before it
_LONGEST_WORD = 24  # A longer one may be broken anywhere, so that one name cannot push all other columns out of sight.
_CopyIndex = dict[tuple[str, int], int]


def page_text(system: System, schedule: Schedule, view: View = WHOLE, blocks: Sequence[str | Table] = ()) -> str:
    """`blocks` take the place of the schedule's summary."""
    headline, *summary = blocks or summary_blocks(system, schedule, view.clock)
    script = '"use strict";\n' + "".join(map(_asset, _SCRIPTS))
    data = json.dumps(_data(Chart(system, schedule, view)), separators=(",", ":"))
    return Template(_asset("page.html")).substitute(
        name=escape(system.name),
        headline=escape(str(headline)),
        summary="\n".join(_table(each) if isinstance(each, Table) else f"<p>{escape(each)}</p>" for each in summary),
        style=_asset("page.css"),
        data=data.replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _table(table: Table) -> str:
    def row(tag: str, cells: list[str]) -> str:
        aligned = zip(cells, table.alignments, strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} class="{_classes(cell, side)}">{cell}</{tag}>' for cell, side in aligned)
            + "</tr>"
        )

    head = row("th", [escape(column.label) for column in table.columns])
    body = "\n".join(row("td", cells) for cells in table.cells(escape))
    caption = f"<caption>{escape(table.title)}</caption>" if table.title else ""
    return (
        f'<div class="scroll" tabindex="0"><table>{caption}<thead>{head}</thead><tbody>\n{body}</tbody></table></div>'
    )


def _classes(cell: str, side: str) -> str:
    return f"{side} long" if any(len(word) > _LONGEST_WORD for word in cell.split()) else side


def _data(chart: Chart) -> dict[str, Any]:
    """Bars, spans, ties and moves are rows, whose columns plan.js names."""
    system = chart.system
    schedule = chart.schedule
    view = chart.view
    clock = view.clock
    copies = [(part.name, copy + 1) for part in system.parts for copy in range(part.count)]
    copy_index = {who: index for index, who in enumerate(copies)}
    part_index = {name: index for index, name in enumerate(chart.colours)}
    times = {move.time for move in schedule.moves}
    return {
        "makespan": schedule.makespan,
        "lines": chart.lines,
        "origin": view.origin,
        "replanned": view.replanned,
        "cycle": view.cycle,
        "window": view.window,
        "unit": system.time_unit,
        "decimals": max(len(str(system.ticks_per_unit)) - 1, *map(decimal_places, times)),
        "clock": None if clock.origin is None else {"origin": float(clock.origin), "seconds": clock.seconds},
        "spanNames": SPAN_NAMES,
        "coloursRepeat": chart.colours_repeat,
        "lanes": chart.lane_names,
        "parts": [
            {"name": name, "colour": colour, "due": chart.due.get(name)} for name, colour in chart.colours.items()
        ],
        "copies": [
            [part_index[part], chart.number_of(part, copy), chart.label_of(part, copy)] for part, copy in copies
        ],
        "bars": _bars(chart, copy_index),
        "spans": _spans(chart, copy_index),
        "ties": [
            [meeting, bars[0].begins, [[copy_index[bar.stay.part, bar.stay.copy], bar.stay.step] for bar in bars]]
            for meeting, bars in chart.ties
        ],
        "moves": [
            [row.time, copy_index[row.part, row.copy], *ends_of(system, row)]
            for row in instructions(system, schedule, None, as_trips=False)
            if row.action != "inside"
        ],
    }


def _bars(chart: Chart, copy_index: _CopyIndex) -> list[list[Any]]:
    waits = waits_of(timeline_of(chart.system, chart.schedule))
    rows = []
    for stay, lane, is_further, is_late, *_ in chart.bars:
        wait = waits[stay.start_order - 1]
        times = stay.start, stay.end, stay.leave, plain(wait.for_others), plain(wait.in_pauses)
        rows.append([lane, copy_index[stay.part, stay.copy], stay.step, *times, int(is_further), int(is_late)])
    return rows


def _spans(chart: Chart, copy_index: _CopyIndex) -> list[list[Any]]:
    """A changeover also names the copy that it is for. An action adds that copy's step, and its station."""
    steps = {bar.stay.start_order - 1: bar.stay.step for bar in chart.bars}
    rows: list[list[Any]] = [
        [lane, span.kind, span.start, span.end] for span in chart.downtime for lane in chart.lanes_of(span)
    ]
    for span, index, station in chart.services:
        move = chart.schedule.moves[index]
        about = [copy_index[move.part, move.copy], *([steps[index], station] if station else [])]
        rows += [[lane, span.kind, span.start, span.end, *about] for lane in chart.lanes_of(span)]
    return rows
