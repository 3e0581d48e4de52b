"""What all public functions begin with: a system from any source, and the cores to use."""

from __future__ import annotations

import os

from petripso import limits
from petripso.errors import located
from petripso.formats.systems.edits import Assignments, edited, edits_of
from petripso.formats.systems.sources import load_config
from petripso.model.config import Config
from petripso.model.system import System
from petripso.model.values import check_whole
from petripso.net.petri import Net, build_net

File = str | os.PathLike[str]
Source = File | Config | System
"""A YAML file, a job-shop file, the name of a bundled config, or a value already loaded."""


def load(source: Source, *, form: str | None = None, set: Assignments | None = None) -> Config:
    """Read a system with its settings. `form` is "standard" or "flexible", for a job-shop file that fits both.

    `set` changes the config by dotted keys, as {"resources.robot": 2}.
    """
    if isinstance(source, System):
        source = Config(source)
    config = source if isinstance(source, Config) else load_config(source, form)
    with located(config.file):
        return edited(config, edits_of(set)) if set else config


def net_of(config: Config) -> Net:
    """The config's net; one that is too large is refused with the file's name."""
    with located(config.file):
        return build_net(config.system)


def usable_jobs(jobs: int | None) -> int:
    if jobs is None:
        import loky

        return min(int(loky.cpu_count()), limits.JOBS)  # it heeds affinity and container quotas
    return check_whole("jobs", jobs, 1, limits.JOBS)
