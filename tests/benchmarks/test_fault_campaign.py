"""A sample of the campaign, and products broken on purpose to show that each check can fail."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from benchmu.evaluation.statistics.rows import RowAssembler
from benchmu.evaluation.validity import conditions
from benchmu_drivers import Driver, Exchange, Reading
from benchmu_drivers.dialects.ac_source import AcSource

# Seeds whose meter is of each family in turn, on all three links.
SAMPLE = [1, 22, 5, 48, 9, 11, 33, 16, 17, 38, 19, 59]
# Seeds by their meter. Only the first multimeter has a product that does not conform.
MULTIMETER, GOOD_PRODUCT, SCPI, SOURCE = 21, 41, 39, 18


@pytest.fixture
def found(script):
    """The checks that a run misses, when these are its only faults."""
    trials, checks = script("fault_trials"), script("fault_checks")

    def run(seed, *events, **options):
        trial = trials.trial_of(seed, faulty=False)
        trial.scenario["events"] += events
        # However slow the machine, nothing but these events disturbs the run.
        for instrument in trial.bench["instruments"].values():
            instrument["timeout"] = "60 s"
        for condition in trial.plan["conditions"].values():
            condition["max_gap"] = "10 min"
        trial.plan |= {"rule": "simple", "on_excursion": "invalid", "patience": "10 min"}
        for step in trial.plan["steps"][1:]:
            step |= {"statistic": "mean", "interval": "1.5 s"}
        run.outcome = checks.carry_out(trial, **options)
        return {check.name for check, _ in run.outcome.problems}

    return run


def test_a_sample_of_the_campaign(script):
    faults, trials = script("faults"), script("fault_trials")
    with ThreadPoolExecutor(6) as pool:
        runs = list(pool.map(faults.outcome_of, SAMPLE))
    assert [(run.seed, run.problems) for run in runs if run.problems] == []
    assert {run.family for run in runs} == {model.family for model in trials.MODELS.values()}
    assert {run.link for run in runs} == {"vxi11", "tcp", "serial"}
    assert any(run.struck for run in runs)


def test_every_driver_is_in_the_campaign(script):
    from benchmu_sim.registry import built_in_models

    assert set(script("fault_trials").MODELS) == set(built_in_models())


@pytest.mark.parametrize(("seed", "verdict"), [(SCPI, "pass"), (MULTIMETER, "fail")])
@pytest.mark.slow
def test_an_undisturbed_run_gets_its_verdict(found, seed, verdict):
    assert found(seed) == set()
    assert found.outcome.verdict == verdict


def test_a_driver_that_is_one_reply_behind_is_caught(found, monkeypatch):
    read, last = Driver.read, {}

    def behind(self, channels):
        fresh = read(self, channels)
        old, last[self, len(channels)] = last.get((self, len(channels)), fresh), fresh
        # With the fresh reply's text, only the moving truth can give it away.
        return Exchange(old.readings, fresh.raw) if len(old.readings) == 1 else fresh

    monkeypatch.setattr(Driver, "read", behind)
    assert "VALUE" in found(MULTIMETER)


def test_a_reply_out_of_place_is_caught_even_where_its_value_fits(found, monkeypatch):
    read, first = Driver.read, {}

    def with_old_text(self, channels):
        fresh = read(self, channels)
        return Exchange(fresh.readings, first.setdefault(self, fresh.raw))

    monkeypatch.setattr(Driver, "read", with_old_text)
    assert found(SCPI) == {"VALUE"}


def test_an_overload_taken_for_a_number_is_caught(found, monkeypatch):
    read = Driver.read

    def gullible(self, channels):
        readings, raw = read(self, channels)
        return Exchange(tuple(Reading(r.value or 9.9e37) for r in readings), raw)

    monkeypatch.setattr(Driver, "read", gullible)
    assert "VALUE" in found(MULTIMETER, {"kind": "overload", "instrument": "meter"})


def test_a_pass_that_leaves_an_overload_out_is_caught(found, monkeypatch):
    overload = {"kind": "overload", "instrument": "meter", "reading": 3, "duration": 2}
    assert (found(GOOD_PRODUCT, overload), found.outcome.verdict) == (set(), "invalid")
    add = RowAssembler.add
    monkeypatch.setattr(
        RowAssembler, "add", lambda self, scan: None in scan.values or add(self, scan)
    )
    assert found(GOOD_PRODUCT, overload) == {"VERDICT"}


def test_a_pass_through_an_excursion_is_caught(found, monkeypatch):
    low = {"kind": "mains", "level": 0.8}
    assert (found(SCPI, low), found.outcome.verdict) == (set(), "invalid")
    monkeypatch.setattr(conditions.ConditionWatch, "_lapse", lambda self, lapse: None)
    assert found(SCPI, low) == {"VERDICT"}


def test_a_source_left_on_in_silence_is_caught(found, monkeypatch):
    monkeypatch.setattr(AcSource, "make_safe", lambda self: None)
    assert found(SOURCE) == {"SOURCE"}


def test_a_hang_is_caught(found, monkeypatch):
    def wait_until_stopped(self, channels):
        while True:
            self.clock.sleep(3600)

    monkeypatch.setattr(Driver, "read", wait_until_stopped)
    assert found(SCPI, longest=0.2) == {"HANG"}


def test_a_replay_that_differs_is_caught(found, script, monkeypatch):
    checks = script("fault_checks")
    replay = checks.replay
    monkeypatch.setattr(checks, "replay", lambda path: replace(replay(path), operator="another"))
    assert found(SCPI) == {"REPLAY"}


def test_what_cannot_be_seen_is_counted_apart(found):
    assert found(MULTIMETER, {"kind": "open", "instrument": "meter"}) == set()
    assert found.outcome.verdict == "pass"
    assert [(cause.name, verdict) for cause, verdict in found.outcome.unseen_verdicts] == [
        ("OPEN", "pass")
    ]
