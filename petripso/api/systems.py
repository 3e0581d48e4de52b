"""What can be said of a system without scheduling it."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from petripso.api.common import File, Source, load, net_of
from petripso.errors import InputError, unknown
from petripso.formats.nets.dot import dot_text
from petripso.formats.nets.pnml import iso_pnml, pipe_pnml
from petripso.formats.systems.config_writer import config_text
from petripso.formats.systems.sources import bundled_configs, locate
from petripso.formats.text.output import check_writable, write_file
from petripso.model.config import Config

if TYPE_CHECKING:
    from petripso.analysis import Analysis

_NET_WRITERS = {"pnml": iso_pnml, "pipe": pipe_pnml, "dot": dot_text}
_TARGETS = {".yaml": "yaml", ".yml": "yaml", ".pnml": "pnml", ".xml": "pipe", ".dot": "dot", ".gv": "dot"}


def analyze(system: Source) -> Analysis:
    """Where and why a cell can deadlock, and its bottleneck."""
    net = net_of(load(system))
    from petripso.analysis import analyze_net

    return analyze_net(net)


def export(system: Source, to: str | None = None, file: File | None = None) -> str:
    """A system's net as "pnml", "pipe" or "dot", or its config as "yaml".

    With `file`, it is also written there, and the file's extension may stand in for `to`.
    """
    config, target = load(system), _target_of(file) if to is None else str(to).casefold()
    if target not in (*_NET_WRITERS, "yaml"):
        raise InputError(unknown("format", str(to), [*_NET_WRITERS, "yaml"]))
    if file is not None:
        check_writable(Path(file), inputs=_read_from(config))
    text = _yaml(config) if target == "yaml" else _NET_WRITERS[target](net_of(config))
    if target != "yaml" and (rules := net_of(config).left_out):
        listed = ", ".join("travel's empty trips" if rule == "travel" else rule for rule in rules)
        logging.getLogger(__name__).warning("A Petri net cannot show these rules, so it leaves out: %s.", listed)
    if file is not None:
        write_file(Path(file), text)
    return text


def _target_of(file: File | None) -> str:
    if file is None or Path(file).suffix.lower() not in _TARGETS:
        raise InputError(f"choose a format with --to, or give --out a name that ends in {', '.join(_TARGETS)}")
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
    return config_text(config)


def bundled() -> dict[str, str]:
    """The name of each bundled config, and what it is, which its first comment says."""
    return {name: path.read_text(encoding="utf-8").partition("\n")[0][2:] for name, path in bundled_configs().items()}
