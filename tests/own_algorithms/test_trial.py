import copy
import importlib
import pickle
import time

import pytest

import petripso
from petripso import Settings, Trial, moved
from petripso.compiled import blank
from petripso.control.policy import make_policy
from petripso.net.petri import build_net
from petripso.own_algorithms import run_trial
from petripso.search.rng import make_rng
from petripso.swarm.decoder import decode, make_decoder, sorted_sequence

CELL = petripso.load("fms_c2").system
COPIERS = [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


def makespans(trial):
    return [trial.evaluate(trial.random_sequence()).makespan for _ in range(5)]


@pytest.mark.parametrize("copied", COPIERS)
def test_a_copy_of_a_trial_goes_on_as_the_original_would(copied):
    trial = Trial(CELL, Settings(), 0)
    makespans(trial)
    twin = copied(trial)
    assert twin.evaluations == 5
    assert makespans(twin) == makespans(trial)


def test_what_a_deep_copy_evaluates_counts_for_the_run():
    seen = []

    def search(trial):
        twin = copy.deepcopy(trial)
        while trial.running:
            seen.extend(makespans(twin))

    outcome = run_trial(search, CELL, Settings(evaluations=20), 0)
    assert (outcome.evaluations, outcome.schedule.makespan) == (20, min(seen))


def test_an_unpickled_trial_says_once_that_it_counts_for_itself(caplog):
    makespans(COPIERS[1](Trial(CELL, Settings(), 0)))
    assert caplog.text.count("do not reach the run") == 1


@pytest.mark.parametrize("copied", COPIERS)
def test_a_copy_of_a_struct_works_in_its_own_arrays(copied):
    net = build_net(petripso.load("small").system)
    decoder = make_decoder(net, make_policy(net, "exact"))
    expected = decode(decoder, sorted_sequence(decoder), blank(15), make_rng(0))
    twin = copied(decoder)
    decoder.ready.fill(-7)
    assert decode(twin, sorted_sequence(twin), blank(15), make_rng(0)) == expected
    assert set(decoder.ready) == {-7}


def test_moved_modules_keep_their_old_names():
    for old, new in moved._NEW_NAMES.items():
        assert importlib.import_module(old) is importlib.import_module(new)


def test_the_time_runs_out_before_a_first_schedule_too():
    trial = petripso.trial("small", time_limit=0.01)
    time.sleep(0.02)
    assert not trial.running
    assert trial.evaluate(trial.random_sequence()).makespan >= 12
    with pytest.raises(petripso.BudgetSpent):
        trial.evaluate(trial.random_sequence())


def test_our_own_setting_up_leaves_no_run_without_a_result(monkeypatch):
    def slowly(*arguments):
        clock[0] += 5
        return make_policy(*arguments)

    clock = [time.perf_counter()]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr("petripso.own_algorithms.trial.make_policy", slowly)
    trial = Trial(CELL, Settings(time_limit=1), 0)
    assert trial.running
    trial.evaluate(trial.random_sequence())
    assert not trial.running
