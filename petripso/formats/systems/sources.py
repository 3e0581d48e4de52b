"""Finds and loads a system: a file in any of the forms, or the name of a bundled config."""

import logging
import os
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from petripso import limits
from petripso.errors import InputError, closest, located, quoted, unknown
from petripso.formats.systems.config_reader import parse_config
from petripso.formats.systems.form import NO_OPTIONS, FileOptions, Instance, Reading, SourceFile, listing
from petripso.formats.systems.forms import Form, form_of
from petripso.formats.systems.jobshop import FORMS
from petripso.formats.systems.published import with_own_figures
from petripso.formats.systems.zero_times import without_zero_times, zero_times
from petripso.formats.text.reading import read_bytes, read_text
from petripso.model.config import Config

_MOST_LISTED = 200
_NO_BUFFERS = " It is a blocking job shop with no swap; figures that assume buffers or swaps are lower."
_log = logging.getLogger(__name__)
_PACKAGE = Path(__file__).parents[2]


def bundled_configs() -> dict[str, Path]:
    """A wheel carries them inside the package; in a checkout they lie beside it."""
    folder = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"), key=lambda path: path.stem.casefold())}


def bundled_range(text: str) -> list[str]:
    """The names in a range such as In01-In16. There are none if `text` is no such range, or names a file."""
    ends = re.fullmatch(r"(\D+)(\d{1,9})-(?:\1)?(\d{1,9})", text, re.IGNORECASE)
    if not ends or os.path.isfile(text):
        return []
    numbered = (re.fullmatch(rf"{re.escape(ends[1])}(\d+)", name, re.IGNORECASE) for name in bundled_configs())
    family = {int(name[1]): name[0] for name in numbered if name}
    if not family:
        return []
    first = int(ends[2])
    last = int(ends[3])
    if first > last or first not in family or last not in family:
        whole = f"{family[min(family)]}-{family[max(family)]}"
        raise InputError(f"a range of bundled configs must run upwards, and lie within {whole}", text)
    return [family[number] for number in sorted(family) if first <= number <= last]


def locate(source: str | os.PathLike[str]) -> Path:
    """A file of that name comes first, then a bundled config."""
    bundled = bundled_configs()
    named = [path for name, path in bundled.items() if name.casefold() == os.fspath(source).casefold()]
    if named and not os.path.isfile(source):
        return named[0]
    if not os.path.exists(source):
        raise InputError(f"no such file or bundled config; {_advice(Path(source), bundled)}", os.fspath(source))
    return Path(source)


def _advice(missing: Path, bundled: Iterable[str]) -> str:
    beside: list[Path] = []
    with suppress(OSError, ValueError):
        beside = sorted(path for path in missing.parent.iterdir() if path.stem.casefold() == missing.stem.casefold())
    if beside := sorted(beside, key=lambda path: path.suffix.lower() not in (".yaml", ".yml")):
        return f"did you mean {str(beside[0])!r}?"
    close = closest(missing.stem, bundled, cutoff=0.7)
    return f"did you mean the bundled {close!r}?" if close else "`petripso configs` lists the bundled ones"


def load_config(
    source: str | os.PathLike[str], form: str | None = None, instance: str | int | None = None, drop_zeros: bool = False
) -> Config:
    return load_configs(source, form, instance, drop_zeros, only_one=True)[0]


def load_configs(
    source: str | os.PathLike[str],
    form: str | None = None,
    instance: str | int | None = None,
    drop_zeros: bool = False,
    only_one: bool = False,
    options: FileOptions = NO_OPTIONS,
) -> list[Config]:
    """Every instance in a file or in a range of bundled configs, or the one named."""
    if form not in (None, *FORMS, "together"):
        raise InputError(unknown("job-shop form", str(form), [*FORMS, "together"]))
    if names := bundled_range(os.fspath(source)):
        if only_one and instance is None and len(names) > 1:
            raise InputError(f"this is a range of {len(names)} systems; name one of them", os.fspath(source))
        names = names if instance is None else [names[_index_of(instance, names)]]
        return [load_configs(name, form, None, drop_zeros, options=options)[0] for name in names]
    options = options._replace(names_an_instance=instance is not None)
    path = locate(source)
    place = os.fspath(source)
    with located(place):
        file = SourceFile(path, read_bytes(path, limits.MARKUP_FILE_BYTES), form, options)
        kind = form_of(file)
        if options.columns and not kind.has_columns:
            _log.warning("%s is no table, so --column does not apply to it.", place)
        readings = _read(_chosen(kind.instances(file), instance, only_one))
        if not kind.is_config:
            _explain(readings, kind, place, drop_zeros)
        configs = [_config_of(reading, place, options.clock) for _, reading in readings]
        if path != Path(place):
            _warn_of_namesakes(configs[0], path)
        return [_without_zeros(config) for config in configs] if drop_zeros else configs


def _warn_of_namesakes(bundled: Config, path: Path) -> None:
    """Whoever has edited a copy of a bundled config here may well think that the bare name means the copy."""
    copies = (Path(folder, path.stem + suffix) for folder in ("", "configs") for suffix in (".yaml", ".yml"))
    for copy in filter(os.path.isfile, copies):
        with suppress(InputError):
            if with_own_figures(parse_config(read_text(copy, limits.SYSTEM_FILE_BYTES), path.stem)) == bundled:
                continue
        advice = "To use that file, give its path"
        _log.warning("%s means the bundled config, and not %s, which differs from it. %s.", path.stem, copy, advice)


def _chosen(instances: list[Instance], wanted: str | int | None, only_one: bool) -> list[Instance]:
    limits.check_limit("instances in one file", len(instances), limits.INSTANCES)
    names = [each.name for each in instances]
    if wanted is not None:
        return [instances[_index_of(wanted, names)]]
    if only_one and len(names) > 1:
        advice = "choose one with --instance, by name or by number from 1, or give the file to `compare`"
        raise InputError(f"this is a collection of {len(names)} instances; {advice}: {listing(names, _MOST_LISTED)}")
    return instances


def _index_of(wanted: str | int, names: list[str]) -> int:
    text = str(wanted).strip()
    folded = [name.casefold() for name in names]
    if not isinstance(wanted, int) and (count := folded.count(text.casefold())):
        if count > 1:
            raise InputError(f"{count} instances are named {quoted(text)}; choose one by its number")
        return folded.index(text.casefold())
    if text in map(str, range(1, len(names) + 1)):
        return int(text) - 1
    held = f"the file holds {len(names)}, by number from 1 or by name: {listing(names, _MOST_LISTED)}"
    raise InputError(f"there is no instance {quoted(wanted)}; {held}")


def _read(instances: list[Instance]) -> list[tuple[str, Reading]]:
    """Each reading, with the words that begin a message about it."""
    readings = []
    for name, read in instances:
        prefix = f"{name}: " if len(instances) > 1 else ""
        try:
            readings.append((prefix, read()))
        except InputError as error:
            raise InputError(prefix + error.cause, error.file, error.line) from None
    return readings


def _explain(readings: list[tuple[str, Reading]], kind: Form, place: str, drop_zeros: bool) -> None:
    """Says how they were read, and what is in doubt."""
    for prefix, reading in readings:
        doubts = list(reading.doubts)
        if not kind.is_net and not drop_zeros and (zeros := zero_times(reading.system)):
            advice = "If 0 means padding, or a machine that is skipped, add --drop-zeros"
            doubts.append(f"a step of time 0 still needs its machine to be free ({listing(zeros, 3)}). {advice}")
        for doubt in doubts:
            _log.warning("%s: %s%s%s", place, prefix, doubt, "" if doubt.endswith("?") else ".")
    for words in dict.fromkeys(reading.form for _, reading in readings):
        _log.info("%s is read as %s.%s", place, words, "" if kind.is_net else _NO_BUFFERS)
    if len(readings) == 1 and (notes := readings[0][1].notes):
        _log.info("%s.", ". ".join(notes))


def _config_of(reading: Reading, place: str, clock: str | None) -> Config:
    config = reading.config or Config(replace(reading.system, clock=clock) if clock else reading.system)
    return replace(config, file=place, filed_net=reading.filed_net)


def _without_zeros(config: Config) -> Config:
    system = without_zero_times(config.system)
    return config if system == config.system else replace(config.without_figures(), system=system)
