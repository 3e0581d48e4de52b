"""The claims of `solve` and `cycle` against the exhaustive oracles: python -m tests.sweeps.claims COUNT [SEED]

It prints how many cases had each pair of an option and a key, and then what became of the cases.
"""

import logging
import sys
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from unittest import mock

import numpy as np
from tabulate import tabulate

import petripso
from petripso import InputError, InvalidSchedule, NoSchedule
from petripso.model.cycle import system_of_mix
from petripso.simulation.playing import Player
from tests.support.clockwork import TooLarge, clockwork_optimum
from tests.support.periodic import has_a_period_below, is_simple
from tests.support.rig_clockwork import RigClockwork, least_overstay
from tests.support.tuning import brief_cycle_rounds, brief_rounds
from tests.sweeps.cases import KEYS, OPTIONS, case_of, disturbed, keys_of, padded, without_limits, written_out

MOST_STATES, WRITTEN_OUT = 1_500, 32
UNKNOWN = "unknown"


class Fault(Exception):
    """A claim that is false."""


class PatientClockwork(RigClockwork):
    longest_wait = 7  # The limits of a case with a spread reach 6.


@contextmanager
def listening():
    """Yields all that petripso logs."""
    messages, logger, handler = [], logging.getLogger("petripso"), logging.Handler()
    handler.emit = lambda record: messages.append(record.getMessage())
    with mock.patch.object(logger, "handlers", [handler]), mock.patch.object(logger, "propagate", False):
        level = logger.level
        logger.setLevel(logging.INFO)
        try:
            yield messages
        finally:
            logger.setLevel(level)


def optimum_of(cell, moves, at):
    """The least value, None if there is no schedule, or UNKNOWN."""
    once = written_out(cell, WRITTEN_OUT)
    try:
        best = clockwork_optimum(once, MOST_STATES, PatientClockwork(once, moves, at))
    except TooLarge:
        return UNKNOWN
    return UNKNOWN if once != cell and not is_settled_early(cell, best) else best and best[0]


def is_settled_early(cell, best):
    """Whether windows that the oracle did not get can change nothing. One could help a part under a max_wait."""
    if not best:
        return "max_wait" not in cell.rules
    return best[1] <= WRITTEN_OUT and (cell.goal == "makespan" or "max_wait" not in cell.rules)


def overstay_of(cell, moves, at):
    if written_out(cell, WRITTEN_OUT) != cell:
        return UNKNOWN
    with suppress(TooLarge):
        least = least_overstay(cell, moves, at, MOST_STATES)
        return least if least is None or least < 10 else UNKNOWN  # The oracle counts no wait past 16.
    return UNKNOWN


def check_margins(cell, schedule, messages, at=0):
    """At both ends of the spread, at random corners of it, and in random draws."""
    player, generator, count = Player(cell, schedule), np.random.default_rng(0), len(schedule.moves)
    shares = np.c_[
        np.zeros(count), np.ones(count), generator.integers(0, 2, (count, 150)), generator.random((count, 50))
    ]
    breaches = player.play(shares).breaches
    is_warned = any("so it is taken to go as planned" in each for each in messages)
    if any("the steps that are over" in each for each in messages):
        breaches = [each for each in breaches if schedule.moves[each.step].time >= at]
    listed = defaultdict(int)
    for each in getattr(schedule, "at_risk", ()):
        listed[each.part, each.copy, each.resource] = max(each.by, listed[each.part, each.copy, each.resource])
    for step, by, *_ in breaches:
        move = schedule.moves[step]
        if (move.part, move.copy, move.to) not in listed and not is_warned:
            raise Fault("a plan with margins breaks unwarned")
        if by.max() / player.scale > listed.get((move.part, move.copy, move.to), np.inf) + 1e-6:
            raise Fault("a risk is understated")
    return "at risk, and said to be" if breaches else "said to be at risk, but holds" if listed else "margins hold"


def solved(cell, options, rng, replanning):
    budget = {"time_limit": rng.choice([0.001, 0.004, 0.02])} if "early" in options else {"rounds": 1}
    flags = {"prove": "prove" in options, "allow_overstay": "overstay" in options}
    # Our own exhaustive search would settle a tiny cell before CP-SAT had its turn.
    exhaustive = {"work": 0} if flags["prove"] else {}
    with brief_rounds(exhaustive=exhaustive):
        return petripso.solve(cell, jobs=1, **budget, **flags, **replanning)


def check_refusal(refusal, cell, options, moves, at):
    is_claimed = refusal.proved or str(refusal).startswith("no schedule exists")
    truth = overstay_of(cell, moves, at) if "overstay" in options else optimum_of(cell, moves, at)
    if truth is UNKNOWN:
        return "none, and too large for the oracle"
    if is_claimed and truth is not None:
        raise Fault("false: no schedule exists")
    if "spread" in cell.rules and not is_claimed:
        return "none with margins"
    return "proved impossible" if is_claimed else "none found, and none exists" if truth is None else "none found"


def check_overstay(schedule, cell, moves, at, messages):
    """Whether no overstay is needed, so that the value can be held against the strict optimum."""
    least, total = overstay_of(cell, moves, at), sum(each.by for each in schedule.overstays)
    if least is not UNKNOWN and (least is None or total < least):
        raise Fault("the oracle of overstays is wrong")
    is_claimed = not any("it is not proved" in each for each in messages) and "spread" not in cell.rules
    if least is not UNKNOWN and is_claimed and total > least:
        raise Fault("false: the least overstay")
    return not total and not schedule.at_risk


def check_solve(case, messages):
    cell, options, is_padded, rng = case
    plan, at = None, 0
    if "replan" in options:
        with suppress(NoSchedule):
            plan = solved(cell, {}, rng, {})
        if not plan or not plan.makespan:
            return "nothing to replan"
        at = rng.randint(1, plan.makespan)
        cell = disturbed(cell, plan.moves, at, rng)
        messages.clear()
    whole, moves = padded(cell) if is_padded else cell, plan.moves if plan else ()
    replanning = {"start": plan, "at": at} if plan else {}
    try:
        schedule = solved(whole, options, rng, replanning)
    except NoSchedule as refusal:
        return check_refusal(refusal, cell, options, moves, at)
    except InvalidSchedule as broken:
        if "no longer fit the config" in str(broken):
            return "the past no longer fits"
        raise
    is_strict = "overstay" not in options or check_overstay(schedule, cell, moves, at, messages)
    if "spread" in cell.rules:
        if schedule.without_margins is None:
            raise Fault("a plan with margins does not say so")
        if options & {"prove", "early"} and not schedule.at_risk:
            with suppress(NoSchedule):
                other = solved(whole, options - {"prove", "early"}, rng, replanning)
                if other.value < schedule.lower_bound and not other.at_risk:
                    raise Fault("false: a bound with margins")
        played = replace(whole, allows_overstay="overstay" in options)
        return check_margins(played, schedule, messages, at)
    if not is_strict:
        # No plan can beat the bound, however long its parts overstay.
        lifted = optimum_of(without_limits(cell), moves, at)
        if lifted not in (UNKNOWN, None) and schedule.lower_bound > lifted:
            raise Fault("false: a bound with overstays")
        return "overstays"
    if (optimum := optimum_of(cell, moves, at)) is UNKNOWN:
        return "too large for the oracle"
    if optimum is None or schedule.value < optimum:
        raise Fault("the oracle is wrong")
    if schedule.lower_bound > optimum:
        raise Fault("false: optimal" if schedule.status == "optimal" else "false: a bound")
    by_whom = " by CP-SAT" if schedule.bound_by == "CP-SAT" else ""
    return f"proved optimal{by_whom}" if schedule.status == "optimal" else "not proved"


def check_cycle(case, messages):
    budget = {"time_limit": case.rng.choice([0.001, 0.004, 0.02])} if "early" in case.options else {"rounds": 1}
    try:
        with brief_cycle_rounds():
            cycle = petripso.cycle(case.cell, jobs=1, **budget)
    except InputError:
        return "no cycle: the mix is refused"
    except NoSchedule as refusal:
        if refusal.proved and optimum_of(system_of_mix(case.cell, None), (), 0) not in (None, UNKNOWN):
            raise Fault("false: no cycle exists") from None
        return "no cycle"
    if "spread" in cycle.system.rules:
        return f"cycle: {check_margins(cycle.system_for(4), cycle.schedule(4), messages)}"
    with suppress(TooLarge):
        if is_simple(cycle.system):
            if has_a_period_below(cycle.system, cycle.lower_bound, most_work=2_000):
                raise Fault("false: a cycle's bound")
            return f"cycle: {'proved optimal' if cycle.status == 'optimal' else 'not proved'}"
    return "cycle: too large for the oracle"


def outcome(seed, has_floor_keys=True):
    """What became of the case, whether that is a fault, and its pairs of an option and a key."""
    case = case_of(seed, has_floor_keys)
    pairs = [(option, key) for option in case.options for key in keys_of(case.cell)]
    with listening() as messages:
        try:
            result, is_fault = (check_cycle if "cycle" in case.options else check_solve)(case, messages), False
        except Fault as fault:
            result, is_fault = str(fault), True
        except Exception as error:
            result, is_fault = f"crash: {type(error).__name__}", True
    if any("please report" in each.casefold() for each in messages):
        result, is_fault = f"please report it ({result})", True
    return result, is_fault, pairs


def main(count, first=0):
    seeds, found, pairs = range(int(first), int(first) + int(count)), defaultdict(list), Counter()
    for seed in range(20):  # These compile the kernels once, and not in each process.
        outcome(seed)
    with ProcessPoolExecutor(2) as pool:
        for seed, (result, is_fault, own) in zip(seeds, pool.map(outcome, seeds, chunksize=20), strict=True):
            found[is_fault, result].append(seed)
            pairs.update(own)
            if is_fault:
                print(f"seed {seed}: {result}", file=sys.stderr)
    print(tabulate([[key, *(pairs[option, key] for option in OPTIONS)] for key in KEYS], ["", *OPTIONS]), end="\n\n")
    for (is_fault, result), own in sorted(found.items(), key=lambda entry: (entry[0][0], -len(entry[1]))):
        print(
            f"{len(own):6} {'FAULT ' * is_fault}{result}", *(own[:8] if is_fault or len(own) < len(seeds) / 50 else ())
        )
    return any(is_fault for is_fault, _ in found)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
