"""The config of the cell as a plan leaves it, for `export --start --at`."""

import logging
import textwrap
from dataclasses import replace

from petripso.api.common import File, timed
from petripso.api.schedules import as_plan
from petripso.formats.systems.config_writer import config_text
from petripso.model.clock import clock_at
from petripso.model.config import Config
from petripso.model.schedule import Schedule
from petripso.model.values import Time, time_text
from petripso.standing import Standing, as_it_stands

_log = logging.getLogger(__name__)


def standing_text(config: Config, plan: Schedule | File, at: Time | str) -> str:
    system = timed(config).system
    clock = clock_at(system.clock, system.time_unit)
    now = clock.time_of("the time in the plan", at)
    clock.warn_if_past("the time in the plan", str(at))
    standing = as_it_stands(system, as_plan(plan, system), now)
    for entry, (part, copy) in zip(standing.system.inside, standing.inside, strict=True):
        if by := standing.longer_by.get((part, copy)):
            change = f"{time_text(abs(by))} {'more' if by > 0 else 'less'} on {entry.at[-1]} than the plan did"
            _log.info("The config gives %s #%d %s, so it has %s left.", part, copy, change, time_text(entry.left))
    text = config_text(replace(config.without_figures(), system=standing.system))
    return _heading(standing, clock.dated(now)) + text


def _heading(standing: Standing, moment: str) -> str:
    words = f"The cell as its plan leaves it at {moment}, which is time 0 here."
    if standing.inside:
        copies = ", ".join(f"{part} #{copy}" for part, copy in standing.inside)
        words += f" The parts inside are, in this order, the plan's {copies}."
    return "".join(f"# {line}\n" for line in textwrap.wrap(words, 116))
