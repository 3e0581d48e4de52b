"""Seeded tiny cases that cross the options of `solve` and `cycle` with the keys of a cell."""

import random
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from petripso import Down, Either, InputError, Inside, Operation, Part, Resource, System
from petripso.formats.systems.cell_reader import PART_KEYS, RESOURCE_KEYS
from petripso.formats.systems.config_writer import config_document
from petripso.formats.systems.route_reader import STEP_KEYS
from petripso.model.config import Config
from tests.support.floor_cells import with_floor_keys
from tests.support.periodic import is_simple
from tests.support.real_cells import tiny_real_cell
from tests.support.rig_cells import tiny_rig_cell

OPTIONS = "prove", "overstay", "spread", "replan", "early", "cycle"
INSIDE_KEYS = "inside", "waited", "stayed", "waiting", "copy", "units", "served_by"
_FURTHER_KEYS = "every", "unit", "empty", "either", "optional", "routes", "objective", "unlimited", *INSIDE_KEYS
# Each step has a time, and a config gives a place as the time less the pick.
KEYS = tuple(dict.fromkeys(key for key in (*RESOURCE_KEYS, *PART_KEYS, *STEP_KEYS, *_FURTHER_KEYS) if key != "time"))
_MOST_MOVES = 11  # The oracles give up on most cells with more.
PADDING = 21
"""Parts that are in nobody's way. So many make a case too large for what `solve` does with small ones."""


class Case(NamedTuple):
    cell: System
    options: frozenset[str]
    is_padded: bool
    rng: random.Random  # for what is drawn later


def case_of(seed, has_floor_keys=True):
    rng = random.Random(f"case {seed}")
    if rng.random() < 0.12:
        options = {"cycle"} | {name for name in ("spread", "early") if rng.random() < 0.3}
    else:
        chances = {"prove": 0.25, "overstay": 0.35, "spread": 0.35, "replan": 0.45, "early": 0.15}
        options = {name for name, chance in chances.items() if rng.random() < chance}
    # Joint work and parts inside are rare among the tiny cells, and are where rules meet most.
    rig = rng.choice(["meet", "meet", "batch", "batch", "grippers", "switch", None, None])
    make = partial(tiny_rig_cell, wanted=rig) if rig else tiny_real_cell
    must_be_simple = "cycle" in options and "spread" not in options and rig not in ("grippers", "switch")
    has_parts_inside = "cycle" not in options and rng.random() < (0.2 if "replan" in options else 0.6)
    while True:
        cell = make(rng.random(), calendar=rng.random() < 0.7, most_copies=2 if "cycle" in options else 3)
        if cell.most_moves > _MOST_MOVES or (must_be_simple and not is_simple(cell)):
            continue
        try:
            cell = _with_further_rules(_with_a_part_inside(cell, rng) if has_parts_inside else cell, options, rng)
        except InputError:
            continue
        if has_floor_keys:
            cell = with_floor_keys(cell, random.Random(f"floor {seed}"), has_spread="spread" in options)
        return Case(cell, frozenset(options), "cycle" not in options and rng.random() < 0.25, rng)


def _with_a_part_inside(cell, rng):
    part, left = rng.choice(cell.parts), rng.randint(0, 3)
    entry = Inside(part.name, rng.choice(part.operations).resource, left, 0 if left else rng.randint(0, 2))
    return replace(cell, inside=[*cell.inside, entry])


def _with_further_rules(cell, options, rng):
    has_spread, repeats = "spread" in options, rng.random() < 0.15
    is_tight = has_spread or "overstay" in options

    def limit(given):
        drawn = rng.choice([0, 1, 2]) if given is None and is_tight and rng.random() < 0.6 else given
        return drawn + 4 if drawn and has_spread else drawn  # Margins need room.

    def spread():
        return rng.choice([None, None, 0, 1, 1, "20%", "50%"]) if has_spread else None

    def resource(own):
        down = [replace(each, every=rng.randint(9, 14)) if repeats else each for each in own.down]
        switch = own.switch and rng.choice([own.switch, own.switch, 7])
        return replace(own, max_wait=limit(own.max_wait), spread=spread(), down=down, switch=switch)

    def route(items):
        return [
            Either([*map(route, item.stretches)])
            if isinstance(item, Either)
            else [replace(each, max_wait=each.max_wait and limit(each.max_wait), spread=spread()) for each in item]
            for item in items
        ]

    def part(own):
        routes = [*map(route, own.routes)]
        return replace(own, routes=[*routes, routes[0][:-1]] if rng.random() < 0.05 else routes)

    inside = [replace(each, left=rng.choice([each.left, each.left and 5])) for each in cell.inside]
    return replace(cell, resources=[*map(resource, cell.resources)], parts=[*map(part, cell.parts)], inside=inside)


def disturbed(cell, moves, at, rng):
    """As the cell may be at a replan: unchanged, with a breakdown ahead, or with a downtime that has begun."""
    limited = [each for each in cell.resources if each.capacity]
    if not limited or rng.random() < 0.25:
        return cell
    occupied = {(move.part, move.copy): move.to for move in moves if move.time < at}.values()
    if rng.random() < 0.6:
        limited = [each for each in limited if each.name in occupied] or limited
    own, is_past = rng.choice(limited), rng.random() < 0.35
    start = max(0, at - rng.randint(1, 4)) if is_past else at + rng.randint(0, 2)
    down = Down(start, start + rng.randint(1, 5), empty=rng.random() < 0.3)
    resources = [replace(each, down=[*each.down, down]) if each is own else each for each in cell.resources]
    return replace(cell, resources=resources)


def padded(cell):
    padding = Part("padding", [[Operation("anywhere", 0)]], PADDING, weight=0)
    return replace(cell, resources=[*cell.resources, Resource("anywhere", None)], parts=[*cell.parts, padding])


def without_limits(cell):
    def route(items):
        return [
            Either([*map(route, item.stretches)])
            if isinstance(item, Either)
            else [replace(each, max_wait=None, max_stay=None) for each in item]
            for item in items
        ]

    parts = [replace(part, routes=[*map(route, part.routes)]) for part in cell.parts]
    resources = [replace(each, max_wait=None, max_stay=None) for each in cell.resources]
    return replace(cell, resources=resources, parts=parts)


def written_out(cell, until):
    return replace(cell, resources=[replace(each, down=each.down_until(until)) for each in cell.resources])


def keys_of(cell):
    def words(entry):
        if isinstance(entry, dict):
            return {*entry, *words(list(entry.values()))}
        return set().union(*map(words, entry)) if isinstance(entry, list) else {entry}

    return words(config_document(Config(cell))) & set(KEYS)
