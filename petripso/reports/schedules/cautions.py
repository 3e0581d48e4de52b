"""What a valid plan may still do to the parts or the robots, since no rule of its config forbids it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations

from petripso.model.schedule import Schedule
from petripso.model.system import System
from petripso.model.timeline import StepWait, timeline_of, waits_past_max_wait
from petripso.model.values import Time, exact, time_text

_MOST_RESOURCES = 5


def uncounted_waiting(system: System, schedule: Schedule) -> Iterator[str]:
    """Yields a warning for each resource on which parts wait past their max_wait in ways that it does not count."""
    by_resource = defaultdict[str, list[StepWait]](list)
    for wait in waits_past_max_wait(timeline_of(system, schedule)):
        by_resource[wait.step.move.to or ""].append(wait)
    worst_first = sorted(by_resource.values(), key=lambda waits: -max(each.total for each in waits))
    for waits in worst_first[:_MOST_RESOURCES]:
        yield _warning(system, waits)
    if further := [str(waits[0].step.move.to) for waits in worst_first[_MOST_RESOURCES:]]:
        yield f"Parts also wait past the max_wait in such ways on {', '.join(further)}; a max_stay would limit that."


def _warning(system: System, waits: list[StepWait]) -> str:
    longest = max(waits, key=lambda wait: wait.total)
    move = longest.step.move
    assert longest.step.leg.operation
    limit = system.wait_limit(longest.step.leg.operation) or 0
    unit = f" {system.time_unit}" if system.time_unit else ""
    sentences = [
        f"{move.part} #{move.copy} waits {time_text(longest.total)}{unit} on {move.to}, whose max_wait of "
        f"{time_text(limit)} does not count {_causes(longest)}."
    ]
    if len(waits) > 1:
        sentences.append("Other parts wait so there too.")
    whole = time_text(exact(move.duration) + exact(limit))
    sentences.append(f"To limit the whole stay, give that step of {move.part} a max_stay, such as {whole}.")
    sentences.append("If such waiting does no harm, say max_stay: unlimited.")
    return " ".join(sentences)


def _causes(wait: StepWait) -> str:
    causes = []
    if wait.for_others and wait.step.gathering:
        whom = "its partner" if wait.step.gathering.meeting else "its batch"
        causes.append(f"the {time_text(wait.for_others)} of waiting for {whom}")
    if wait.in_pauses:
        causes.append(f"the pause of {time_text(wait.in_pauses)} for downtime")
    return " or ".join(causes)


def shared_rails(system: System, schedule: Schedule) -> Iterator[str]:
    """Yields a note on each set of carriers that the plan sends over the same stretch of a rail."""
    rails = {each.name: each.travel for each in system.resources if each.travel and each.has_a_rail}
    if sum(system.capacities[name] or 2 for name in rails) < 2:
        return
    timeline = timeline_of(system, schedule)
    stations = defaultdict[tuple[str, int], set[str]](set)
    for move, step in zip(timeline.on_all_units, timeline.steps, strict=True):
        for name in rails.keys() & (move.units or {}).keys():
            for unit in move.units_of(name):
                stations[name, unit] |= {step.leg.origin, step.leg.destination}
    names = set[tuple[str, ...]]()
    for first, second in combinations(sorted(stations), 2):
        if _overlap(rails[first[0]], stations[first], rails[second[0]], stations[second]):
            names.add(tuple(dict.fromkeys([first[0], second[0]])))
    for own in sorted(names)[:_MOST_RESOURCES]:
        who = " and ".join(own) if own[1:] else f"the units of {own[0]}"
        yield (
            f"In this plan {who} may pass through each other. If they share a track, give each a fixed zone, "
            "as in the recipe 'Two hoists share a track' in docs/recipes.md."
        )


def _overlap(rail: Mapping[str, Time], stations: set[str], other_rail: Mapping[str, Time], others: set[str]) -> bool:
    """Whether two carriers both cover some stretch. Zones only touch, and rails that disagree are different ones."""
    common = {name for name in rail.keys() & other_rail.keys() if rail[name] == other_rail[name]}
    if len(common) < 2:
        return False
    ours = [rail[name] for name in stations if name in rail]
    theirs = [other_rail[name] for name in others if name in other_rail]
    shared = [rail[name] for name in common]
    if not ours or not theirs:
        return False
    return max(min(ours), min(theirs), min(shared)) < min(max(ours), max(theirs), max(shared))
