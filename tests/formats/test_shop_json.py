import json

import pytest

import petripso
from petripso import InputError
from tests.conftest import write
from tests.support.shop_files import CHAINED, MATRICES, NESTED, ROWS, records
from tests.support.systems import system

SHOP = system({"M0": 1, "M1": 1}, (1, "M0 5, M1 2"), (1, "M1 4, M0 6"), name="shop")
CHOICES = system({"M0": 1, "M1": 1}, (1, "M0 5|M1 3, M1 2"), (1, "M1 4"), name="shop")


def load(document, **options):
    return petripso.load(write("shop.json", json.dumps(document, indent=1)), **options).system


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        ({"instance": "a", "jobs": 2, "machines": 2, "data": ROWS}, SHOP),
        ([ROWS[n] for n in (1, 3, 0, 2)], SHOP),
        ([row | {"job": str(row["job"]), "machine": float(row["machine"])} for row in ROWS], SHOP),
        (MATRICES, SHOP),
        (
            {
                "Jobs": [
                    {"operations": records("Machine time", *steps)} for steps in ([(0, 5), (1, 2)], [(1, 4), (0, 6)])
                ]
            },
            SHOP,
        ),
        (NESTED, CHOICES),
        (CHAINED, CHOICES),
        (records("job step machines time", (0, 0, [0, 1], [5, 3]), (0, 1, [1], [2]), (1, 0, [1], 4)), CHOICES),
    ],
)
def test_each_shape(document, expected, no_warning):
    assert load(document) == expected


def test_a_config_in_json_is_still_a_config():
    assert load({"resources": {"a": 2}, "parts": {"J1": {"route": [{"a": 3}]}}}) == system(
        {"a": 2}, (1, "a 3"), name="shop"
    )


def test_a_collection():
    assert load({"first": NESTED, "shop": MATRICES}, instance="shop") == SHOP
    assert [config.system.name for config in petripso.load_all("shop.json")] == ["first", "shop"]


@pytest.mark.parametrize(
    ("document", "key"),
    [
        (MATRICES | {"deadlines_matrix": [[9, 9], [9, 9]]}, "deadlines_matrix"),
        (MATRICES | {"machines": {"M1": 2}}, "machines"),
        ([row | {"cost": 1} for row in ROWS], "cost"),
    ],
)
def test_a_rule_that_is_not_read_is_named(document, key, caplog):
    assert load(document) == SHOP
    assert f"left out: '{key}'" in caplog.text


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"tasks": 3}, "the keys found are 'tasks', but a shop needs"),
        ({"jobs": 3, "data": ROWS}, "states 3 jobs, but lists 2"),
        ({"jobs": [[[0, 5], [1, 2]]]}, "must name its keys"),
        (MATRICES | {"machines_matrix": [[0, 1], [1]]}, "job 2 has 2 durations, but 1 machines"),
        ([*ROWS, ROWS[0] | {"operation": 2, "duration": -1}], "operation 5: .*negative"),
        ([*ROWS, {"machine": 0, "duration": 1}], "lacks the key 'job'"),
        (CHAINED | {"precedences": records("before after", (0, 1), (2, 1))}, "assembly"),
        (CHAINED | {"precedences": records("before after", (0, 1), (1, 0))}, "circle"),
        (
            {"jobs": [{"name": "a", "operations": records("machine time", (n, 1))} for n in (0, 1)]},
            "two jobs are named",
        ),
        ({"moves": []}, "this is a schedule"),
    ],
)
def test_a_wrong_file_gets_its_cause(document, cause):
    with pytest.raises(InputError, match=f"^shop.json: .*{cause}"):
        load(document)
