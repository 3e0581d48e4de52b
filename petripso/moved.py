"""Keeps each module importable under the names that it had in earlier releases, for scripts and pickles."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVES = [  # from this package, to that one, these modules; one that was renamed too stands as old:new
    ("net", "", "analysis"),
    ("net", "control", "circuits deadlock markings policy reachability safety"),
    ("net", "model", "routes"),
    ("net", "solver.bounds", "bounds:load"),
    ("formats", "formats.text", "encodings numbers output spreadsheet yaml_tree yaml_values"),
    ("formats", "formats.systems", "config_reader config_writer jobshop sources"),
    ("formats", "formats.schedules", "schedule_csv schedule_file schedule_json"),
    ("formats", "formats.nets", "dot layout pnml"),
    ("search", "", "warmup"),
    ("search", "solver", "highs objective situation"),
    ("search.swarm", "", "trial:own_algorithms"),
    ("search.swarm", "swarm", "crossover decoder flight moves particle pso"),
    ("search.trial", "own_algorithms", "ledger:budget routing stepping trial"),
    ("search.bounds", "solver.bounds", "crowding:token_limits demand load penalty:first_bound pooled:pooled_load"),
    ("search.bounds", "solver.bounds", "split:route_split unavoidable:lost_time"),
    ("search.solver", "solver", "budget solution solve standing:status tuning:beam_tuning turns:dispatcher"),
    ("search.solver", "solver.plain", "plain:method plain_worker:worker sequence worker"),
    ("search.solver", "solver.plain.firing_beam", "candidates guide:ranking states"),
    ("search.solver", "solver.plain.reinsertion", "annealing insertion precedence"),
    ("search.solver.beam", "solver.plain.firing_beam", "candidates guide:ranking search states"),
    ("search.solver.convoy", "solver.plain.part_beam", "passage:one_part passes search"),
    ("search.solver.reinsertion", "solver.plain.reinsertion", "annealing insertion precedence walk:shared_walk window"),
    ("search.solver.finish", "solver.finish", "network schedule units waiting"),
    ("search.solver.orders", "solver.orders", "annealing beam calendar cell:cell_arrays exhaustive graph method"),
    ("search.solver.orders", "solver.orders", "first:first_schedule loading:graph_conversion obstacle:infeasibility"),
    ("search.solver.orders", "solver.orders", "problem steps:decisions timing ways:insertion worker"),
    ("search.solver.orders", "solver.orders", "guide:ranking options"),
    ("search.solver.proof", "solver.bounds.prover", "ascent history level pricing prover repricing sweep"),
    ("search.solver.proof", "solver.bounds.prover", "crew:thread_pool market:relaxation sieve:pruning"),
    ("search.solver.proof", "solver.bounds.prover", "tariff:payments"),
    ("solver", "solver.problem", "margins relaxed:rigs repeating_downtime"),
    ("search.solver", "solver.starts", "repetition:scaling_up"),
    ("solver", "solver.starts", "calendar_free cyclic_start:cycles patterns:smaller_lots repetition:scaling_up"),
    ("report", "reports", "analysis"),
    ("report", "reports.common", "canvas table"),
    ("report", "reports.experiments", "experiment:report experiment_tables:tables folder plots verdicts"),
    ("report", "reports.schedules", "gantt summary"),
    ("reports", "reports.common", "canvas colours grid table"),
    ("reports", "reports.experiments", "experiment:report experiment_tables:tables folder plots verdicts"),
    ("reports", "reports.experiments", "across_tables"),
    ("reports", "reports.schedules", "chart gantt gantt_rules move_list strips summary"),
    ("reports.page", "reports.schedules.page", "document"),
]
_RENAMED = {  # in each of today's modules, its functions and classes as old:new, or as old:neighbour.new
    "own_algorithms.budget": "Ledger:TrialBudget",
    "own_algorithms.stepping": "Course:Stepping",
    "solver.beam_tuning": "Contender:BeamAllowance",
    "solver.dispatcher": "Turns:Dispatcher",
    "solver.solution": "Report:RoundResult",
    "solver.starts.scaling_up": "campaigns:samples.campaigns fraction_of:samples.fraction_of "
    "with_smaller_lots:samples.with_smaller_lots",
    "solver.status": "Standing:SearchStatus",
    "solver.bounds.prover.level": "Crossing:Expansion crossing_bytes:expansion_bytes make_crossing:make_expansion",
    "solver.bounds.prover.payments": "Bill:Payments bill_for:payments_at Tariff:PriceTest make_tariff:make_price_test",
    "solver.bounds.prover.pricing": "Auction:PriceSearch",
    "solver.bounds.prover.pruning": "Sieve:Pruner Harvest:KeptStates make_sieve:make_pruner sift:prune",
    "solver.bounds.prover.relaxation": "Market:Relaxation market_for:relaxation_for",
    "solver.bounds.prover.thread_pool": "Crew:ThreadPool",
    "solver.orders.annealing": "Annealer:OrdersAnnealer",
    "solver.orders.beam": "Beam:JobBeam Guide:JobGuide",
    "solver.orders.cell_arrays": "record:int_fields",
    "solver.orders.graph": "take_out:decisions.take_out",
    "solver.orders.options": "make_options:offers.make_options",
    "solver.orders.timing": "retime:retiming.retime",
    "solver.orders.ranking": "Guides:JobGuides",
    "solver.orders.insertion": "Ways:JobInsertion make_ways:make_insertion",
    "solver.plain.firing_beam.ranking": "Floors:RemainingWork Guide:FiringGuide make_floors:remaining_work",
    "solver.plain.firing_beam.search": "Beam:FiringBeam",
    "solver.plain.part_beam.one_part": "Road:Routes make_road:make_routes",
    "solver.plain.part_beam.passes": "ConvoyPasses:PartBeamPasses",
    "solver.plain.part_beam.search": "Convoy:PartBeam make_convoy:make_part_beam convoy_search:part_beam_search",
    "solver.plain.reinsertion.annealing": "Annealer:PlainAnnealer Shop:AnnealingNet shop_of:annealing_net",
    "solver.plain.reinsertion.precedence": "Graph:PrecedenceGraph",
    "solver.plain.reinsertion.shared_walk": "Claim:WindowClaim",
}


def _pairs(entries: str) -> list[tuple[str, str]]:
    return [(entry.partition(":")[0], entry.rpartition(":")[2]) for entry in entries.split()]


def _full(*parts: str) -> str:
    return ".".join(filter(None, ("petripso", *parts)))


_NEW_NAMES = {_full(old, was): _full(new, now) for old, new, names in _MOVES for was, now in _pairs(names)}
_STILL_THERE = ("net", "formats", "search", "solver", "reports")
_OLD_PACKAGES = {_full(old): _full(new) for old, new, _ in _MOVES if old not in _STILL_THERE}


class OldNames:
    """The finder and loader of those names."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in _NEW_NAMES and name not in _OLD_PACKAGES:
            return None
        return ModuleSpec(name, self, is_package=name in _OLD_PACKAGES)  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        name = placeholder.__name__
        if name in _NEW_NAMES:
            module = sys.modules[name] = importlib.import_module(_NEW_NAMES[name])
            for old, new in _pairs(_RENAMED.get(module.__name__.removeprefix("petripso."), "")):
                neighbour, _, new = new.rpartition(".")
                home = importlib.import_module(f".{neighbour}", module.__package__) if neighbour else module
                setattr(module, old, getattr(home, new))
            return
        # A package stays apart from its successor, whose modules would be hidden by old ones of the same name.
        package = importlib.import_module(_OLD_PACKAGES[name])
        vars(placeholder).update({each: getattr(package, each) for each in getattr(package, "__all__", ())})
        if name == "petripso.report":
            placeholder.__class__ = _AlsoTheFunction


class _AlsoTheFunction(ModuleType):
    """Importing the package by its old name puts it in the place of the function `petripso.report`."""

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return importlib.import_module("petripso.api").report(*arguments, **options)
