"""When a step has enough readings, and what a lost reading does."""

import random
from statistics import NormalDist

import pytest

from benchmu.acquisition.start_or_resume import started_event
from benchmu.evaluation.evaluator import Evaluator
from benchmu.evaluation.stopping import enough
from benchmu.session import events as ev
from support.reasons import codes
from support.runs import GUIDE_BENCH, GUIDE_SCENARIO, edited, run_plan, setup_of, with_events

FINE_METER = edited(GUIDE_BENCH, 'reading = "0.5 %"', 'reading = "0.001 %"').replace("1 mV", "1 µV")


def plan(keys):
    return f'[[steps]]\nname = "V"\nmeasure = "output_voltage"\n{keys}'


def noisy(**meter):
    instruments = {**GUIDE_SCENARIO["instruments"], "meter": {"model": "scpi", **meter}}
    return {**GUIDE_SCENARIO, "instruments": instruments}


def test_it_stops_on_a_target_uncertainty(tmp_path):
    keys = 'readings = 5\nmax_readings = 5000\ntarget_uncertainty = "2 mV"'
    (result,) = run_plan(tmp_path, plan(keys), FINE_METER, noisy(noise=0.01)).results
    assert result.expanded_uncertainty <= 0.002
    assert 60 < result.readings < 400  # (2 × 10 mV / 2 mV)² is 100


def test_a_clear_verdict_stops_early_and_a_close_one_does_not(tmp_path):
    keys = 'readings = 5\nmax_readings = 200\nstop_when_decided = true\nrule = "simple"\n'

    def readings(limit):
        text = plan(f'{keys}limits = {{ upper = "{limit} V" }}')
        return run_plan(tmp_path, text, FINE_METER, noisy(noise=0.01)).results[0].readings

    assert readings(5.5) < 15
    assert readings(5.1) == 200


def test_correlated_readings_extend_the_run(tmp_path):
    keys = plan("readings = 10\nmax_readings = 3000")
    white = run_plan(tmp_path, keys, FINE_METER, noisy(noise=0.01)).results[0]
    slow = run_plan(tmp_path, keys, FINE_METER, noisy(noise=0.01, autocorrelation=0.9)).results[0]
    assert slow.readings > 3 * white.readings


def test_the_method_may_limit_the_uncertainty(tmp_path):
    keys = 'limits = { upper = "6 V" }\nmax_uncertainty = '
    assert run_plan(tmp_path, plan(keys + '"max(0.6 %, 1 mV)"')).verdict == "pass"
    strict = run_plan(tmp_path, plan(keys + '"max(0.5 %, 1 mV)"'))
    assert (strict.verdict, codes(strict.findings[0])) == ("invalid", ["too-uncertain"])


@pytest.mark.parametrize("kind", ["close", "garbage", "no-value"])
def test_a_lost_reading_is_taken_again(tmp_path, kind):
    fault = {"kind": kind, "instrument": "meter", "reading": 4}
    fault |= {"duration": 0.5} if kind == "no-value" else {}
    text = plan('interval = "0.2 s"\nlimits = { upper = "6 V" }')
    evaluation = run_plan(tmp_path, text, scenario=with_events(GUIDE_SCENARIO, fault))
    assert (evaluation.verdict, evaluation.results[0].readings) == ("pass", 10)
    assert evaluation.equipment[0].losses == (kind != "no-value")


@pytest.mark.parametrize("kind", ["unplug", "no-value"])
def test_a_meter_that_never_comes_back_ends_the_step(tmp_path, kind):
    fault = {"kind": kind, "instrument": "meter", "reading": 4}
    text = plan('interval = "0.2 s"\nlimits = { upper = "6 V" }')
    evaluation = run_plan(tmp_path, text, scenario=with_events(GUIDE_SCENARIO, fault))
    assert evaluation.verdict == "invalid"
    (finding,) = evaluation.findings
    assert "too-few-readings" in codes(finding) and finding.result.readings == 3
    assert ("meter" in evaluation.stop_reason) == (kind == "unplug")
    assert (evaluation.status == "unfinished") == (kind == "unplug")


def accepted(setup, readings):
    """The sampler's loop on given readings: whether it passes when it stops, and at the maximum."""
    evaluator = Evaluator(started_event(setup.sources, "Demo", ""), setup)
    evaluator.feed(ev.StepStarted(0.0, "V"))
    evaluator.feed(ev.MeasuringStarted(0.0, 1))
    sampling, early = setup.plan.steps[0].sampling, None
    for n, value in enumerate(readings, start=1):
        evaluator.feed(ev.Scan(n, "meter", n, n, ("output_voltage",), (value,), (ev.Detail(),)))
        if early is None and n >= sampling.readings:
            findings = evaluator.present_findings()
            if enough(findings, sampling, setup.plan):
                early = findings[0].result.verdict
    fixed = evaluator.present_findings()[0].result.verdict
    return (early or fixed) == "pass", fixed == "pass"


@pytest.mark.parametrize(
    ("rule", "risk"), [("guard-band", 1 - NormalDist().cdf(2)), ("simple", 0.5)]
)
@pytest.mark.slow
def test_stopping_early_does_not_raise_the_false_accept_rate(rule, risk):
    keys = f'readings = 3\nmax_readings = 25\nstop_when_decided = true\nrule = "{rule}"\n'
    setup = setup_of(plan(keys + 'limits = { upper = "5 V" }'), FINE_METER)
    noise, runs = random.Random(5), 300
    outcomes = [
        accepted(setup, [noise.gauss(5.000001, 0.01) for _ in range(25)]) for _ in range(runs)
    ]
    early, fixed = map(sum, zip(*outcomes, strict=True))
    assert early <= fixed
    assert early / runs <= risk + 2.5 * (risk * (1 - risk) / runs) ** 0.5


@pytest.mark.parametrize(("deviation", "share"), [("1 %", 0.01 / 3**0.5), ("3 %", 0.01)])
def test_u_is_at_least_a_third_of_the_dynamic_deviation(tmp_path, deviation, share):
    (result,) = run_plan(tmp_path, plan(f'dynamic_deviation = "{deviation}"')).results
    assert result.expanded_uncertainty == pytest.approx(5.1 * share, rel=1e-3)
