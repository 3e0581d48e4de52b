"""A cycle summed up: its rate, what limits that, and the programme of each robot."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from typing import Any

from petripso.model.clock import clock_for
from petripso.model.cycle import Cycle, mix_in_short
from petripso.model.instructions import Instruction, instructions, is_carrier
from petripso.model.schedule import by_copy
from petripso.model.timeline import Usage, stays, usage
from petripso.model.values import Time, exact, plain, time_text
from petripso.reports.common.table import Table, as_text
from petripso.reports.schedules.chart import View
from petripso.reports.schedules.idle import idle_resources, idleness
from petripso.reports.schedules.move_list import MoveList
from petripso.reports.schedules.summary import about_margins, bottleneck_among, usage_table

_FORMAT = 1
_MOST_RATES = 4  # The summary gives the rates of so many kinds of part.


class CycleReport:
    """It looks at the middle one of three cycles in the full cell, from the entry of a part on."""

    def __init__(self, cycle: Cycle) -> None:
        self._cycle = cycle
        self._period = exact(cycle.period)
        self.system, self.schedule, self._start, self._is_whole = cycle.full_cell

    @property
    def headline(self) -> str:
        cycle = self._cycle
        unit = f" {self.system.time_unit}" if self.system.time_unit else ""
        line = f"{self.system.name}: period {time_text(cycle.period)}{unit} for {mix_in_short(cycle.mix)}"
        if cycle.without_margins is not None:
            line += " with margins"
        if cycle.status == "optimal":
            return f"{line}, proved optimal"
        gap = "" if cycle.gap is None else f", gap {cycle.gap:.1%}"
        return f"{line}, lower bound {time_text(cycle.lower_bound)}{gap}"

    @property
    def view(self) -> View:
        first, start, end, last = (plain(self._start + n * self._period) for n in range(-1, 3))
        return View(clock_for(self.system), (first, last), cycle=(start, end), title=self.headline, mix=self._cycle.mix)

    def blocks(self) -> list[str | Table]:
        cycle = self._cycle
        (fewest, most) = self._inside
        status = "" if cycle.status == "optimal" else " (feasible; not proved optimal)"
        inside = f"{most} part{' is' if most == 1 else 's are'}" if fewest == most else f"{fewest} to {most} parts are"
        about = [f"{self._rate()} {inside} inside at a time.", bottleneck_among(self.system, self._busiest)]
        if self._idle:
            about[0] += f" In this mix {', and '.join(self._idle)}; --best-mix looks for a quicker one."
        if cycle.bound_basis:
            about.append(f"The bound comes from {self._basis(cycle.bound_basis)}.")
        about += about_margins(cycle.period, cycle.without_margins)
        programmes = [each.table(f"One cycle of {each.resource or 'the cell'}") for each in self._programmes]
        return [
            self.headline + status,
            "\n".join(about),
            *programmes,
            usage_table(self.system, self._usage),
            *self._notes(),
        ]

    def text(self) -> str:
        first, second, *blocks = (as_text(each) if isinstance(each, Table) else each for each in self.blocks())
        return "\n\n".join([f"{first}\n{second}", *blocks]) + "\n"

    def document(self) -> dict[str, Any]:
        cycle = self._cycle
        return {
            "format": _FORMAT,
            "system": self.system.name,
            "time_unit": self.system.time_unit,
            **{key: getattr(cycle, key) for key in ("period", "mix", "lower_bound", "gap", "status")},
            **({} if cycle.parts_per_hour is None else {"parts_per_hour": cycle.parts_per_hour, "rates": cycle.rates}),
            **(
                {}
                if cycle.without_margins is None
                else {"bound_for": "plans with margins", "without_margins": cycle.without_margins}
            ),
            "bottleneck": [row.resource for row in self._busiest],
            "inside": dict(zip(("fewest", "most"), self._inside, strict=True)),
            "programmes": [{"resource": each.resource, "moves": each.records()} for each in self._programmes],
        }

    @cached_property
    def _idle(self) -> list[str]:
        return [] if self._cycle.is_best_mix else idleness(self._cycle)

    def _basis(self, basis: str) -> str:
        """The bound names any one of several resources that are alike, and the cycle may have taken another."""
        for name in idle_resources(self._cycle):
            if basis == f"the load on {name}" or basis.startswith(f"the load on {name},"):
                return f"the load on whichever is taken of {name} and its parallel resources"
        return basis

    def _rate(self) -> str:
        """Parts that meet may leave as one product, so their total would overstate the output."""
        cycle = self._cycle
        unit = self.system.time_unit or "time units"
        has_meetings = any(each.meet for part in cycle.system.parts if part.count for each in part.operations)
        if has_meetings and len(counts := set(cycle.mix.values())) == 1:
            takt = f"That is one of each part every {_figure(cycle.period / counts.pop(), 6)} {unit}"
            hourly = cycle.rates and f", or {_figure(max(cycle.rates.values()), 4)} of each an hour"
            return f"{takt}{hourly or ''}."
        takt = f"That is one part every {_figure(cycle.period / sum(cycle.mix.values()), 6)} {unit}"
        if cycle.parts_per_hour is None or cycle.rates is None:
            return f"{takt}."
        hourly = f"{takt}, or {_figure(cycle.parts_per_hour, 4)} parts an hour"
        if not 1 < len(cycle.rates) <= _MOST_RATES:
            return f"{hourly}."
        return f"{hourly}: {', '.join(f'{_figure(rate, 4)} of {name}' for name, rate in cycle.rates.items())}."

    @cached_property
    def _inside(self) -> tuple[int, int]:
        """The fewest and the most, between instants."""
        return self._at_once([(own[0].time, own[-1].time) for own in by_copy(self._cycle.unrolled(1)).values()])

    def _at_once(self, stays: Sequence[tuple[Time, Time]]) -> tuple[int, int]:
        """The fewest and the most of these stays of one cycle, and of their repeats, that go on between instants."""
        changes = Counter[Decimal]()
        count = 0
        for stay in stays:
            (first, begins), (last, ends) = (divmod(exact(time), self._period) for time in stay)
            count += int(last - first)
            changes.update({begins: 1})
            changes.update({ends: -1})
        counts = [count + change for change in accumulate(changes[phase] for phase in sorted(changes))]
        return min(counts), max(counts)

    def _is_within(self, time: Time) -> bool:
        return self._start <= exact(time) < self._start + self._period

    @cached_property
    def _usage(self) -> list[Usage]:
        """What one more cycle adds."""
        if not self._is_whole:
            return self._usage_within_a_period()
        cycle = self._cycle
        shorter = self._cycle.schedule(self._cycle.depth + 1)

        def added(more: Usage, less: Usage, key: str) -> float:
            time = getattr(more, key) * more.units * self.schedule.makespan
            time -= getattr(less, key) * less.units * shorter.makespan
            return float(max(0, round(time, 6)) / (more.units * cycle.period))

        pairs = zip(usage(self.system, self.schedule), usage(cycle.system_for(cycle.depth + 1), shorter), strict=True)
        return [
            Usage(more.resource, more.units, *(added(more, less, key) for key in ("busy", "blocked", "changing")))
            for more, less in pairs
        ]

    def _usage_within_a_period(self) -> list[Usage]:
        """The plan lacks most of the parts on unlimited resources, so those are counted from one cycle."""
        cycle = self._cycle
        once = self._cycle.schedule(1)
        rows = usage(self.system, self.schedule, (plain(self._start), plain(self._start + self._period)))
        for index, alone in enumerate(usage(cycle.system, once)):
            own = [(stay.start, stay.leave) for stay in stays(once) if stay.resource == alone.resource]
            if own and not self.system.capacities[alone.resource]:
                units = max(1, self._at_once(own)[1])
                scale = alone.units * once.makespan / (units * cycle.period)
                rows[index] = Usage(alone.resource, units, alone.busy * scale, alone.blocked * scale)
        return rows

    @property
    def _busiest(self) -> list[Usage]:
        limited = (row for row in self._usage if self.system.capacities[row.resource])
        return sorted(limited, key=lambda row: (row.resource != self._cycle.fullest, -round(row.load, 9)))

    @cached_property
    def _programmes(self) -> list[MoveList]:
        """Of each robot that has work; else of the whole cell."""
        robots = [self._programme(each.name) for each in self.system.resources if is_carrier(each)]
        return [each for each in robots if each.rows] or [self._programme(None)]

    def _programme(self, resource: str | None) -> MoveList:
        mix = self._cycle.mix
        rows = instructions(self.system, self.schedule, resource, as_trips=bool(resource))

        def in_the_cycle(row: Instruction) -> Instruction:
            until, latest = (
                None if time is None else plain(exact(time) - self._start) for time in (row.until, row.latest)
            )
            return replace(
                row,
                time=plain(exact(row.time) - self._start),
                until=until,
                latest=latest,
                copy=(row.copy - 1) % mix[row.part] + 1,
            )

        own = tuple(in_the_cycle(row) for row in rows if self._is_within(row.time))
        return MoveList(self._cycle.system, own, resource, self._cycle.period, clock_for(self.system))

    def _notes(self) -> list[str]:
        cycle = self._cycle
        notes = []
        made = [part for part in cycle.system.parts if part.count]
        if rotating := sorted({name for (name, unit), after in cycle.next_unit.items() if unit != after}):
            notes.append(
                f"The units of {' and '.join(rotating)} take turns, so their numbers change from cycle to cycle."
            )
        reasons = []
        if any(part.has_a_choice for part in made):
            reasons.append("each copy of the mix always takes the same route")
        if "batch" in self.system.rules:
            reasons.append("a batch holds only parts of one cycle")
        if "setup" in self.system.rules and len({part.family_name for part in made}) > 1:
            reasons.append("the set-ups come again in every cycle")
        if reasons and not self._idle and not cycle.is_best_mix:
            notes.append(f"--best-mix may find a larger mix that is quicker, since {' and '.join(reasons)}.")
        if cycle.is_best_mix:
            notes.append("No other multiple of the mix was found to be quicker. The bound speaks of this mix alone.")
        return notes


def _figure(value: float, digits: int) -> str:
    return f"{Decimal(f'{value:.{digits}g}'):,f}"
