"""IEC 62301: stability, and the uncertainty that the method permits."""

import pytest

from benchmu.acquisition.demos import Demo


def coarse(accuracy):
    return [('quantity = "power"', f'quantity = "power"\naccuracy = {{ {accuracy} }}')]


def test_the_settled_power_passes(demo):
    run = demo("standby-power")
    assert run.verdict == "pass" and run.covers("Standby power", 0.42)
    assert run.covers("Maximum current ratio", 3.2 / 0.35)
    assert run["Standby power"]["readings"] >= 600


@pytest.mark.parametrize(("power_factor", "verdict"), [(0.35, "invalid"), (0.1, "fail")])
@pytest.mark.slow
def test_the_permitted_uncertainty_follows_the_current_ratio(demo, power_factor, verdict):
    """U is 3.7 %. A ratio of 9.1 permits 2 %, and one of 32 permits 5.5 %."""
    product = {"power": 2, "power_factor": power_factor, "settling": 0}
    run = demo("standby-power", product=product, bench_edits=coarse('reading = "3 %"'))
    assert run.verdict == verdict
    assert ("too-uncertain" in run.codes("Standby power")) == (verdict == "invalid")
    stated = {each["code"] for each in run["Standby power"]["evidence"]}
    assert ("uncertainty-permitted" in stated) == (verdict != "invalid")


@pytest.mark.slow
def test_a_power_that_moves_while_it_is_sampled_is_invalid(demo):
    drift = {"kind": "product", "set": {"power": 0.35}, "at": 1200}
    run = demo("standby-power", product={"settling": 0}, events=[drift])
    assert run.verdict == "invalid" and "left-settled-level" in run.codes("Standby power")
    assert run["Drift"]["value"] < -1 and not run.named("pass")


@pytest.mark.parametrize(("power", "per_hour"), [(0.3, 0.010), (5, 0.050)])
def test_stable_is_10_mw_an_hour_up_to_1_w_and_1_per_cent_above(power, per_hour):
    (criterion,) = Demo.named("standby-power").setup({}).plan.steps[-1].settling.criteria
    assert criterion.slope.at(power) * 3600 == pytest.approx(per_hour)


@pytest.mark.slow
def test_the_sampling_goes_on_until_a_small_step_no_longer_tilts_it(demo):
    step = {"kind": "product", "set": {"power": 0.417}, "at": 1200}
    run = demo("standby-power", product={"settling": 0}, events=[step])
    assert run.verdict == "pass" and run["Drift"]["readings"] > 620
