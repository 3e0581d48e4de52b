"""Finds and loads a system: a YAML file, a job-shop file, or the name of a bundled config."""

import difflib
import logging
import os
from dataclasses import replace
from pathlib import Path

from petripso import limits
from petripso.errors import InputError, located, unknown
from petripso.formats.systems.config_reader import parse_config
from petripso.formats.systems.jobshop import FORMS, is_job_shop, parse_job_shop
from petripso.formats.text.reading import read_text
from petripso.model.config import Config

_PACKAGE = Path(__file__).parents[2]


def bundled_configs() -> dict[str, Path]:
    """A wheel carries them inside the package; in a checkout they lie beside it."""
    folder = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda path: path.stem.casefold())}


def locate(source: str | os.PathLike[str]) -> Path:
    """A file of that name comes first, then a bundled config."""
    bundled = bundled_configs()
    named = [path for name, path in bundled.items() if name.casefold() == os.fspath(source).casefold()]
    if named and not os.path.isfile(source):
        return named[0]
    if not os.path.exists(source):
        close = difflib.get_close_matches(Path(source).stem, bundled, n=1, cutoff=0.7)
        advice = f"did you mean the bundled {close[0]!r}?" if close else "`petripso configs` lists the bundled ones"
        raise InputError(f"no such file or bundled config; {advice}", os.fspath(source))
    return Path(source)


def load_config(source: str | os.PathLike[str], form: str | None = None) -> Config:
    if form not in (None, *FORMS):
        raise InputError(unknown("job-shop form", str(form), FORMS))
    path, file = locate(source), os.fspath(source)
    name = "".join(filter(str.isprintable, path.stem))[: limits.NAME_LENGTH].strip() or "system"
    with located(file):
        text = read_text(path, limits.SYSTEM_FILE_BYTES)
        if not is_job_shop(text):
            return replace(parse_config(text, name), file=file)
        system = parse_job_shop(text, name, form)
    logging.getLogger(__name__).info(
        "%s is read as a blocking job shop with no swap; figures that assume buffers or swaps are lower.", file
    )
    return Config(system, file=file)
