"""What each search and each kind of start earns: `solve` without it, on the benchmarks where it should matter."""

from dataclasses import replace
from functools import partial
from statistics import fmean

import petripso
from petripso.solver.starts import STARTS, from_a_cycle, from_smaller_lots, from_the_old_plan
from tests.benchmarks.generators import cell_with_orders, order_book, tank_line, tended_cell
from tests.benchmarks.measuring import sample_file, show
from tests.benchmarks.shifts import shift_of, solve, with_breakdown
from tests.support.systems import with_lots_times
from tests.support.tuning import tuned


def without(start, instead=None):
    return {"starts": [instead if each is start else each for each in STARTS if instead or each is not start]}


PARTS = {
    "The beam over firings": ({"plain": {"firing_beam_work": 0}}, ["In08", "In01, ten times the lots"]),
    "The beam over parts": ({"plain": {"part_beam_work": 0}}, ["flow_shops/tfs071.txt"]),
    "Annealing on plain cells": ({"plain": {"annealing_work": 0}}, ["la26"]),
    "Inserting a long list": ({"plain": {"long_list_moves": 10**9}}, ["ta71"]),
    "The start from a cycle": (without(from_a_cycle), ["plating, 300 boards", "tank line 1, two types"]),
    "The start from smaller lots": (without(from_smaller_lots), ["shifts/tending.yaml"]),
    "Its campaigns": (
        without(from_smaller_lots, partial(from_smaller_lots, tries_campaigns=False)),
        ["shifts/tending.yaml", "tended cell 0, long set-ups"],
    ),
    "The start from the old plan": (without(from_the_old_plan), ["tank line 0, a replan"]),
    "Other orders of entry": (
        {"orders": {"first_schedule": {"tries_other_orders": False}}},
        ["orders 0, ten times the lots"],
    ),
    "A takt": ({"orders": {"first_schedule": {"takts": ()}}}, ["shifts/incubation.yaml"]),
    "The rolling horizon": ({"orders": {"has_rolling_horizon": False}}, ["book of tended cell 0"]),
}


def benchmark(name, options):
    """Returns its system and further options of `solve`, or None if it needs a public file that was not given."""
    if name == "In01, ten times the lots":
        return with_lots_times(petripso.load("In01").system, 10), {}
    if name == "plating, 300 boards":
        file = sample_file(options, "cells/plating.yaml")
        return file and (with_lots_times(petripso.load(file).system, 10), {})
    if name == "tank line 1, two types":
        line = tank_line(1)
        return replace(line, parts=[replace(part, count=100) for part in line.parts[:2]]), {}
    if name == "tended cell 0, long set-ups":
        cell = shift_of(tended_cell(0))
        return replace(cell, resources=[replace(each, setup=each.setup and 900) for each in cell.resources]), {}
    if name == "tank line 0, a replan":
        plan = solve(cell := shift_of(tank_line(0)))
        return with_breakdown(cell, plan.makespan // 2), {"start": plan, "at": plan.makespan // 2}
    if name == "orders 0, ten times the lots":
        return with_lots_times(cell_with_orders(0), 10), {}
    if name == "book of tended cell 0":
        cell = shift_of(tended_cell(0), 200)
        return order_book(cell, solve(cell)), {}
    file = name if name in petripso.bundled() else sample_file(options, name)
    return file and (petripso.load(file).system, {})


def measure(options):
    whole = {}
    rows = []
    for part, (tuning, names) in PARTS.items():
        for name in names:
            if not (found := benchmark(name, options)):
                continue
            cell, more = found
            solve(cell, 0.05, **more)  # This compiles what it needs.
            if name not in whole:
                whole[name] = [solve(cell, seed=seed, **more).value for seed in range(options.seeds)]
            with tuned(**tuning):
                lacking = [solve(cell, seed=seed, **more).value for seed in range(options.seeds)]
            loss = f"{fmean(lacking) / fmean(whole[name]) - 1:+.1%}" if any(whole[name]) else ""
            rows.append([part, name, ", ".join(map(str, whole[name])), ", ".join(map(str, lacking)), loss])
            print(*rows[-1], sep=" | ", flush=True)
    show(rows, "Without", "Benchmark", "With it", "Without it", "Longer by")
