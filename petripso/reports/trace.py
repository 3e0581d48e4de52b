"""A traced particle, in the shape of the paper's examples."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from petripso.formats.systems.form import listing
from petripso.model.values import time_text
from petripso.reports.common.grid import PAGE_WIDTH, filled
from petripso.swarm.tracing import PassedOver, Slot, Trace


def trace_text(trace: Trace) -> str:
    blocks = [_heading(trace), *_particle(trace), *_crossing(trace), _slots(trace)]
    blocks.append(_rows({"amended": trace.amended}) + f"\nmakespan {time_text(trace.makespan)}")
    return "\n\n".join(blocks) + "\n"


def _heading(trace: Trace) -> str:
    lots = []
    first = 1
    for part in (part for part in trace.system.parts if part.count):
        last = first + part.count - 1
        lots.append(f"{first} to {last} are {part.name}" if part.count > 1 else f"{first} is {part.name}")
        first = last + 1
    settings = f"policy {trace.settings.policy}, timing {trace.settings.timing}"
    return filled(f"{trace.system.name}, with {settings}. Of the parts, {listing(lots, 30)}.", PAGE_WIDTH)


def _particle(trace: Trace) -> Iterator[str]:
    if trace.position is None:
        yield "The particle, taken as sorted:\n" + _rows({"part": trace.sorted})
        return
    positions = [f"{each:g}" for each in trace.position]
    yield "The particle, as in the paper's Table 1:\n" + _rows({"part": trace.sequence, "x": positions})
    positions = [f"{each:g}" for each in sorted(trace.position)]
    yield "Sorted by the position x, as in Table 2:\n" + _rows({"part": trace.sorted, "x": positions})


def _crossing(trace: Trace) -> Iterator[str]:
    if trace.crossing and trace.child:
        donor, cut, length = trace.crossing
        segment = [part if cut <= column < cut + length else "" for column, part in enumerate(donor)]
        heading = (
            f"SGO inserts the donor's {length} entries after the first {cut}, and deletes the same moves elsewhere:"
        )
        rows = {"parent": trace.sorted, "donor": donor, "segment": segment, "child": trace.child}
        yield f"{filled(heading, PAGE_WIDTH)}\n{_rows(rows)}"


def _rows(rows: Mapping[str, Sequence[object]]) -> str:
    """Aligned by column, and wrapped into several such blocks."""
    margin = max(map(len, rows))
    width = 1 + max(len(str(entry)) for row in rows.values() for entry in row)
    across = max(1, (PAGE_WIDTH - margin) // width)
    blocks = []
    for first in range(0, max(map(len, rows.values())), across):
        entries = ("".join(f"{entry!s:>{width}}" for entry in row[first : first + across]) for row in rows.values())
        blocks.append("\n".join(f"{name:{margin}}{line}".rstrip() for name, line in zip(rows, entries, strict=True)))
    return ("\n\n" if len(rows) > 1 else "\n").join(blocks)


def _slots(trace: Trace) -> str:
    from tabulate import tabulate

    rows = [
        [number, slot.part, slot.transition, slot.to or "(out)", time_text(slot.time), "\n".join(_reasons(slot))]
        for number, slot in enumerate(trace.slots, 1)
    ]
    headers = ["Slot", "Part", "Transition", "To", "Time", "Put off"]
    alignments = ["right", "right", "left", "left", "right", "left"]
    table = tabulate(rows, headers, colalign=alignments, disable_numparse=True)
    lines = ["DCA gives each slot to the first entry whose part can move:", *table.splitlines()]
    return "\n".join(line.rstrip() for line in lines)


def _reasons(slot: Slot) -> list[str]:
    """Parts that were put off for one reason share a line."""
    parts: dict[str, list[str]] = {}
    for each in slot.put_off:
        parts.setdefault(_reason(each), []).append(str(each.part))
    return [f"{listing(own, 5)}: {reason}" for reason, own in parts.items()]


def _reason(passed: PassedOver) -> str:
    names = ", ".join(passed.resources)
    if passed.why == "full":
        return f"{names} {'is' if len(passed.resources) == 1 else 'are'} full"
    if len(passed.resources) == 1:
        return f"unsafe, {names} is kept for a part on its way"
    return f"unsafe, {{{names}}} would jam" if names else "unsafe, every way on jams later"


def trace_document(trace: Trace) -> dict[str, Any]:
    slots = [slot._asdict() | {"put_off": [each._asdict() for each in slot.put_off]} for slot in trace.slots]
    document = {
        name: getattr(trace, name) for name in ("sequence", "position", "sorted", "child", "amended", "makespan")
    }
    return {"format": 1, "system": trace.system.name, **document, "slots": slots}
