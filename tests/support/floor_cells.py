"""Adds limits on whole stays, mixed batches, and all that an exported cell may say of time 0, to a seeded tiny cell."""

from contextlib import suppress
from dataclasses import replace

from petripso import Either, InputError
from petripso.model.inside import locate_inside
from petripso.model.routes import RouteGraph


def with_floor_keys(cell, rng, has_spread=False):
    """Each change that the cell does not admit is left out."""
    changes = [_with_stays(4 * has_spread)] * (rng.random() < 0.65) + [_with_mixed_batches] * (rng.random() < 0.5)
    if rng.random() < 0.5:
        changes += [_with_first_states, _with_downtime_under_way, *[_with_an_inside_key] * 5]
    for change in changes:
        with suppress(InputError):
            cell = change(cell, rng)
    return cell


def _with_stays(room):
    def change(cell, rng):
        def step(operation):
            # The room on a carrier is for its trip.
            spare = rng.choice([0, 0, 1, 2, 3]) + rng.choice([1, 2, 4]) * (operation.resource == "r")
            max_stay = operation.time + spare + rng.choice([0, room, room])
            return replace(operation, max_stay=max_stay) if rng.random() < 0.5 else operation

        def route(items):
            return [
                Either([*map(route, item.stretches)]) if isinstance(item, Either) else [*map(step, item)]
                for item in items
            ]

        resources = [replace(each, max_stay=5 + room) if rng.random() < 0.1 else each for each in cell.resources]
        parts = [replace(part, routes=[*map(route, part.routes)]) for part in cell.parts]
        return replace(cell, resources=resources, parts=parts)

    return change


def _with_mixed_batches(cell, rng):
    if "batch" not in cell.rules:
        return cell
    resources = [
        replace(each, mixed=True, setup=None, last=None) if each.batch > 1 else each for each in cell.resources
    ]
    return replace(cell, resources=resources, parts=[replace(each, family=rng.choice("fg")) for each in cell.parts])


def _with_first_states(cell, rng):
    stations = ["in", "out", *(each.name for each in cell.resources if not each.travel)]

    def resource(own):
        def by_unit(values):
            return [rng.choice([None, *values]) for _ in range(own.capacity)]

        if not own.setup and not own.travel:
            return own
        times = [-5, -2, -1, 0, *[1, 2] * (own.grippers > 1)]
        last = by_unit("fg") if own.setup or own.switch else None
        return replace(own, last=last, start=by_unit(stations) if own.travel else None, since=by_unit(times))

    return replace(cell, resources=[*map(resource, cell.resources)])


def _with_downtime_under_way(cell, rng):
    def window(own):
        return replace(own, start=-1, end=own.end - own.start) if rng.random() < 0.4 else own

    return replace(cell, resources=[replace(each, down=[*map(window, each.down)]) for each in cell.resources])


def _with_an_inside_key(cell, rng):
    if not cell.inside:
        return cell
    index = rng.randrange(len(cell.inside))
    entry, _, node, operation, units = locate_inside(cell)[index]
    part = cell.part_named[entry.part]
    graph = RouteGraph(part)
    keys = [{"stayed": entry.waited + rng.randint(0, 3)}, {"copy": rng.randint(1, part.count)}]
    if units:
        name = rng.choice(sorted(units))
        keys.append({"units": {name: [rng.randint(1, cell.capacities[name])]}})
    if cell.is_joint(operation):
        keys += [{"waiting": rng.random() < 0.7, "waited": 0}] * 2
    if "r" in cell.capacities:
        keys += [{"served_by": {"r": [1]}}, {"to": graph.station(rng.choice(graph.successors[node]))}]
    changed = replace(entry, **rng.choice(keys))
    return replace(cell, inside=[*cell.inside[:index], changed, *cell.inside[index + 1 :]])
