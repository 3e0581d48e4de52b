"""The table of forms. A file is of the first form that fits it, and a YAML config if none does."""

import re
from collections.abc import Callable
from typing import NamedTuple

from petripso import limits
from petripso.formats.nets import matrix_pair, other_nets, pnml_reader
from petripso.formats.shops import shop_json
from petripso.formats.systems import jobshop
from petripso.formats.systems.config_reader import parse_config
from petripso.formats.systems.form import Instance, Reading, SourceFile
from petripso.formats.systems.published import with_own_figures
from petripso.formats.tables import reader as tables
from petripso.formats.tables.workbook import is_workbook
from petripso.formats.text.reading import check_size
from petripso.formats.text.xml_tree import is_xml


class Form(NamedTuple):
    fits: Callable[[SourceFile], bool]
    instances: Callable[[SourceFile], list[Instance]]
    is_net: bool = False  # there a step of no time is ordinary, and nobody expects buffers
    has_columns: bool = False
    is_config: bool = False  # our own form, whose reading needs no explaining


def _config_instances(file: SourceFile) -> list[Instance]:
    config = with_own_figures(parse_config(file.text, file.name, file.options.clock))
    return [Instance(config.system.name, lambda: Reading(config.system, "a config", config=config))]


_CONFIG = Form(
    lambda file: _has_config_keys(file) and not jobshop.is_job_shop(file.text), _config_instances, is_config=True
)

_FORMS = [
    Form(lambda file: is_workbook(file.data), tables.workbook_instances, has_columns=True),
    Form(lambda file: is_xml(file.data), pnml_reader.pnml_instances, is_net=True),
    Form(
        lambda file: shop_json.is_json(file) and not _has_config_keys(file), shop_json.json_instances, has_columns=True
    ),
]
_TEXT_FORMS = [
    _CONFIG,
    Form(other_nets.is_tina, other_nets.refuse_tina),
    Form(other_nets.is_ina, other_nets.refuse_ina),
    Form(lambda file: bool(file.options.columns), tables.csv_instances, has_columns=True),
    Form(jobshop.keeps_its_header, jobshop.shop_instances),
    Form(matrix_pair.is_of_a_pair, matrix_pair.pair_instances, is_net=True),
    Form(lambda file: tables.has_known_header(file) or tables.is_some_table(file), tables.csv_instances),
    Form(jobshop.holds_shops, jobshop.shop_instances),
]


def form_of(file: SourceFile) -> Form:
    if form := next((form for form in _FORMS if form.fits(file)), None):
        return form
    check_size(file.data, limits.SYSTEM_FILE_BYTES)
    return next((form for form in _TEXT_FORMS if form.fits(file)), _CONFIG)


def _has_config_keys(file: SourceFile) -> bool:
    return all(re.search(rf"""{key}["']?\s*[:：]""", file.text, re.IGNORECASE) for key in ("resources", "parts"))
