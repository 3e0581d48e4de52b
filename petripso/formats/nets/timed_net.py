"""Finds the parts and resources in a place-timed net, or the place or transition that shows it to have none."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from petripso import limits
from petripso.errors import InputError
from petripso.formats.nets.net_routes import END, routes_through
from petripso.formats.systems.form import listing
from petripso.model.filed_net import FiledMove, FiledNet, FiledPart, FiledPlace, FiledStep
from petripso.model.system import Operation, Part, Resource, System
from petripso.model.values import FrozenDict, Time


@dataclass(eq=False)
class NetPlace:
    title: str  # for messages
    name: str = ""  # if the file gives one
    tokens: int = 0
    time: Time = 0
    has_time: bool = True  # or else the file gives none
    goal: int | None = None
    part: str = ""  # the name of the part type that starts here, by its label
    on: list[str] = field(default_factory=list)  # what the resource of its step may be called, by its label
    id: str = ""
    label: str = ""  # its name as the file has it


@dataclass(eq=False)
class NetTransition:
    title: str
    inputs: Counter[NetPlace] = field(default_factory=Counter)
    outputs: Counter[NetPlace] = field(default_factory=Counter)
    id: str = ""


class _Move(NamedTuple):
    transition: NetTransition
    target: NetPlace | None  # None leaves the cell


_Holdings = dict[NetPlace, Counter[NetPlace]]


def _filed_place(place: NetPlace) -> FiledPlace:
    return FiledPlace(place.id, place.label or place.id)


def _refusal(node: NetPlace | NetTransition, cause: str) -> InputError:
    return InputError(f"this net is not parts moving through resources: {node.title} {cause}")


class TimedNet:
    """A part starts in a place that nothing feeds, in an idle place to which it returns, or else in no place at all.

    Other marked places are resources, places that feed nothing are ends, and the rest are steps.
    """

    def __init__(self, places: list[NetPlace], transitions: list[NetTransition]) -> None:
        limits.check_limit("transitions in the net", len(transitions), limits.TRANSITIONS)
        self.doubts: list[str] = []
        self._lost_tokens: list[str] = []
        self._places = list(places)
        self._transitions = transitions
        self._outside: dict[NetTransition, NetPlace] = {}  # for each entry with no start, one that stands in for it
        self._takers = defaultdict(list)
        self._givers = defaultdict(list)
        for transition in transitions:
            for place in transition.inputs:
                self._takers[place].append(transition)
            for place in transition.outputs:
                self._givers[place].append(transition)
        fed = set(self._givers)
        feeding = set(self._takers)
        self._starts = feeding - fed
        self._ends = fed - feeding
        self._steps = {place for place in fed & feeding if not place.tokens}
        self._check_places()
        self._doubt_starts_with_no_end()
        self._starts |= self._idle_places()
        self._ends |= self._starts & fed
        self.doubts += self._lost_tokens[:1]
        self._add_missing_starts()
        self._stages = self._starts | self._steps | self._ends
        self._resources = [place for place in places if place.tokens and place not in self._stages]
        if loose := [place.title for place in places if not place.tokens and place not in self._stages]:
            self.doubts.append(f"left out, since they have no arcs and no tokens: {listing(loose)}")
        untimed = [place.title for place in places if place in self._steps and not place.has_time]
        if untimed and any(place.has_time for place in places):
            self.doubts.append(f"taken to last 0, since no time is given: {listing(untimed)}")
        self._moves: dict[NetPlace, list[_Move]] = defaultdict(list)
        for transition in transitions:
            self._add_move(transition)

    def _check_places(self) -> None:
        for place in self._places:
            if place.time and place not in self._steps and (place in self._takers or place in self._givers):
                kind = "holds tokens at the start" if place.tokens else "begins or ends a route"
                raise _refusal(place, f"has a time, but {kind}; only a step, which starts empty, can have one")
            if place.tokens and place in self._ends:
                raise _refusal(place, "is an end, but holds tokens at the start")

    def _doubt_starts_with_no_end(self) -> None:
        """A resource whose returning arc was forgotten looks like a start, if only entries take it."""
        if self._ends:
            return
        entries = {entry for start in self._starts for entry in self._takers[start]}
        for entry in (each for each in self._transitions if each in entries):
            start = next(place for place in entry.inputs if place in self._starts)
            idle = (place for place in entry.inputs if place in self._givers and self._may_be_idle(place, entries))
            if rival := next(idle, None):
                self._lost_tokens.append(
                    f"{start.title} never gets its token back, so it is not clear whether it or {rival.title} holds "
                    "the parts to make; return its token, or give the route an end place"
                )

    def _idle_places(self) -> set[NetPlace]:
        """An idle place looks like a resource. It gives one token to each entry of a route, and gets it back last."""
        entries = [each for each in self._transitions if not any(self._is_source(place) for place in each.inputs)]
        waiting = set(entries)
        idle = set()
        for entry in (entry for entry in entries if entry in waiting):
            fitting = [place for place in entry.inputs if self._may_be_idle(place, waiting)]
            if not fitting:
                continue
            # A resource that a part holds along its whole route fits too, but it seldom has as many tokens.
            chosen, *rivals = sorted(fitting, key=lambda place: (-place.tokens, -len(self._takers[place])))
            if rivals:
                self.doubts.append(
                    f"{chosen.title} is taken for the parts to make, and {rivals[0].title} for a resource"
                )
            idle.add(chosen)
            waiting.difference_update(self._takers[chosen])
        return idle

    def _add_missing_starts(self) -> None:
        """Entries that take only resources are of one part type where their routes meet."""
        start_of: dict[NetPlace, NetPlace] = {}
        for entry in (each for each in self._transitions if not any(map(self._is_source, each.inputs))):
            reached = [place for place in entry.outputs if place in self._steps]
            if not reached:
                raise _refusal(entry, "takes no part from a start, an idle place or a step")
            seen = set(reached)
            for place in reached:
                following = {each for taker in self._takers[place] for each in taker.outputs if each in self._steps}
                reached += following - seen
                seen |= following
            met = {start_of[place] for place in reached if place in start_of}
            start = NetPlace(f"the route that begins with {entry.title}")
            self._outside = {each: start if own in met else own for each, own in self._outside.items()} | {entry: start}
            start_of = {each: start if own in met else own for each, own in start_of.items()} | dict.fromkeys(
                reached, start
            )
        self._places += dict.fromkeys(self._outside.values())
        self._starts.update(self._outside.values())

    def _is_source(self, place: NetPlace) -> bool:
        return place in self._steps or place in self._starts

    def _may_be_idle(self, place: NetPlace, entries: set[NetTransition]) -> bool:
        return all(each in entries and each.inputs[place] == 1 for each in self._takers[place]) and all(
            each.outputs[place] == 1 and not any(other in self._steps or other in self._ends for other in each.outputs)
            for each in self._givers[place]
        )

    def _add_move(self, transition: NetTransition) -> None:
        sources = [place for place in transition.inputs if place in self._stages] or [self._outside[transition]]
        targets = [place for place in transition.outputs if place in self._stages]
        if len(sources) > 1:
            cause = f"joins {sources[0].title} and {sources[1].title}, and assembly is not modelled"
            raise _refusal(transition, f"{cause}; a resource needs tokens at the start")
        if len(targets) > 1:
            raise _refusal(transition, f"splits one part into {targets[0].title} and {targets[1].title}")
        if transition.inputs[sources[0]] > 1 or any(transition.outputs[place] > 1 for place in targets):
            raise _refusal(transition, "moves several parts at once, and batches are not modelled")
        if sources[0] in self._starts and not any(place in self._steps for place in targets):
            raise _refusal(transition, f"takes a part from {sources[0].title} to no step")
        if tested := [place for place in transition.inputs if place in transition.outputs]:
            raise _refusal(transition, f"both takes from {tested[0].title} and gives to it")
        self._moves[sources[0]].append(_Move(transition, next((p for p in targets if p in self._steps), None)))

    def system(self, name: str) -> System:
        return self.filed(name).system

    def filed(self, name: str, is_timed: bool = True) -> FiledNet:
        starts = [place for place in self._places if place in self._starts]
        if not starts:
            raise InputError("this net has no place in which parts start")
        names = _names({each: each.name for each in self._resources}, "R")
        names |= _names({each: each.part or each.name for each in starts}, "J")
        resources = {names[place]: Resource(names[place], place.tokens) for place in self._resources}
        parts = []
        reached = set[NetPlace]()
        filed_parts = {}
        obstacles = [f"the markings of this net cannot be followed: {cause}" for cause in self._lost_tokens]
        for start in starts:
            holdings = self._holdings_from(start)
            obstacles += self._obstacles(start, holdings, reached)
            reached.update(holdings)
            limits.check_limit("operations", len(reached), limits.TRANSITIONS)
            steps = {
                place: _operation(place, held, names, resources) for place, held in holdings.items() if place != start
            }
            following = {place: [move.target or END for move in self._moves[place]] for place in holdings}
            try:
                routes = routes_through(start, following, steps)
            except CycleError as error:
                raise _refusal(error.args[1][0], "lies on a loop that a part could take for ever") from None
            parts.append(Part(names[start], routes, self._lot_of(start, holdings)))
            filed_parts[names[start]] = self._filed_part(start, holdings, steps, names)
        if stray := next((place for place in self._places if place in self._steps and place not in reached), None):
            raise _refusal(stray, "is reached by no part; an idle place needs tokens at the start")
        self._check_goal()
        return FiledNet(
            system=System(name, tuple(resources.values()), tuple(parts)),
            resources={names[place]: _filed_place(place) for place in self._resources},
            parts=filed_parts,
            is_timed=is_timed,
            unlimited=frozenset(names[start] for start in self._outside.values()),
            obstacle=next(iter(obstacles), None),
        )

    def _lot_of(self, start: NetPlace, holdings: _Holdings) -> int:
        """With no start, it is one more than can ever be inside, which then limits nothing."""
        if start not in self._outside.values():
            return start.tokens
        if free := next((place for place, held in holdings.items() if place != start and not held), None):
            raise _refusal(free, "holds no resource, and no idle place limits its parts, so the net is unbounded")
        return 1 + sum(resource.tokens for resource in {each for held in holdings.values() for each in held})

    def _obstacles(self, start: NetPlace, holdings: _Holdings, of_other_parts: set[NetPlace]) -> Iterator[str]:
        """These leave the routes clear, so a lot can be scheduled. But the net's markings are then not the cell's."""
        cannot = "the markings of this net cannot be followed"
        if shared := next((place for place in holdings if place in of_other_parts), None):
            yield f"{cannot}: {shared.title} is a step of several part types; give each a place of its own"
        is_idle = start in self._ends
        for transition in (move.transition for place in holdings for move in self._moves[place] if not move.target):
            given = [place for place in transition.outputs if place in self._starts]
            if is_idle and start not in given:
                yield f"{cannot}: {transition.title} ends a route, but {start.title} never gets its token back"
            elif given and start not in given:
                yield f"{cannot}: {transition.title} gives {given[0].title} a token that the part has not taken"

    def _filed_part(
        self, start: NetPlace, holdings: _Holdings, steps: dict[NetPlace, Operation], names: dict[NetPlace, str]
    ) -> FiledPart:
        before: dict[NetPlace, list[NetPlace]] = {place: [] for place in steps}
        for place in steps:
            for step in filter(None, (move.target for move in self._moves[place])):
                before[step].append(place)
        index = {place: number for number, place in enumerate(TopologicalSorter(before).static_order())}
        filed_steps = []
        for place in index:
            holds = {names[resource]: units for resource, units in holdings[place].items()}
            filed_steps.append(FiledStep(_filed_place(place), steps[place].resource, place.time, holds))
        moves = []
        for source in (start, *index):
            for transition, target in self._moves[source]:
                end = next((_filed_place(place) for place in transition.outputs if place in self._ends), None)
                moves.append(FiledMove(transition.id, index.get(source), index[target] if target else None, end))
        origin = None if start in self._outside.values() else _filed_place(start)
        return FiledPart(origin, tuple(filed_steps), tuple(moves))

    def _holdings_from(self, start: NetPlace) -> _Holdings:
        """What a part holds in each place that it can reach; in each, what it took last comes first."""
        holdings = {start: Counter[NetPlace]()}
        queue = [start]
        for place in queue:
            for transition, target in self._moves[place]:
                held = Counter({each: n for each, n in transition.inputs.items() if each not in self._stages})
                held.update(holdings[place])
                held.subtract({each: n for each, n in transition.outputs.items() if each not in self._stages})
                if owed := -held:
                    raise _refusal(transition, f"gives {next(iter(owed)).title} a token that the part has not taken")
                if target is None and +held:
                    raise _refusal(transition, f"ends a route, but {next(iter(+held)).title} never gets its token back")
                if short := next((each for each, n in held.items() if n > each.tokens), None):
                    raise _refusal(transition, f"needs {held[short]} tokens of {short.title}, which has {short.tokens}")
                limits.check_limit("units held by one step", held.total(), limits.UNITS_HELD)
                if target and target not in holdings:
                    holdings[target] = +held
                    queue.append(target)
                elif target and holdings[target] != +held:
                    raise _refusal(target, "holds different resources, depending on the way to it")
        return holdings

    def _check_goal(self) -> None:
        """A goal must ask for just what a schedule does: every part at its end, wherever its route may end."""
        if all(place.goal is None for place in self._places):
            return
        final = Counter({place: place.tokens for place in self._resources})
        for start in self._starts:
            exits = [move.transition for place in self._holdings_from(start) for move in self._moves[place]]
            ends = list({place: None for each in exits for place in each.outputs if place in self._ends})
            if len(ends) > 1 and start.tokens:
                raise _refusal(start, f"can end in {ends[0].title} or {ends[1].title}, and the goal tells them apart")
            final.update(dict.fromkeys(ends, start.tokens))
        for place in self._places:
            if place.goal != final[place]:
                raise _refusal(place, f"has the goal {place.goal}, but holds {final[place]} once all parts are made")


def _names(places: dict[NetPlace, str], letter: str) -> dict[NetPlace, str]:
    """Those of the file, if each place has its own."""
    own = list(places.values())
    names = own if all(own) and len(set(own)) == len(own) else [f"{letter}{n + 1}" for n in range(len(own))]
    return dict(zip(places, names, strict=True))


def _operation(
    place: NetPlace, held: Counter[NetPlace], names: dict[NetPlace, str], resources: dict[str, Resource]
) -> Operation:
    """A step that holds nothing is on an unlimited resource, which is added to `resources`."""
    units = Counter({names[each]: count for each, count in held.items()})
    unlimited = [name for name in place.on[-1:] if not getattr(resources.get(name), "capacity", None)]
    own = next(iter([*(name for name in place.on if name in units), *unlimited, *units]), "buffer")
    while own not in units and resources.setdefault(own, Resource(own, None)).capacity:
        own += "_"
    return Operation(own, place.time, with_=FrozenDict(units - Counter([own])))
