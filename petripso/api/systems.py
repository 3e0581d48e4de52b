"""What can be said of a system without scheduling it."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from petripso import limits
from petripso.api.common import File, Source, load, net_of, own_net_of
from petripso.errors import InputError, located, unknown
from petripso.formats.nets.dot import dot_text
from petripso.formats.nets.matrix_pair import pair_paths, pair_texts
from petripso.formats.nets.pnml import iso_pnml, pipe_pnml
from petripso.formats.systems.config_writer import config_text
from petripso.formats.systems.form import listing
from petripso.formats.systems.sources import bundled_configs, locate
from petripso.formats.text.output import check_writable, write_file
from petripso.model.config import POLICIES, Config
from petripso.model.random_cells import random_cell
from petripso.model.schedule import Schedule
from petripso.model.values import Time, check_whole

if TYPE_CHECKING:
    from petripso.analysis import Analysis
    from petripso.net.incidence import Matrices
    from petripso.net.petri import Net
    from petripso.supervision.guard import Guard

_log = logging.getLogger(__name__)
_NET_WRITERS = {"pnml": iso_pnml, "pipe": pipe_pnml, "dot": dot_text}
_PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")
_TARGETS = {".yaml": "yaml", ".yml": "yaml", ".pnml": "pnml", ".xml": "pipe", ".dot": "dot", ".gv": "dot"}


def analyze(system: Source) -> Analysis:
    """Where and why a cell can deadlock, and its bottleneck."""
    net = own_net_of(load(system))
    from petripso.analysis import analyze_net

    return analyze_net(net)


def guard(system: Source) -> Guard:
    """The cell with no clock, from its parts inside. Its `moves` are those after which all parts can still finish.

    Raises NoSchedule if the parts inside are bound to jam.
    """
    config = load(system)
    from petripso.supervision.guard import guard_of_a_net, make_guard

    _refuse_shared_work("a guard", config)
    _warn_of("A guard has no clock", [rule for rule in net_of(config).left_out if rule not in ("inside", "objective")])
    net = own_net_of(config)
    return guard_of_a_net(net) if net.has_own_ids else make_guard(config.system)


def export(
    system: Source,
    to: str | None = None,
    file: File | None = None,
    *,
    supervised: bool = False,
    policy: str | None = None,
    start: Schedule | File | None = None,
    at: Time | str | None = None,
    allow_overstay: bool = False,
) -> str:
    """A system's net as "pnml", "pipe", "dot" or "matrix", or its config as "yaml".

    With `file`, it is also written there, and the file's extension may stand in for `to`.
    A "matrix" is a pair of files, which `file` names the beginning of; the text is that of the first.
    A `supervised` net has monitor places that keep it from deadlock, by the `policy` "exact" (the default) or "paper".
    With a plan to `start` from, the config is that of the cell as the plan leaves it `at` that time, its new time 0.
    """
    if file is not None and (suffix := Path(file).suffix.lower()) in _PICTURES:
        steps = f"export to net.dot, and then run Graphviz: dot -T{suffix[1:]} net.dot -o {Path(file).name}"
        raise InputError(f"export writes no pictures itself; {steps}")
    config = load(system, allow_overstay=allow_overstay)
    if (start is None) != (at is None):
        raise InputError("the cell as it stands needs both the plan and the time: --start PLAN --at T")
    if start is not None and to is None and file is None:
        to = "yaml"
    target = _target_of(file, supervised) if to is None else str(to).casefold()
    if start is not None and target != "yaml":
        raise InputError("the cell as it stands is a config, so it is written as yaml")
    if target not in (*_NET_WRITERS, "matrix", "yaml"):
        raise InputError(unknown("format", str(to), [*_NET_WRITERS, "matrix", "yaml"]))
    if policy is not None and not supervised:
        raise InputError("a policy is for a supervised net; add --supervised")
    if supervised and target == "yaml":
        raise InputError("a config has no monitor places; a supervised net is written as pnml, pipe or dot")
    paths = _paths_for(target, file)
    for path in paths:
        check_writable(path, inputs=_read_from(config))
    if start is not None and at is not None:
        from petripso.api.standing import standing_text

        texts: Sequence[str] = [standing_text(config, start, at)]
    elif target == "yaml":
        texts = [_yaml(config)]
        _warn_of_stand_ins(config)
    else:
        net = _with_monitors(config, policy or "exact") if supervised else own_net_of(config)
        texts = pair_texts(net) if target == "matrix" else [_NET_WRITERS[target](net)]
        _warn_of("A Petri net cannot show these rules", net_of(config).left_out)
        if target == "matrix":
            _warn_of_stand_ins(config)
    for path, text in zip(paths, texts, strict=False):
        write_file(path, text)
    if target == "matrix":
        _log.info("Wrote %s and %s.", *paths)
    return texts[0]


def _warn_of_stand_ins(config: Config) -> None:
    if (filed := config.filed_net) and not filed.is_timed:
        _log.warning("The net has no times that can be read, so fill in those of the steps.")
    if filed and filed.unlimited:
        _log.warning(
            "The net does not say how many of %s to make, so correct those counts.", listing(sorted(filed.unlimited))
        )


def _paths_for(target: str, file: File | None) -> Sequence[Path]:
    if target != "matrix":
        return [] if file is None else [Path(file)]
    if file is None or not Path(file).stem:
        raise InputError(
            "a matrix is a pair of files, so name them: --out cell gives cell_matrix.txt and cell_init.txt"
        )
    return pair_paths(Path(file))


def matrices(system: Source) -> Matrices:
    """The net as `places`, `transitions`, `pre`, `post`, `initial` and `times`. A matrix has a row for each place."""
    net = net_of(load(system))
    from petripso.net.incidence import matrices_of

    _warn_of("A Petri net cannot show these rules", net.left_out)
    return matrices_of(net)


def _with_monitors(config: Config, policy: str) -> Net:
    from petripso.supervision.supervisor import exact_supervisor, paper_supervisor, supervised

    _refuse_shared_work("a supervised net", config)
    name = str(policy).casefold()
    net = own_net_of(config)
    if name not in POLICIES:
        raise InputError(unknown("policy", str(policy), POLICIES))
    with located(config.file):
        monitors, loss = exact_supervisor(net) if name == "exact" else paper_supervisor(net)
    if loss:
        _log.warning("The net cannot deadlock, but %s.", loss)
    return supervised(net, monitors)


def _refuse_shared_work(what: str, config: Config) -> None:
    """These rules change which moves are possible, so a controller that left them out would be wrong."""
    if keys := [repr(key) for key in config.system.rigs if key != "switch"]:
        cause = f"{what} cannot honour {', '.join(keys)} in {config.system.name}"
        raise InputError(f"{cause}; keep to the order of a plan from `petripso solve`", config.file)


def _warn_of(cause: str, rules: Sequence[str]) -> None:
    if rules:
        listed = ", ".join("travel's empty trips" if rule == "travel" else rule for rule in rules)
        _log.warning("%s, so it leaves out: %s.", cause, listed)


def _target_of(file: File | None, is_net: bool) -> str:
    if file is None or Path(file).suffix.lower() not in _TARGETS:
        endings = ", ".join(ending for ending, target in _TARGETS.items() if not is_net or target in _NET_WRITERS)
        raise InputError(f"choose a format with --to, or give --out a name that ends in {endings}")
    return _TARGETS[Path(file).suffix.lower()]


def _read_from(config: Config) -> list[Path]:
    try:
        return [locate(config.file)] if config.file else []
    except InputError:  # it has gone since
        return []


def _yaml(config: Config) -> str:
    """A bundled config is copied with its comments, unless a script has changed it."""
    for path in _read_from(config):
        if path in bundled_configs().values() and load(path) == config:
            return path.read_text(encoding="utf-8")
    heading = f"# {config.made_by}\n" if config.made_by and not config.changes else ""
    return heading + config_text(config)


def generate(*, machines: int, robots: int, types: int, parts: int, seed: int = 0, file: File | None = None) -> Config:
    """A random plain cell of the paper's kind, with so many `parts` in all. With `file`, its config is written there.

    The same arguments give the same cell in every release.
    """
    machines = check_whole("machines", machines, 1, limits.RESOURCES - 1)
    robots = check_whole("robots", robots, 1, limits.RESOURCES - machines)
    types = check_whole("types", types, 1, limits.GENERATED_TYPES)
    parts = check_whole("parts", parts, 1, limits.MOVES)
    seed = check_whole("seed", seed, 0, limits.COUNTER)
    if parts < types:
        raise InputError(f"{types} types need at least {types} parts, since --parts counts those of all types")
    if file is not None and _TARGETS.get(Path(file).suffix.lower()) != "yaml":
        raise InputError("a generated cell is a config, so its name must end in .yaml or .yml", str(file))
    command = f"petripso generate --machines {machines} --robots {robots} --types {types} --parts {parts} --seed {seed}"
    config = Config(random_cell(machines, robots, types, parts, seed), made_by=command)
    if file is not None:
        export(config, "yaml", file)
    return config


def bundled() -> dict[str, str]:
    """The name of each bundled config, and what it is, which its first comment says."""
    return {name: path.read_text(encoding="utf-8").partition("\n")[0][2:] for name, path in bundled_configs().items()}
