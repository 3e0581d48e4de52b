"""What all public functions begin with: a system from any source, and the cores to use."""

from __future__ import annotations

import logging
import os
from dataclasses import replace
from typing import Any

from petripso import limits
from petripso.errors import InputError, located
from petripso.formats.nets.other_nets import WHERE_TIMES_GO
from petripso.formats.systems.edits import Assignments, edited, edits_of
from petripso.formats.systems.form import FileOptions, listing
from petripso.formats.systems.published import with_own_figures
from petripso.formats.systems.sources import load_configs
from petripso.formats.tables.given_columns import ColumnRoles, given_of
from petripso.model.config import Config
from petripso.model.dates import check_clock_start
from petripso.model.spread import Spread, check_spread
from petripso.model.system import System
from petripso.model.values import check_whole
from petripso.net.as_filed import net_as_filed
from petripso.net.petri import Net, build_net

File = str | os.PathLike[str]
Source = File | Config | System
"""A file in any of the forms, the name of a bundled config, or a value already loaded."""


def load(
    source: Source,
    *,
    form: str | None = None,
    set: Assignments | None = None,
    instance: str | int | None = None,
    drop_zeros: bool = False,
    column: ColumnRoles | None = None,
    clock: str | None = None,
    spread: Spread | None = None,
    allow_overstay: bool = False,
) -> Config:
    """Read a system with its settings. `form` says how to read a benchmark file whose content does not.

    `instance` picks one of a collection, by name or by number from 1. `drop_zeros` leaves out a file's steps of time 0.
    `set` changes the config by dotted keys, as {"resources.robot": 2}.
    `column` gives a table's columns their roles, as {"part": "Auftrag", "time": 4}.
    `clock` says when time 0 is, as "06:00" or "2027-03-28 06:00", in place of the config's own.
    `spread` is the default for all steps, as "10%". With `allow_overstay`, a schedule may pass a limit on a step.
    """
    config = _loaded(source, form, set, instance, drop_zeros, column, clock, only_one=True)[0]
    return _with_options(config, spread, allow_overstay)


def load_all(
    source: Source,
    *,
    form: str | None = None,
    set: Assignments | None = None,
    instance: str | int | None = None,
    drop_zeros: bool = False,
    column: ColumnRoles | None = None,
    clock: str | None = None,
    spread: Spread | None = None,
    allow_overstay: bool = False,
) -> list[Config]:
    """As `load`, but every instance of a collection."""
    configs = _loaded(source, form, set, instance, drop_zeros, column, clock, only_one=False)
    return [_with_options(config, spread, allow_overstay) for config in configs]


def _with_options(config: Config, spread: Spread | None, allow_overstay: bool) -> Config:
    system = config.system
    default = check_spread("the spread", spread)
    if default is not None:
        resources = (each if each.spread is not None else replace(each, spread=default) for each in system.resources)
        system = replace(system, resources=tuple(resources))
    system = replace(system, allows_overstay=True) if allow_overstay and not system.allows_overstay else system
    return config if system is config.system else replace(config, system=system)


def _loaded(
    source: Source,
    form: str | None,
    edits: Assignments | None,
    instance: str | int | None,
    drop_zeros: bool,
    column: ColumnRoles | None,
    clock: str | None,
    only_one: bool,
) -> list[Config]:
    if isinstance(source, System):
        source = Config(source)
    with located(source.file if isinstance(source, Config) else os.fspath(source)):
        changes = edits_of(edits or ())
    if isinstance(source, Config):
        system = source.system if clock is None else replace(source.system, clock=clock)
        configs = [with_own_figures(source if clock is None else replace(source, system=system))]
    else:
        # A file's times of day become numbers as it is read, so these two cannot wait for the other changes.
        early = {edit.key: edit.node.value for edit in changes if isinstance(edit.value, str)}
        start = clock if clock is not None else early.get("clock")
        options = FileOptions(
            given_of(column), None if start is None else check_clock_start(start), str(early.get("time_unit", ""))
        )
        configs = load_configs(source, form, instance, drop_zeros, only_one, options)
    with located(configs[0].file):
        configs = [edited(config, changes) for config in configs] if changes else configs
    if not isinstance(source, Config) and len(configs) == 1 and (unused := configs[0].system.unused_resources):
        logging.getLogger(__name__).warning("%s: no route uses %s.", configs[0].file, listing(unused))
    return configs


def net_of(config: Config) -> Net:
    """The config's net; one that is too large is refused with the file's name."""
    with located(config.file):
        return build_net(config.system)


def own_net_of(config: Config) -> Net:
    """That of the file, where the config was read from a net. It keeps its branches and its ids."""
    if not config.filed_net:
        return net_of(config)
    with located(config.file):
        net = net_as_filed(config.filed_net, config.system)
    if not net:
        cause = "The routes differ from the file's, so the net is built afresh from them"
        logging.getLogger(__name__).warning("%s: it has our ids, and like branches are merged.", cause)
    return net or net_of(config)


def timed(config: Config) -> Config:
    """For all that schedules. Raises InputError for a net that lacks times or lots."""
    filed = config.filed_net
    system = config.system
    if filed and not filed.is_timed and _times_in(system) == _times_in(filed.system):
        ways_on = f"{WHERE_TIMES_GO}; or run `petripso export` to a .yaml file, and fill the times in there"
        raise InputError(
            f"this net has no times that can be read, and this command needs them. To add them, {ways_on}", config.file
        )
    if filed and filed.unlimited:
        example = " ".join(f"--set parts.{name}.count=5" for name in sorted(filed.unlimited)[:3])
        cause = f"no idle place says how many of {listing(sorted(filed.unlimited))} to make"
        raise InputError(f"{cause}, and this command needs that; give the lots, as {example}", config.file)
    return config


def _times_in(system: System) -> list[float]:
    return [operation.time for part in system.parts for operation in part.operations]


def load_timed(source: Source, **options: Any) -> Config:
    return timed(load(source, **options))


def usable_jobs(jobs: int | None) -> int:
    if jobs is None:
        import loky

        return min(int(loky.cpu_count()), limits.JOBS)  # it heeds affinity and container quotas
    return check_whole("jobs", jobs, 1, limits.JOBS)
