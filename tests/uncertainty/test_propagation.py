import math

import pytest
from pytest import approx
from scipy import stats

from benchmu.uncertainty import (
    CalibrationPoint,
    CalibrationTable,
    Component,
    Coverage,
    Distribution,
    Estimate,
    Model,
    UncertaintyError,
    UncorrectedError,
    correlate,
    coverage_factor,
    divisor,
    evaluate_budget,
    mismatch_half_width,
    pooled_deviation,
    sum_of,
)


def single(key, value=0.0, u=1.0, **more):
    return Estimate.of(value, [Component(key, key, u, **more)])


def test_one_meters_gain_error_cancels_in_a_ratio():
    inputs = {"R1": single("gain", 10, 0.01), "R2": single("gain", 13, 0.013)}
    assert Model("R2 / R1").propagate(inputs).standard_uncertainty == approx(0, abs=1e-15)
    assert Model("R2 - R1").propagate(inputs).standard_uncertainty == approx(0.003)
    assert len(Model("R2 + R1").propagate(inputs).terms) == 1


def test_a_shared_component_of_zero_size_does_not_hide_the_other():
    nothing, something = single("gain", u=0), single("gain", u=2)
    assert sum_of([nothing, something]).standard_uncertainty == 2
    assert sum_of([something, nothing]).standard_uncertainty == 2


def test_x_plus_x_is_twice_x():
    budget = evaluate_budget(Model("x + x").propagate({"x": single("x", dof=4)}))
    assert (budget.standard_uncertainty, budget.dof) == (2, 4)


def test_a_stated_correlation_does_not_invent_degrees_of_freedom():
    inputs = correlate({name: single(name, dof=4) for name in "ab"}, [("a", "b", 0.9)])
    assert evaluate_budget(sum_of(inputs.values())).dof == approx(4)


@pytest.mark.parametrize(("r", "expected"), [(1, 7), (-1, 1), (0, 5)])
def test_full_correlation_adds_or_subtracts(r, expected):
    inputs = correlate({"a": single("a", u=3), "b": single("b", u=4)}, [("a", "b", r)])
    assert sum_of(inputs.values()).standard_uncertainty == approx(expected)


@pytest.mark.parametrize(
    ("stated", "cause"),
    [
        ([("a", "b", 0.9), ("b", "c", 0.9), ("a", "c", -0.9)], "cannot all be true"),
        ([("a", "b", 0.9), ("b", "c", 0.9)], "cannot all be true"),
        ([("a", "b", 1.1)], "from -1 to 1"),
        ([("a", "b", math.nan)], "from -1 to 1"),
        ([("a", "b", 0.5), ("b", "a", 0.5)], "twice"),
        ([("a", "a", 1)], "two different"),
        ([("a", "z", 0.5)], "not an input"),
        ([("a", "same", 0.5)], "already correlated"),
    ],
)
def test_impossible_correlations_are_refused(stated, cause):
    with pytest.raises(UncertaintyError, match=cause):
        correlate({**{name: single(name) for name in "abc"}, "same": single("a")}, stated)


def test_uncorrected_errors_follow_the_sensitivities():
    offset = [UncorrectedError("meter", "Offset", 0.2)]
    inputs = {"a": Estimate.of(5, [], offset), "b": Estimate.of(2, [], offset)}
    assert evaluate_budget(Model("a - 3 * b").propagate(inputs)).uncorrected == approx(0.4)


def test_students_t_matches_jabs_table():
    factors = [round(coverage_factor(0.95, n - 1), 2) for n in (5, 6, 7, 8, 9, 10, 20)]
    assert factors == [2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.09]


@pytest.mark.parametrize(("dof", "k"), [(3, 3.31), (19.9, 2.14), (20 - 1e-12, 2), (math.inf, 2)])
def test_the_default_coverage_follows_gum_table_g2(dof, k):
    assert evaluate_budget(single("x", dof=dof)).coverage_factor == approx(k, abs=0.005)


def test_warnings_when_k_is_not_justified():
    assert "2.78" in evaluate_budget(single("x", dof=4), Coverage(k=2)).warnings[0]
    assert "is zero" in evaluate_budget(Estimate(1.0)).warnings[0]


@pytest.mark.parametrize(
    ("shape", "beta", "reference"),
    [
        (Distribution.RECTANGULAR, None, stats.uniform(-1, 2)),
        (Distribution.TRIANGULAR, None, stats.triang(0.5, -1, 2)),
        (Distribution.U_SHAPED, None, stats.arcsine(-1, 2)),
        (Distribution.TRAPEZOIDAL, 0.5, stats.trapezoid(0.25, 0.75, -1, 2)),
    ],
)
def test_divisors(shape, beta, reference):
    assert 1 / divisor(shape, beta=beta) == approx(reference.std())


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: divisor(Distribution.NORMAL),
        lambda: divisor(Distribution.TRAPEZOIDAL),
        lambda: Component("x", "x", -1),
        lambda: Component("x", "x", math.nan),
        lambda: Component("x", "x", 1, dof=0),
        lambda: Coverage(k=0),
        lambda: Coverage(probability=95),
        lambda: Coverage(k=2, probability=0.95),
        lambda: evaluate_budget(single("x", math.nan)),
        lambda: evaluate_budget(single("x", u=1e200)),
        lambda: evaluate_budget(single("x", dof=1e-4)),
        lambda: mismatch_half_width(1.2, 0.1),
        lambda: pooled_deviation([]),
        lambda: CalibrationTable([]),
        lambda: CalibrationTable([CalibrationPoint(1, 0, 0.1), CalibrationPoint(1, 1, 0.1)]),
    ],
)
def test_nonsense_is_refused(attempt):
    with pytest.raises(UncertaintyError):
        attempt()


def test_mismatch_takes_the_larger_limit():
    assert mismatch_half_width(0.2, 0.091) == approx((1 + 0.2 * 0.091) ** 2 - 1)


def test_pooling_weighs_variances_by_degrees_of_freedom():
    assert pooled_deviation([(1, 3), (3, 1)]) == approx((math.sqrt(3), 4))


def test_a_calibration_table_interpolates_and_never_extrapolates():
    table = CalibrationTable([CalibrationPoint(0.7, -1, 0.3), CalibrationPoint(0.3, 1, 0.1, 9)])
    assert table.at(0.4) == approx((0.4, 0.5, 0.15, 9))
    assert table.at(0.1 * 7).correction == -1
    assert table.at(0.7 - 0.4).correction == 1
    for outside in (0.2999, 0.7001, math.nan):
        with pytest.raises(UncertaintyError, match="never extrapolated"):
            table.at(outside)
