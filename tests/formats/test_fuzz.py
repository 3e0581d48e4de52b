"""Whatever a file holds, the readers raise only our own errors. FUZZ_EXAMPLES=100000 makes this a long run."""

import os

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import petripso
from petripso import InputError, InvalidSchedule
from petripso.formats.systems.config_writer import config_text
from petripso.formats.systems.sources import bundled_configs
from tests.conftest import write
from tests.formats.test_jobshop import FLEXIBLE, STANDARD
from tests.formats.test_real_config import CELL as REAL_CELL
from tests.formats.test_schedule_files import CELL, CSV, JSON

TOKENS = [
    *"[]{},:;-#&*!|>?'\"\n\t\\.019 ", "&a ", "*a", "<<: ", "---\n", "? ", ": ", "- ", "1e99", "-1", "0.5",
    "nan", "null", "true", "[]", "{}", "9" * 30, "9" * 5000, "：", "²", "٣",
    "\ufffe", "\u2028", '"\\ud800"', '"\\U99999999"', "%YAML 9.9\n",
]  # fmt: skip
INSERTS = st.sampled_from([token.encode() for token in TOKENS]) | st.binary(max_size=3)
EDITS = st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 6), INSERTS), min_size=1, max_size=3)
fuzzing = settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", "300")),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def edited(sample, edits):
    data = sample.encode()
    for position, length, insert in edits:
        position %= len(data) + 1
        data = data[:position] + insert + data[position + length :]
    return write("fuzzed", data)


@pytest.mark.parametrize(
    "sample",
    [bundled_configs()["fms_c2"].read_text(), REAL_CELL, STANDARD, FLEXIBLE],
    ids=["yaml", "real", "js", "fjs"],
)
@fuzzing
@given(edits=EDITS)
def test_a_system_is_refused_by_name_or_read_whole(sample, edits):
    try:
        config = petripso.load(edited(sample, edits))
    except InputError as error:
        assert str(error).startswith("fuzzed")
    else:
        assert petripso.load(write("again.yaml", config_text(config))) == config


@pytest.mark.parametrize("sample", [CSV, JSON], ids=["csv", "json"])
@fuzzing
@given(edits=EDITS)
def test_a_schedule_is_refused_or_valid(sample, edits):
    try:
        schedule = petripso.verify(CELL, edited(sample, edits))
    except (InputError, InvalidSchedule) as error:
        assert str(error)
    else:
        assert schedule.makespan >= 5.5  # the optimum
