import pytest

import petripso
from petripso import InputError
from tests.conftest import write
from tests.systems import system

STANDARD = "2 3\n0 5 1 0 2 7\n2 4 0 6 1 3\n"
SHOP = system({"M0": 1, "M1": 1, "M2": 1}, (1, "M0 5, M1 0, M2 7"), (1, "M2 4, M0 6, M1 3"), name="shop")
FLEXIBLE = "2 2 1.33\n2 2 1 5 2 4 1 2 7\n1 1 1 9\n"
BOTH = "1 2\n1 1 1 2\n"


def load(content, **options):
    return petripso.load(write("shop", content), **options).system


@pytest.mark.parametrize(
    "content",
    [
        STANDARD,
        STANDARD.replace(" ", "\t").replace("\n", " \r\n\r\n"),
        STANDARD.encode("utf-16"),
        "# a comment: yes\n" + STANDARD.rstrip(),
        "Instance 7: my shop, 2 x 3\n\n" + STANDARD,
    ],
)
def test_standard(content):
    assert load(content) == SHOP


def test_machines_keep_their_numbers():
    assert load("1 2\n1 5 2 6\n") == system({"M1": 1, "M2": 1}, (1, "M1 5, M2 6"), name="shop")


def test_flexible_from_one_and_from_zero():
    assert load(FLEXIBLE) == system({"M1": 1, "M2": 1}, (1, "M1 5|M2 4, M2 7"), (1, "M1 9"), name="shop")
    from_zero = system({"M0": 1, "M1": 1}, (1, "M0 5|M1 4, M1 7"), (1, "M0 9"), name="shop")
    assert load("2 2\n2 2 0 5 1 4 1 1 7\n1 1 0 9\n") == from_zero


def test_a_file_that_fits_both_forms_needs_the_option():
    with pytest.raises(InputError, match="--form"):
        load(BOTH)
    assert [len(load(BOTH, form=form).parts[0].routes[0]) for form in ("standard", "flexible")] == [2, 1]


def test_the_reading_is_announced(command):
    assert "blocking job shop with no swap" in command("export", write("shop", STANDARD), "--to", "yaml").stderr


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (STANDARD[:16], 2, "truncated"),
        (STANDARD[:-3], 3, "truncated"),
        (STANDARD[:-5], 3, "truncated"),
        (FLEXIBLE[:-3], 3, "truncated"),
        (STANDARD + "0 1 1 1 2 1\n", 4, "more lines follow"),
        (STANDARD.replace("2 4", "9 4"), 3, "machine number"),
        (STANDARD.replace("2 4", "3 4"), 3, "0 and 3 both"),
        (STANDARD.replace("0 6", "0 -6"), 3, "negative"),
        (STANDARD.replace("0 6", "0 6,5"), 3, "comma"),
        ("99999999 3\n", 1, "limit"),
        ("7\n", 1, "jobs machines"),
    ],
)
def test_a_wrong_file_gets_its_line_and_cause(content, line, cause):
    with pytest.raises(InputError, match=f"^shop, line {line}: .*{cause}"):
        load(content)
