"""The time that `solve` uses, over the time that it is allowed, once its kernels are loaded."""

import logging
from dataclasses import replace

import petripso
from tests.benchmarks.large_systems import LARGE
from tests.benchmarks.measuring import sample_files, show, timed

LIMITS = 1, 2, 10


def attempt(system, **options):
    try:
        return petripso.solve(system, jobs=2, **options)
    except (petripso.NoSchedule, petripso.InputError):
        return None


def row_for(name, system, limits=LIMITS, **options):
    """A star marks a run past its limit by more than 10% and a second."""
    results = [timed(attempt, system, time_limit=limit, **options) for limit in limits]
    schedule = results[-1][0]
    ratios = [
        f"{used / limit:.2f}" + "*" * (used > 1.1 * limit + 1) for (_, used), limit in zip(results, limits, strict=True)
    ]
    verifying = timed(petripso.verify, system, replace(schedule, moves=[*schedule.moves]))[1] if schedule else None
    return [name, schedule and len(schedule.moves), *ratios, verifying, schedule and schedule.value]


def measure(options):
    logging.disable(logging.WARNING)
    for name in ("small", "tank_line"):
        petripso.solve(name, rounds=1)
    rows = [row_for(name, make()) for name, make in LARGE.items()]
    book = LARGE["2,000 orders"]()
    plan = petripso.solve(book, time_limit=1)
    rows.append(row_for("2,000 orders, replanned", book, start=plan, at=plan.makespan // 2))
    files = sample_files(options, "shifts/*.yaml")
    rows += [row_for(file.stem, file) for file in files]
    show(rows, "System", "Moves", *(f"{limit} s" for limit in LIMITS), "Verifying, s", f"Value at {LIMITS[-1]} s")
