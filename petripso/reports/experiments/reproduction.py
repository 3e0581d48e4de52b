"""What `reproduce` prints."""

from dataclasses import asdict
from itertools import groupby
from typing import Any

from petripso.experiment.reproduction import Difference, Reproduction
from petripso.experiment.store import STORE_FORMAT
from petripso.reports.common.grid import PAGE_WIDTH, filled


def reproduction_text(result: Reproduction) -> str:
    by_file = {file: list(own) for file, own in groupby(result.differences, key=lambda each: each.file)}
    lines = []
    for file, differences in by_file.items():
        lines += [file, *(f"  {_in_words(each)}" for each in differences)]
    compared = _runs(result.compared) + (" before the interruption" if result.partial else "")
    if by_file:
        finding = f"{len(by_file)} of {compared} could not be reproduced"
    else:
        finding = f"{compared} reproduced, with the same makespans, evaluations and histories"
    remarks = [f"{result.folder}: {finding}."]
    remarks += [f"Skipped: {_runs(count)}, since {reason}." for reason, count in result.skipped.items()]
    lines += [filled(remark, PAGE_WIDTH) for remark in (*remarks, *result.notes)]
    return "\n".join(lines) + "\n"


def _runs(count: int) -> str:
    return "1 run" if count == 1 else f"{count:,} runs"


def _in_words(difference: Difference) -> str:
    if difference.what == "file":
        return f"damaged: {difference.stored}"
    if difference.what == "run":
        return f"it fails now: {difference.reproduced}"
    if difference.what == "history":
        return f"history: stored {_point(difference.stored)}; now {_point(difference.reproduced)}"
    return f"{difference.what}: stored {difference.stored}; now {difference.reproduced}"


def _point(point: list[Any] | None) -> str:
    return "no further gain" if point is None else "{2} at iteration {0}, evaluation {1}".format(*point)


def reproduction_document(result: Reproduction) -> dict[str, Any]:
    return {
        "format": STORE_FORMAT,
        "folder": result.folder,
        "partial": result.partial,
        "compared": result.compared,
        "differences": [asdict(each) for each in result.differences],
        "skipped": [{"reason": reason, "runs": count} for reason, count in result.skipped.items()],
        "notes": list(result.notes),
    }
