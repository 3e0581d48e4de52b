"""`solve` against every order of moves, on random cells: python -m tests.sweeps.proofs COUNT [SEED [wild|bare]]"""

import logging
import random
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import partial

import petripso
from petripso.solver.bounds.first_bound import value_bound
from petripso.solver.situation import situation_of
from tests.support.all_orders import optimum_of_all_orders
from tests.support.clockwork import TooLarge
from tests.support.wild_cells import bare_cell, wild_cell

ROUNDS = 2
HONEST = {
    "proved optimal",
    "optimal, not proved",
    "longer, not proved",
    "proved impossible",
    "impossible, not proved",
    "too large",
}


class Warnings(logging.Handler):
    """A bound that `solve` has had to withdraw was false all the same."""

    def emit(self, record):
        if "report" in record.getMessage():
            raise AssertionError("a bound was withdrawn")


def verdict(cell, plan=None, at=None):
    """Also the schedule, if there is one."""
    past = [move for move in plan.moves if move.time < at] if plan else []
    try:
        optimum = optimum_of_all_orders(cell, past, at or 0, situation_of(cell, past, at or 0).net.ticks_per_unit)
    except TooLarge:
        return "too large", None
    try:
        schedule, is_impossible = petripso.solve(cell, rounds=ROUNDS, jobs=1, start=plan, at=at), False
    except petripso.NoSchedule as refusal:
        schedule, is_impossible = None, refusal.proved
    if not schedule:
        if optimum or plan:
            return "false: none exists" if is_impossible else "none found", None
        return "proved impossible" if is_impossible else "impossible, not proved", None
    value, bound = (Fraction(str(each)) for each in (schedule.value, schedule.lower_bound))
    if not optimum or value < optimum[0]:
        return "the oracle is wrong", schedule
    if schedule.status == "optimal":
        return "proved optimal" if value == optimum[0] else "false: optimal", schedule
    if bound > optimum[0] or (not plan and Fraction(str(value_bound(cell))) > optimum[0]):
        return "false: bound", schedule
    return "optimal, not proved" if value == optimum[0] else "longer, not proved", schedule


def verdicts(seed, make=wild_cell):
    """For a cell, and for every third one a replan at an odd time."""
    cell, rng, logger, handler = make(seed), random.Random(seed), logging.getLogger("petripso"), Warnings()
    logger.addHandler(handler)
    try:
        first, plan = verdict(cell)
        if not plan or seed % 3:
            return [first]
        at = round(rng.choice(plan.moves).time + rng.choice([0, 0.5, 0.123456789, 0.000000001]), 9)
        return [first, verdict(cell, plan, at)[0]]
    except Exception as error:
        return [f"crash: {type(error).__name__}"]
    finally:
        logger.removeHandler(handler)


def main(count, first=0, kind="wild"):
    count, first, make = int(count), int(first), {"wild": wild_cell, "bare": bare_cell}[kind]
    seeds, found = range(first, first + count), {}
    logging.getLogger("petripso").addHandler(logging.NullHandler())
    petripso.solve("tank_line", rounds=1)  # compile once, and not in each process
    petripso.solve("small", rounds=1)
    with ProcessPoolExecutor(2) as pool:
        for seed, own in zip(seeds, pool.map(partial(verdicts, make=make), seeds, chunksize=10), strict=True):
            for each in own:
                found.setdefault(each, []).append(seed)
                if each not in HONEST:
                    print(f"seed {seed}: {each}", file=sys.stderr)
    for name, total in Counter({name: len(own) for name, own in found.items()}).most_common():
        print(f"{total:6} {name}", *(() if total > count / 50 and name in HONEST else found[name][:8]))
    return not found.keys() <= HONEST


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
