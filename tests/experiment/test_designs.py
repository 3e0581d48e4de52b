"""Studies in a config, Taguchi arrays, and ranges of systems."""

import itertools
from collections import Counter

import pytest

import petripso
from petripso import InputError
from petripso.experiment.designs import orthogonal_array
from tests.conftest import write

QUICK = {"algorithms": "mpso", "inertia": (0.9, 0.5), "seeds": 1, "evaluations": 10}
SIZES = {(2, 3): 4, (2, 4): 8, (2, 7): 8, (3, 3): 9, (3, 4): 9, (4, 5): 16, (5, 6): 25}
THREE_KEYS = {"pso.c1": [1, 1.5, 2], "pso.c2": [1, 1.5, 2], "pso.particles": [2, 3, 4]}


def study(experiment_section):
    text = petripso.export("small", "yaml").partition("\nexperiment:")[0]
    return write("study.yaml", f"{text}\nname: small\nexperiment: {experiment_section}\n")


def is_balanced(rows, levels):
    pairs = (Counter(zip(*two, strict=True)) for two in itertools.combinations(zip(*rows, strict=True), 2))
    return all(len(counts) == levels**2 and len(set(counts.values())) == 1 for counts in pairs)


@pytest.mark.parametrize(("levels", "keys"), SIZES)
def test_each_array_is_balanced_and_so_are_the_distinct_rows_of_any_columns(levels, keys):
    rows = orthogonal_array([levels] * keys)
    assert len(rows) == SIZES[levels, keys]
    for count in range(2, keys + 1):
        for columns in itertools.combinations(range(keys), count):
            assert is_balanced({tuple(row[each] for each in columns) for row in rows}, levels)


@pytest.mark.parametrize(
    ("counts", "nearest"),
    [([3, 3, 2], "3 keys of 3 levels (9 variants)"), ([3] * 5, "4 keys of 3 levels"), ([6, 6], "2 keys of 5 levels")],
)
def test_levels_that_fit_no_array_are_refused_with_the_nearest(counts, nearest):
    with pytest.raises(InputError, match="no orthogonal array") as refusal:
        orthogonal_array(counts)
    assert f"the nearest that do are {nearest}" in str(refusal.value)


def test_an_orthogonal_study_runs_nine_variants_and_says_what_they_cannot_tell():
    full, third = (petripso.run("small", vary=THREE_KEYS, design=design, **QUICK) for design in (None, "orthogonal"))
    assert (len(full.runs), len(third.runs)) == (27, 9)
    assert is_balanced([tuple(run.variant.values()) for run in third.runs], 3)
    assert "confounded" in petripso.describe(third)
    assert "confounded" not in petripso.describe(full)


def test_an_array_may_mix_keys_of_the_system_and_of_the_algorithm():
    vary = {"resources.r1": [1, 2, 3], "pso.c1": [1, 1.5, 2], "pso.c2": [1, 1.5, 2], "pso.particles": [5]}
    experiment = petripso.run("small", vary=vary, design="orthogonal", **QUICK | {"algorithms": "mpso,random"})
    assert Counter(run.algorithm for run in experiment.runs) == {"mpso": 9, "random": 3}
    effects = [(each.algorithm, each.key, each.is_confounded) for each in petripso.report(experiment).effects]
    assert effects == [*(("mpso", key, True) for key in list(vary)[:3]), ("random", "resources.r1", False)]
    assert "the best on each system" in petripso.describe(experiment) or "cannot be told" in str(
        petripso.report(experiment)
    )


@pytest.mark.parametrize(
    "vary", ["{pso.c1: [1, 1.5], resources.r1: [1, 2]}", "{pso: {c1: [1, 1.5]}, resources.r1: [1, 2]}"]
)
def test_a_config_holds_a_study_and_shares_its_runs_with_the_options(vary, no_pictures, caplog):
    caplog.set_level("INFO")
    config = petripso.load(study(f"{{vary: {vary}}}"))
    own = petripso.run(config, out="out", **QUICK)
    given = petripso.run("small", vary=["pso.c1=1,1.5", "resources.r1=1,2"], out="out", **QUICK)
    assert own.runs == given.runs
    assert "4 runs are already" in caplog.text
    assert petripso.load(write("again.yaml", petripso.export(config, "yaml"))) == config


@pytest.mark.parametrize(
    ("options", "variants"),
    [
        ({}, [(1, 3), (1, 4), (2, 3), (2, 4)]),
        ({"particles": 5}, [(1,), (2,)]),
        ({"set": "pso.c1=3"}, [(3,), (4,)]),
        ({"vary": "pso.particles=7,8"}, [(1, 7), (1, 8), (2, 7), (2, 8)]),
        ({"set": "experiment.vary=null"}, [()]),
    ],
)
def test_options_override_the_study_key_by_key(options, variants):
    experiment = petripso.run(study("{vary: {pso.c1: [1, 2], pso.particles: [3, 4]}}"), **QUICK, **options)
    assert [tuple(run.variant.values()) for run in experiment.runs] == variants


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ("{vary: [pso.c1]}", "must be a mapping"),
        ("{vary: {pso.c1: 1}}", "a list of its values"),
        ("{vary: {pso.c3: [1, 2]}}", "unknown key"),
        ("{vary: {experiment.seed: [1, 2]}}", "--seeds runs several"),
        ("{vary: {pso.c1: [1], pso: {c1: [2]}}}", "varied twice"),
        ("{design: taguchi}", "unknown design"),
    ],
)
def test_a_faulty_study_is_refused_by_its_file(section, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        petripso.run(study(section), **QUICK)
    assert refusal.value.file == "study.yaml"


def test_a_design_with_nothing_to_vary_draws_a_warning(caplog):
    petripso.run("small", design="orthogonal", **QUICK)
    assert "--design has no effect" in caplog.text


def test_inertia_is_varied_as_its_option_spells_it():
    options = {**QUICK, "inertia": None}
    colons, brackets = (
        petripso.run("small", vary=f"pso.inertia={each}", **options) for each in ("1:1,0.9:0.5", "[1,1],[0.9,0.5]")
    )
    assert [run.inertia for run in colons.runs] == [(1, 1), (0.9, 0.5)]
    assert colons.contenders == brackets.contenders
    assert petripso.load("small", set="pso.inertia=[1:1, 0.9:0.5]").settings.inertia == ((1, 1), (0.9, 0.5))


@pytest.mark.parametrize("text", ["In02-In04", "in2-in4", "In02-04"])
def test_a_range_stands_for_its_bundled_configs(text):
    assert [config.label for config in petripso.run([text, "small"], **QUICK).configs] == [
        "In02",
        "In03",
        "In04",
        "small",
    ]
    assert len(petripso.load_all(text)) == 3


@pytest.mark.parametrize("command_name", ["run", "compare"])
def test_both_commands_take_a_range(command, command_name):
    printed = command(command_name, "chen_li_1-chen_li_2", "--seeds", 1, "--evaluations", 5).stdout
    assert "chen_li_1" in printed
    assert "chen_li_2" in printed


@pytest.mark.parametrize(
    ("text", "cause"), [("In05-In01", "In01-In16"), ("In01-In17", "In01-In16"), ("In01-In02", "name one")]
)
def test_a_range_that_cannot_be_used_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        petripso.load(text)


def test_a_file_comes_before_a_range():
    assert (
        petripso.load(write("In01-In02", petripso.export("small", "yaml"))).system.parts
        == petripso.load("small").system.parts
    )
