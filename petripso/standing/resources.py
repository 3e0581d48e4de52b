"""The resources at a moment of a plan: how each unit stands, and the downtime to come."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from petripso.model.inside import last_served
from petripso.model.resources import FirstState, Resource
from petripso.model.rules import Down
from petripso.model.values import exact
from petripso.model.verifier import Action
from petripso.model.verifier.units import Freed, Unit, first_freed
from petripso.solver.situation import Copy
from petripso.standing.moment import Moment


class StandingResources:
    def __init__(self, moment: Moment) -> None:
        self._moment = moment
        self._served = last_served(moment.system)
        self._holders: dict[Unit, str] = {
            (name, unit): step.move.part
            for step in moment.past.steps
            if step.leaving is None
            for name, units in (step.move.units or {}).items()
            for unit in units
        }

    def resources(self) -> tuple[Resource, ...]:
        return tuple(map(self._resource, self._moment.system.resources))

    def served(self) -> dict[Copy, dict[str, tuple[int, ...]]]:
        """Maps a copy to the units whose last action was on it. That spares it a switch, so only such units count."""
        served = defaultdict[Copy, dict[str, tuple[int, ...]]](dict)
        for resource in (each for each in self._moment.system.resources if each.switch):
            for unit in range(1, (resource.capacity or 0) + 1):
                state = self._state(resource, unit)
                if state and state.by and self._may_need_a_switch(resource, unit, state):
                    served[state.by][resource.name] = (*served[state.by].get(resource.name, ()), unit)
        return served

    def _may_need_a_switch(self, resource: Resource, unit: int, state: Freed) -> bool:
        # The place of a part in a gripper may have begun already.
        return (resource.name, unit) in self._holders or state.time + exact(resource.switch) > self._moment.at

    def _resource(self, resource: Resource) -> Resource:
        resource = replace(resource, down=tuple(self._downtime(resource)))
        if not resource.capacity or not (resource.setup or resource.travel):
            return resource
        since, last, start = zip(
            *(self._first_state(resource, unit + 1) for unit in range(resource.capacity)), strict=True
        )
        return replace(resource, since=since, last=last, start=start)

    def _first_state(self, resource: Resource, unit: int) -> FirstState:
        """Returns what the config is to say of a unit. What would have no effect is left unsaid."""
        if not (state := self._state(resource, unit)):
            holder = self._moment.system.part_named[self._holders[resource.name, unit]]
            return FirstState(None, holder.family_name if resource.setup else None, None)
        family = state.family if resource.setup or (resource.switch and state.by) else None
        station = state.station if resource.travel else None
        if family is None and station is None and resource.first_state(unit).since is None:
            return FirstState(None, None, None)
        since = state.time
        if family and not state.by:  # It has served no part, so a switch must not seem to be due.
            since = min(since, self._moment.at - exact(resource.switch))
        return FirstState(self._moment.shifted(since), family, station)

    def _state(self, resource: Resource, unit: int) -> Freed | None:
        """Returns the state from which the unit's next changeover counts. It is None if a part inside settles that."""
        first = first_freed(resource, unit, self._served)
        is_held = (resource.name, unit) in self._holders
        if resource.grippers == 1:
            return None if is_held else self._moment.past.replayed.freed.get((resource.name, unit), first)
        if actions := self._moment.past.arm_actions.get((resource.name, unit)):
            return self._after(actions[-1])
        return None if is_held and resource.first_state(unit).since is None else first

    def _after(self, action: Action) -> Freed | None:
        move = self._moment.past.moves[action.step]
        family = self._moment.system.part_named[move.part].family_name
        return Freed(action.end, family, action.station, (move.part, move.copy)) if action.end.is_finite() else None

    def _downtime(self, resource: Resource) -> Iterator[Down]:
        """Yields each window that is not over. Of one that repeats, that is its first such repeat."""
        now = self._moment.at
        for window in resource.down:
            passed = Decimal(0)
            if exact(window.end) <= now:
                if not window.every:
                    continue
                every = exact(window.every)
                passed = ((now - exact(window.end)) // every + 1) * every
            start, end = (self._moment.shifted(exact(edge) + passed) for edge in (window.start, window.end))
            yield replace(window, start=start, end=end)
