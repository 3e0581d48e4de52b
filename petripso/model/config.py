"""What a config holds beside its system: the experiment's settings and published figures."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from petripso import limits
from petripso.errors import InputError, quoted, unknown
from petripso.model.filed_net import FiledNet
from petripso.model.system import System
from petripso.model.values import FrozenDict, Time, check_number, check_whole, settle

ALGORITHMS = ("pso", "mpso", "random", "solve", "sa", "ga", "rule", "beam", "astar")
SWARMS = ("pso", "mpso")
POLICIES = ("paper", "exact")
ROUTE_CHOICES = ("random", "first")
TIMINGS = ("sequence", "earliest")
DESIGNS = ("full", "orthogonal")
PAPER_ITERATIONS = 10_000

Pair = tuple[float, float]
Variant = Mapping[str, Any]
"""The value that each varied key of a config has."""


def with_variant(name: str, variant: Variant) -> str:
    """A name that tells the variants of a system, or of an algorithm, apart."""
    values = (f"{short_key(key).removeprefix(name + '.')}={flow_text(value)}" for key, value in variant.items())
    return f"{name} ({', '.join(values)})" if variant else name


def short_key(key: str) -> str:
    return key.removeprefix("pso.").removeprefix("experiment.")


def flow_text(value: object) -> str:
    """Writes a value as YAML has it on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {flow_text(entry)}" for key, entry in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(flow_text, value))}]"
    return "null" if value is None else str(value)


@dataclass(frozen=True)
class Settings:
    """The swarm's defaults are the paper's. A run ends at the first of its limits."""

    particles: int = 20
    iterations: int | None = None
    c1: float = 2.0
    c2: float = 2.0
    inertia: tuple[Pair, ...] = ((1.0, 1.0), (1.0, 0.6), (0.9, 0.6), (0.9, 0.5))
    position: Pair = (-10.0, 10.0)
    velocity: Pair = (-5.0, 5.0)
    algorithms: tuple[str, ...] = SWARMS
    seeds: int = 10
    seed: int = 0
    policy: str = "exact"
    time_limit: float | None = None
    evaluations: int | None = None
    rounds: int | None = None
    route_choice: str = "random"  # which way DCA takes where several are admitted
    vary: Mapping[str, Any] = field(default_factory=FrozenDict, hash=False)  # the values of each varied key
    design: str = "full"  # which combinations of those are run
    donor: float = 0.6  # how often SGO's donor is the swarm's best
    timing: str = "sequence"  # whether a move also waits for the one ahead of it in the sequence
    parameters: Mapping[str, Mapping[str, Any]] = field(default_factory=FrozenDict, hash=False)  # by label and name

    def __post_init__(self) -> None:
        settle(self, particles=check_whole("particles", self.particles, 1, limits.PARTICLES))
        settle(self, seeds=check_whole("seeds", self.seeds, 1, limits.RUNS))
        settle(self, seed=check_whole("seed", self.seed, 0, limits.COUNTER))
        for name in ("iterations", "evaluations", "rounds"):
            if getattr(self, name) is not None:
                settle(self, **{name: check_whole(name, getattr(self, name), 1, limits.COUNTER)})
        if self.time_limit is not None:
            settle(self, time_limit=float(check_number("the time limit", self.time_limit, 0.001, limits.SECONDS)))
        if self.policy not in POLICIES:
            raise InputError(unknown("policy", str(self.policy), POLICIES))
        if self.route_choice not in ROUTE_CHOICES:
            raise InputError(unknown("route choice", str(self.route_choice), ROUTE_CHOICES))
        if self.design not in DESIGNS:
            raise InputError(unknown("design", str(self.design), DESIGNS))
        if not isinstance(self.vary, Mapping):
            raise InputError(f"vary must map each key to its values, not be {quoted(self.vary)}")
        settle(self, vary=FrozenDict(self.vary))
        if self.timing not in TIMINGS:
            raise InputError(unknown("timing", str(self.timing), TIMINGS))
        settle(self, donor=float(check_number("donor", self.donor, 0, 1)))
        if not isinstance(self.parameters, Mapping) or not all(
            isinstance(each, Mapping) for each in self.parameters.values()
        ):
            raise InputError("parameters must map each algorithm's label to its own, as {ga: {size: 20}}")
        settle(self, parameters=FrozenDict({label: FrozenDict(own) for label, own in self.parameters.items()}))
        for name in ("c1", "c2"):
            settle(self, **{name: float(check_number(name, getattr(self, name), 0, limits.COEFFICIENT))})
        for name in ("position", "velocity"):
            low, high = _pair(name, getattr(self, name))
            if low >= high:
                raise InputError(f"{name} must run from low to high, not from {low:g} to {high:g}")
            settle(self, **{name: (low, high)})
        settle(self, inertia=tuple(_pair("an inertia range", pair, least=0) for pair in self.inertia))
        settle(self, algorithms=tuple(self.algorithms))
        for name in ("inertia", "algorithms"):
            listed = getattr(self, name)
            if not listed:
                raise InputError(f"{name} must list at least one entry")
            if twice := [entry for entry, count in Counter(listed).items() if count > 1]:
                raise InputError(f"{twice[0]} stands twice in {name}")

    @property
    def iteration_limit(self) -> int | None:
        """The iterations given; failing any limit at all, the paper's."""
        has_budget = self.time_limit is not None or self.evaluations is not None
        return self.iterations or (None if has_budget else PAPER_ITERATIONS)

    @property
    def evaluation_limit(self) -> int | None:
        """The limit for an algorithm with no iterations of its own: the budget given, or what PSO would spend."""
        return self.evaluations or (self.iteration_limit and self.iteration_limit * self.particles)

    def overridden(self, **options: Any) -> "Settings":
        """These settings under the options that are not None.

        A new budget lifts the old iteration count, or the quicker algorithm would leave its share unused.
        """
        given = {name: value for name, value in options.items() if value is not None}
        if "time_limit" in given or "evaluations" in given:
            given.setdefault("iterations", None)
        return replace(self, **given)


def _pair(what: str, value: Any, least: float = -limits.COEFFICIENT) -> Pair:
    if not isinstance(value, tuple | list) or len(value) != 2:
        raise InputError(f"{what} must be two numbers, not {quoted(value)}")
    first, second = (float(check_number(what, number, least, limits.COEFFICIENT)) for number in value)
    return first, second


@dataclass(frozen=True)
class PublishedRow:
    """What a source reports for one algorithm at one inertia range."""

    algorithm: str
    inertia: Pair | None = None
    average: Time | None = None
    best: Time | None = None


@dataclass(frozen=True)
class Published:
    """Figures from the literature. They are displayed beside measured ones, and no search receives them."""

    source: str
    best: Time | None = None
    table: tuple[PublishedRow, ...] = ()

    def row(self, algorithm: str, inertia: Pair | None) -> PublishedRow | None:
        return next((row for row in self.table if (row.algorithm, row.inertia) == (algorithm, inertia)), None)


@dataclass(frozen=True)
class Config:
    """A system with its experiment. `file` says where it was read, for messages.

    `variant` says how the system differs from others of its name in one experiment.
    """

    system: System
    settings: Settings = Settings()
    published: Published | None = None
    file: str | None = field(default=None, compare=False)
    variant: Variant = field(default_factory=FrozenDict, hash=False)
    changes: Variant = field(default_factory=FrozenDict, compare=False)  # made to the system from outside
    foreign_figures: Published | None = field(default=None, compare=False)  # came with it, but are another system's
    made_by: str | None = field(default=None, compare=False)  # the command that generated it
    filed_net: FiledNet | None = field(default=None, compare=False)  # the net that the system was read from

    def without_figures(self) -> "Config":
        """Sets the published figures aside, for when the system is no longer the one that they are about."""
        return replace(self, published=None, foreign_figures=self.published or self.foreign_figures)

    @property
    def label(self) -> str:
        return with_variant(self.system.name, self.variant)

    def __repr__(self) -> str:
        return f"<Config of {self.label}: {self.settings.seeds} seeds of {', '.join(self.settings.algorithms)}>"
