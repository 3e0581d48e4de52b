"""An analysis in plain words, and as JSON."""

from collections.abc import Iterator
from typing import Any

from petripso.analysis import MOST_MARKINGS, MOST_WEIGHTED_MARKINGS, SECONDS_PER_COUNT, Analysis
from petripso.formats.systems.form import listing
from petripso.model.values import time_text
from petripso.reports.common.table import Cell, Column, Figure, Table, as_text

ANALYSIS_FORMAT = 1
_MOST_CIRCUITS_SHOWN = 20
_MOST_MONITORS_SHOWN = 30
_MOST_TRANSITIONS_SHOWN = 16


def analysis_document(analysis: Analysis) -> dict[str, Any]:
    named = {key: [row._asdict() for row in getattr(analysis, key)] for key in ("deadlock_moves", "deadlock_waits")}
    return {"format": ANALYSIS_FORMAT, **vars(analysis), "allowed_by_exact": analysis.safe, **named}


def analysis_text(analysis: Analysis) -> str:
    head = "\n".join(_heading(analysis))
    if analysis.undecided_by:
        return f"{head}\n\n{_why_no_markings(analysis)}\n"
    blocks = [head, *([] if analysis.is_weighted else [_circuits(analysis)]), _markings(analysis), _deadlock(analysis)]
    if analysis.monitors != ():
        blocks.append(_monitors(analysis))
    if analysis.left_out:
        rules = ", ".join(analysis.left_out)
        blocks.append(f"The markings and deadlocks are those of the empty cell without time. They leave out: {rules}.")
    return "\n\n".join(blocks) + "\n"


def _why_no_markings(analysis: Analysis) -> str:
    return (
        f"The Petri net leaves out: {', '.join(analysis.left_out)}.\n"
        f"Which moves are possible depends on {' and '.join(analysis.undecided_by)}, so the net cannot tell where "
        "this cell jams. A plan from `petripso solve` never does, as long as its order is kept."
    )


def _heading(analysis: Analysis) -> Iterator[str]:
    yield f"{analysis.system}: {analysis.places} places, {analysis.transitions} transitions, {analysis.arcs} arcs"
    if analysis.has_bound:
        yield f"Lower bound on the makespan: {time_text(analysis.lower_bound)}"
        yield f"Bottleneck: {analysis.bottleneck_in_words}"
    if analysis.bottleneck:
        yield "That is the load behind this bound. In a given schedule another resource may be busier."
    if analysis.unlimited:
        yield f"No idle place limits the lots of {listing(analysis.unlimited)}, so they are taken to have no limit."


def _circuits(analysis: Analysis) -> str:
    lines = _listed(
        "Circuits, each a deadlock if it fills up",
        analysis.circuits,
        analysis.circuit_resources,
        analysis.circuit_transitions,
    )
    lines.append(f"Centre resources: {', '.join(analysis.centre_resources) or 'none'}")
    if analysis.centre_resources and not analysis.paper_refusal:
        reduced = analysis.reduced_circuit_resources, analysis.reduced_circuit_transitions
        lines += _listed("Circuits in the reduced net", analysis.reduced_circuits, *reduced)
    return "\n".join(lines)


def _listed(title: str, count: int | None, resources: list[list[str]], transitions: list[list[str]]) -> list[str]:
    lines = [f"{title}: " + (f"at least {len(resources):,} (unfinished)" if count is None else f"{count:,}")]
    for own, ways in list(zip(resources, transitions, strict=True))[:_MOST_CIRCUITS_SHOWN]:
        lines.append(f"  {', '.join(own)}, by {listing(ways, _MOST_TRANSITIONS_SHOWN)}")
    if len(resources) > _MOST_CIRCUITS_SHOWN:
        lines.append(f"  ... and {len(resources) - _MOST_CIRCUITS_SHOWN:,} more, which --format json lists")
    return lines


def _markings(analysis: Analysis) -> str:
    doomed = None
    if analysis.reachable is not None and analysis.safe is not None and analysis.deadlocks is not None:
        doomed = analysis.reachable - analysis.safe - analysis.deadlocks
    counts = {
        "Reachable": analysis.reachable,
        "Safe": analysis.safe,
        "Deadlocks": analysis.deadlocks,
        "Dead, where nothing can fire": analysis.dead,
        "Unsafe, not yet deadlocks": doomed,
        "Allowed by policy exact": analysis.safe,
    }
    if not analysis.paper_refusal:
        counts["Allowed by policy paper"] = analysis.allowed_by_paper
    rows: list[list[Cell]] = [[name, Figure("unfinished" if n is None else f"{n:,}")] for name, n in counts.items()]
    lines = [as_text(Table("", [Column("Markings"), Column("Count")], rows))]
    if None in counts.values():
        lines.append(
            f"A count stops at {MOST_WEIGHTED_MARKINGS if analysis.is_weighted else MOST_MARKINGS:,} markings, "
            f"200 MB or {SECONDS_PER_COUNT:g} s. "
            f"At least {analysis.markings_seen:,} are reachable."
        )
    if analysis.is_open:
        lines.append("They are those of the steps and resources: a part that has left counts as not yet entered.")
    if analysis.paper_refusal:
        lines.append(f"Note: {analysis.paper_refusal}.")
    return "\n".join(lines)


def _monitors(analysis: Analysis) -> str:
    monitors = analysis.monitors
    paper = analysis.paper_monitors
    if monitors is None:
        return "Monitors that prevent deadlock: unfinished. export --supervised takes the time that they need."
    beside = "" if paper is None else f" (policy paper has {len(paper):,})"
    lines = [
        f"Monitors that prevent deadlock: {len(monitors):,}{beside}. Each limits the numbers of parts on some steps:"
    ]
    lines += [f"  {each}" for each in monitors[:_MOST_MONITORS_SHOWN]]
    if len(monitors) > _MOST_MONITORS_SHOWN:
        lines.append(f"  ... and {len(monitors) - _MOST_MONITORS_SHOWN:,} more, which --format json lists")
    lines.append(f"Note: {analysis.monitors_loss}." if analysis.monitors_loss else "They keep every safe marking.")
    return "\n".join(lines)


def _deadlock(analysis: Analysis) -> str:
    if not analysis.deadlock_moves:
        cannot = analysis.reachable is not None or analysis.circuits == 0
        return "With these lots the cell cannot deadlock." if cannot else "No deadlock was found within the limit."
    lines = ["A shortest way into a deadlock:"]
    for number, move in enumerate(analysis.deadlock_moves, 1):
        action = f"moves from {move.source} to {move.to}" if move.source else f"enters {move.to}"
        action = f"begins its next step on {move.to}" if move.source == move.to else action
        lines.append(f"  {number:>2}. {move.part} #{move.copy} {action} ({move.transition})")
    lines.append("Now none of these parts can ever move, as they fill what the others need:")
    for wait in analysis.deadlock_waits:
        lines.append(f"  {wait.part} #{wait.copy} holds {wait.holds} and needs {' or '.join(wait.needs)}")
    return "\n".join(lines)
