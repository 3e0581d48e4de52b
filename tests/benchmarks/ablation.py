"""What each search and each kind of start earns: `solve` without it, on the benchmarks where it should matter."""

from functools import partial
from statistics import fmean

import petripso
from petripso.solver.starts import STARTS, from_a_cycle, from_small_cycles, from_smaller_lots
from tests.benchmarks.generators import cell_with_orders, order_book, tank_line
from tests.benchmarks.measuring import sample_file, show
from tests.benchmarks.shifts import shift_of, solve
from tests.support.tuning import tuned


def without(start, instead=None):
    return {"starts": [instead if each is start else each for each in STARTS if instead or each is not start]}


PARTS = {
    "The beam over firings": ({"plain": {"firing_beam_work": 0}}, ["In04"]),
    "The beam over parts": ({"plain": {"part_beam_work": 0}}, ["flow_shops/tfs071.txt"]),
    "Annealing on plain cells": ({"plain": {"annealing_work": 0}}, ["la26"]),
    "Inserting a long list": ({"plain": {"long_list_moves": 10**9}}, ["ta71"]),
    "The start from a cycle": (without(from_a_cycle), ["lines/bays.yaml"]),
    "Its takts": (without(from_a_cycle, partial(from_a_cycle, tries_takts=False)), ["lines/three_hoists.yaml"]),
    "The start from small cycles": (without(from_small_cycles), ["tank line 3"]),
    "The start from smaller lots": (without(from_smaller_lots), ["shifts/washer.yaml"]),
    "Its campaigns": (
        without(from_smaller_lots, partial(from_smaller_lots, tries_campaigns=False)),
        ["shifts/tending_double.yaml"],
    ),
    "Other orders of entry": ({"orders": {"first_schedule": {"tries_other_orders": False}}}, ["orders 0"]),
    "The rolling horizon": ({"orders": {"has_rolling_horizon": False}}, ["book of tank line 1"]),
}


def benchmark(name, options):
    """Returns its system, or None if it needs a public file that was not given."""
    if name == "tank line 3":
        return shift_of(tank_line(3))
    if name == "orders 0":
        return shift_of(cell_with_orders(0), 200)
    if name == "book of tank line 1":
        cell = shift_of(tank_line(1), 200)
        return order_book(cell, solve(cell))
    file = name if name in petripso.bundled() else sample_file(options, name)
    return file and petripso.load(file).system


def measure(options):
    rows = []
    for part, (tuning, names) in PARTS.items():
        for name in names:
            if not (cell := benchmark(name, options)):
                continue
            solve(cell, 0.05)  # This compiles what it needs.
            whole = [solve(cell, seed=seed).value for seed in range(options.seeds)]
            with tuned(**tuning):
                lacking = [solve(cell, seed=seed).value for seed in range(options.seeds)]
            loss = f"{fmean(lacking) / fmean(whole) - 1:+.1%}" if any(whole) else ""
            rows.append([part, name, ", ".join(map(str, whole)), ", ".join(map(str, lacking)), loss])
    show(rows, "Without", "Benchmark", "With it", "Without it", "Longer by")
