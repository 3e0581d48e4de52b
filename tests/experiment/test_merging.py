"""Several output folders as one experiment."""

import json
import re
from pathlib import Path

import pytest

import petripso
from petripso import InputError
from tests.conftest import write

pytestmark = pytest.mark.usefixtures("no_pictures")
QUICK = {"algorithms": "mpso", "inertia": (0.9, 0.5), "evaluations": 20, "seeds": 2}


def jobs(*options):
    for number, own in enumerate(options):
        petripso.run(**{"configs": "In01", "out": f"job{number}"} | QUICK | own)
    return [f"job{number}" for number in range(len(options))]


def without_seconds(report):
    return re.sub(r"\b\d\.\d\d\b", "", str(report))


@pytest.mark.long
def test_a_job_array_gives_the_report_of_one_command():
    study = {"vary": ["pso.c1=1,2", "resources.r1=1,2"], "control": "mpso (c1=1)"}
    folders = jobs(*({"configs": name, "seed": seed, **study} for name in ("In01", "small") for seed in (0, 2, 1)))
    whole = petripso.run(["In01", "small"], **QUICK | study | {"seeds": 4})
    assert without_seconds(petripso.report(folders)) == without_seconds(petripso.report(whole))


@pytest.mark.parametrize("key", ["pso.c1", "resources.r1"])
def test_jobs_that_each_set_a_level_are_a_study_of_that_key(key):
    (effect,) = petripso.report(jobs({"set": {key: 2}}, {"set": {key: 3}})).effects
    assert (effect.key, [level.value for level in effect.levels], effect.blocks) == (key, [2, 3], 2)


def test_a_further_level_joins_a_study():
    report = petripso.report(jobs({"vary": "pso.c1=1,2"}, {"set": "pso.c1=3"}, {}))
    assert [level.value for level in report.effects[0].levels] == [1, 2, 3]
    assert len(report.experiment.runs) == 6


def test_folders_that_disagree_on_a_run_are_refused_by_name(command):
    folders = jobs({}, {"seed": 1})
    path = next(Path("job1").glob("runs/*/seed-1.json"))
    path.write_text(json.dumps(json.loads(path.read_text()) | {"evaluations": 21}))
    result = command("report", *folders, "--out", "all")
    assert result.exit_code == 2
    assert (
        "job0 and job1 disagree on seed 1 of mpso at inertia 0.9 ~ 0.5 on In01: evaluations 20 against 21"
        in result.stderr
    )
    assert not Path("all").exists()


def test_a_run_that_one_job_lacks_may_come_from_another(command):
    folders = jobs({}, {"seed": 1})
    next(Path("job0").glob("runs/*/seed-1.json")).unlink()
    assert not petripso.report(folders).experiment.partial
    next(Path("job0").glob("runs/*/seed-0.json")).unlink()
    assert "The folders hold only 2 of 3 runs" in command("report", *folders).stderr


def test_out_gets_the_tables_and_overwrites_nothing_else(command):
    folders = jobs({}, {"seed": 2})
    for _ in range(2):
        printed = command("report", *folders, "--out", "all", "--format", "markdown").stdout
        assert Path("all/summary.md").read_text().endswith(printed)
    assert len(Path("all/runs.csv").read_text().splitlines()) == 5
    with pytest.raises(InputError, match="holds an experiment"):
        petripso.report(folders, out="job0")
    write("runs.csv", "mine")
    with pytest.raises(InputError, match="not ours"):
        petripso.report(folders, out=".")


def test_one_setting_has_one_name_on_every_system():
    report = petripso.report(jobs({"set": "pso.c1=1"}, {"vary": "pso.c1=2,3"}, {"configs": "small"}))
    assert report.experiment.contenders == [f"mpso (c1={c1})" for c1 in (1.0, 2.0, 3.0)]
