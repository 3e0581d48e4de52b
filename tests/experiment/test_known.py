import json
from dataclasses import replace

import petripso
from petripso.experiment.known import bound_for
from petripso.formats.systems.config_writer import system_digest
from tests.conftest import ROOT

FOLDER = ROOT / "results/best"


def test_each_bundled_system_has_its_best_schedule_and_bound():
    rows = json.loads((FOLDER / "bounds.json").read_text())["systems"]
    assert {row["system"] for row in rows} == set(petripso.bundled())
    for row in rows:
        system = petripso.load(row["system"]).system
        assert row["digest"] == system_digest(system)
        assert row["lower_bound"] <= petripso.verify(system, FOLDER / f"{row['system']}.json").value == row["value"]


def test_an_experiment_measures_against_the_recorded_bound_or_else_against_prices():
    bundled = petripso.load("In01").system
    changed = replace(bundled, name="changed", resources=[*bundled.resources, petripso.Resource("spare")])
    best = petripso.run([bundled, changed], algorithms="random", seeds=1, evaluations=5).best
    assert (best["In01"].lower_bound, best["changed"].lower_bound) == (263, 210)
    assert 230 < bound_for(changed, 300, 0, evaluations=10**7) < 240


def test_no_search_reads_them():
    assert petripso.solve("In01", rounds=1).lower_bound < 240
