import math

import pytest
from pytest import approx

from benchmu.conformity import Limits, Measurement, Rule, advise, decide
from benchmu.uncertainty import Component, Estimate, Remedy, evaluate_budget
from support.reasons import names

LIMITS, GUARDED = Limits(upper=10), Rule("guard-band")


def case(value, scatter=0.4, count=100, span=0.3):
    lines = [
        Component("a", "Repeatability", scatter, dof=count - 1, remedy=Remedy.READINGS),
        Component("b", "Range term", span, remedy=Remedy.RANGE),
    ]
    budget = evaluate_budget(Estimate.of(value, lines))
    figures = budget.standard_uncertainty, budget.expanded_uncertainty, budget.dof
    return Measurement(value, *figures), budget.rows


def advice_on(value, rule=GUARDED, **options):
    measurement, rows = case(value, **options)
    return advise(measurement, LIMITS, rule, rows, readings=options.get("count", 100))


@pytest.mark.parametrize("value", [5, 9, 11.5, math.nan])
def test_a_clear_result_needs_no_advice(value):
    assert advise(Measurement(value, 0.5, 1), LIMITS, GUARDED, []) is None


def test_the_numbers_follow_from_the_budget():
    advice = advice_on(9.3)
    assert advice.target_uncertainty == approx(0.7)
    assert advice.obstacles == ("Repeatability",)
    assert advice.readings_needed == math.ceil(100 * 0.4**2 / (0.35**2 - 0.3**2))
    assert "45 %" in advice.sentences[1]  # √(0.35² − 0.3²) / 0.4
    assert "range" not in advice.factors
    assert " 0.8 " in advice.sentences[-1]


def test_a_lower_range_is_quantified():
    advice = advice_on(9.3, scatter=0.1, span=0.5)
    assert advice.factors == {"range": approx(math.sqrt(0.35**2 - 0.1**2) / 0.5)}
    assert advice.readings_needed is None


@pytest.mark.parametrize("count", [3, 5, 30])
@pytest.mark.parametrize("rule", [GUARDED, Rule("guard-band", r=1.2), Rule("non-binary")])
def test_taking_the_advised_readings_gives_a_pass(count, rule):
    needed = advice_on(9.2, rule, count=count).readings_needed
    better, _ = case(9.2, 0.4 * math.sqrt(count / needed), needed)
    assert decide(better, LIMITS, rule).verdict == "pass"


def test_outside_or_on_the_limit():
    assert "a clear fail" in advice_on(10.7).sentences[0]
    assert advice_on(10).target_uncertainty == 0


def test_a_remedy_that_would_raise_k_is_not_offered():
    # Without the range term, three readings alone would give U = 4.53 × 0.1.
    sentences = advice_on(9.9, scatter=0.1, count=3, span=0.15).sentences
    assert not any("A lower range" in sentence for sentence in sentences)


def test_remedies_are_joined_when_none_is_enough_alone():
    advice = advice_on(9.495)  # U = 1 must fall to 0.505, and the terms alone give 0.8 and 0.6
    assert names(advice.sentences[-1], "scatter", "range", "50 %")
    assert f"about {math.ceil(100 / 0.505**2)} readings" in advice.sentences[-1]
