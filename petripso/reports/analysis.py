"""An analysis in plain words, and as JSON."""

from typing import Any

from petripso.analysis import MOST_MARKINGS, MOST_WEIGHTED_MARKINGS, SECONDS_PER_COUNT, Analysis
from petripso.model.values import time_text
from petripso.reports.common.table import Cell, Column, Figure, Table, as_text

ANALYSIS_FORMAT = 1
_MOST_CIRCUITS_SHOWN, _MOST_MONITORS_SHOWN = 20, 30


def analysis_document(analysis: Analysis) -> dict[str, Any]:
    named = {key: [row._asdict() for row in getattr(analysis, key)] for key in ("deadlock_moves", "deadlock_waits")}
    return {"format": ANALYSIS_FORMAT, **vars(analysis), "allowed_by_exact": analysis.safe, **named}


def analysis_text(analysis: Analysis) -> str:
    head = (
        f"{analysis.system}: {analysis.places} places, {analysis.transitions} transitions, {analysis.arcs} arcs\n"
        f"Lower bound on the makespan: {time_text(analysis.lower_bound)}\nBottleneck: {analysis.bottleneck_in_words}"
        + "\nThat is the load behind this bound. In a given schedule another resource may be busier."
        * bool(analysis.bottleneck)
    )
    blocks = [head, *([] if analysis.is_weighted else [_circuits(analysis)]), _markings(analysis), _deadlock(analysis)]
    if analysis.monitors != ():
        blocks.append(_monitors(analysis))
    if analysis.left_out:
        rules = ", ".join(analysis.left_out)
        note = f"The markings and deadlocks are those of the empty cell without time. They leave out: {rules}."
        # Without these, a deadlock that is shown may be none, so the reader must know before.
        blocks.insert(1 if {"grippers", "batch", "meet"} & {*analysis.left_out} else len(blocks), note)
    return "\n\n".join(blocks) + "\n"


def _circuits(analysis: Analysis) -> str:
    found = analysis.circuit_resources
    count = f"at least {len(found):,} (unfinished)" if analysis.circuits is None else f"{analysis.circuits:,}"
    lines = [f"Circuits, each a deadlock if it fills up: {count}"]
    lines += ["  " + ", ".join(resources) for resources in found[:_MOST_CIRCUITS_SHOWN]]
    if len(found) > _MOST_CIRCUITS_SHOWN:
        lines.append(f"  ... and {len(found) - _MOST_CIRCUITS_SHOWN:,} more, which --format json lists")
    centres = f"Centre resources: {', '.join(analysis.centre_resources) or 'none'}"
    if analysis.centre_resources and analysis.reduced_circuits is not None:
        centres += f" (circuits in the reduced net: {analysis.reduced_circuits})"
    return "\n".join([*lines, centres])


def _markings(analysis: Analysis) -> str:
    doomed = None
    if analysis.reachable is not None and analysis.safe is not None and analysis.deadlocks is not None:
        doomed = analysis.reachable - analysis.safe - analysis.deadlocks
    counts = {
        "Reachable": analysis.reachable,
        "Safe": analysis.safe,
        "Deadlocks": analysis.deadlocks,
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
    if analysis.paper_refusal:
        lines.append(f"Note: {analysis.paper_refusal}.")
    return "\n".join(lines)


def _monitors(analysis: Analysis) -> str:
    monitors, paper = analysis.monitors, analysis.paper_monitors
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
        lines.append(f"  {number:>2}. {move.part} #{move.copy} {action}")
    lines.append("Now none of these parts can ever move, as they fill what the others need:")
    for wait in analysis.deadlock_waits:
        lines.append(f"  {wait.part} #{wait.copy} holds {wait.holds} and needs {' or '.join(wait.needs)}")
    return "\n".join(lines)
