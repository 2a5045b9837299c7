import json
import math
from dataclasses import replace

import GTC
import pytest

from benchmu import InputError, Result, evaluate_budget, evaluate_budget_text
from benchmu.config.shipped import shipped_configs
from benchmu.conformity import Verdict

BUDGETS = shipped_configs() / "budgets"
HEATER = """
name = "Heater power"
model = "U * I"
unit = "W"
coverage = { probability = "95 %" }
limits = { nominal = "8800 W", minus = "10 %", plus = "5 %" }
rule = "non-binary"
correlations = []

[inputs.U]
value = "220 V"
components = [
  { name = "Meter", distribution = "rectangular", half_width = "0.5 %" },
  { name = "Certificate", expanded = "0.2 V", k = 2, dof = 13 },
  { name = "Leads", standard = "0.05 V" },
]

[inputs.I]
readings = [40.8, 40.9, 41.0, 40.9]
unit = "A"
"""
READINGS = "40.8, 40.9, 41.0, 40.9"


def simple(value, u, *lines, **options):
    components = f'components = [{{ name = "Meter", standard = "{u}" }}]'
    return evaluate_budget_text("\n".join([f'value = "{value}"', components, *lines]), **options)


def test_a_budget_agrees_with_gtc():
    voltage = GTC.ureal(220, 1.1 / math.sqrt(3)) + GTC.ureal(0, 0.1, 13) + GTC.ureal(0, 0.05)
    power = voltage * GTC.type_a.estimate([40.8, 40.9, 41.0, 40.9])
    found = evaluate_budget_text(HEATER).to_json()
    figures = [found[key] for key in ("value", "standard_uncertainty", "degrees_of_freedom")]
    assert figures == pytest.approx([power.x, power.u, power.df], rel=1e-9)
    assert (found["unit"], found["readings"], found["verdict"]) == ("W", 4, "pass")
    meter = found["components"][0]
    assert (meter["name"], meter["type"], meter["distribution"]) == ("Meter", "B", "rectangular")
    assert meter["sensitivity"] == pytest.approx(40.9)
    assert meter["contribution"] == pytest.approx(40.9 * 1.1 / math.sqrt(3))
    assert sum(row["share"] for row in found["components"]) == pytest.approx(1)


def test_one_meter_used_twice_is_one_quantity():
    meter = GTC.ureal(0, 1 / math.sqrt(3))

    def resistance(ohms):
        return ohms + meter * (0.001 * ohms + 0.004) + GTC.ureal(0, 0.001 / math.sqrt(12))

    cold, hot = resistance(12.405), resistance(15.712) + GTC.ureal(0, 0.03)
    t1, t2 = (GTC.ureal(t, 0.5 / math.sqrt(3)) for t in (22.6, 23.4))
    rise = (hot - cold) / cold * (234.5 + t1) - (t2 - t1)
    found = evaluate_budget(BUDGETS / "winding-rise.toml")
    assert (found.value, found.standard_uncertainty) == pytest.approx((rise.x, rise.u), rel=1e-9)


@pytest.mark.parametrize("path", sorted(BUDGETS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_budget_gives_a_result(path):
    assert json.loads(json.dumps(evaluate_budget(path).to_json(), allow_nan=False))["statement"]


@pytest.mark.parametrize(
    ("value", "u", "line", "rounded"),
    [
        ("0.00032 A", "5.657 µA", "", "(320 ± 11) µA"),
        ("0.75 mA", "6 µA", "", "(0.750 ± 0.012) mA"),
        ("2000.04 W", "4.05 W", "", "(2000.0 ± 8.1) W"),
        ("8998 W", "970 W", "", "(9.0 ± 1.9) kW"),
        ("70.6 °C", "1.093 K", "", "(70.6 ± 2.2) °C"),
        ("53050 A", "0.4 %", "statement = { relative = true }", "53.05 (1 ± 0.0080) kA"),
        ("100 V", "4.2 V", "statement = { digits = 1 }", "(100 ± 9) V"),
    ],
)
def test_statements(value, u, line, rounded):
    assert simple(value, u, line).statement == f"{rounded}, k = 2, coverage probability about 95 %"


def test_a_budget_without_a_value_states_u_alone():
    assert evaluate_budget(BUDGETS / "ctl-input-current.toml").rounded == "U = 0.81 %"


@pytest.mark.parametrize(
    ("value", "rule", "verdict"),
    [
        ("750 µA", "simple", "pass"),
        ("750.0001 µA", "simple", "fail"),
        ("0.00075 A", "accuracy-method", "pass"),
        ("730 µA", "guard-band", "pass"),
        ("731 µA", "guard-band", "fail"),
        ("750 µA", "non-binary", "conditional-pass"),
        ("770 µA", "non-binary", "conditional-fail"),
        ("750 µA", "probability", "pass"),
    ],
)
def test_a_value_on_a_limit_is_inside_in_any_prefix(value, rule, verdict):
    result = simple(value, "0.01 mA", 'limits = { upper = "0,75 mA" }', f'rule = "{rule}"')
    assert result.verdict == verdict


def test_limits_without_a_rule_use_the_probability_of_conformity():
    assert simple("1 V", "1 mV", 'limits = { upper = "2 V" }').to_json()["rule"] == "probability"


def test_reasons_show_the_digits_that_the_uncertainty_resolves():
    result = simple("50.000838 mm", "30 nm", 'limits = { upper = "50.0008 mm" }')
    assert result.reasons[0] == "50.000838 mm is above the upper limit of 50.0008 mm."


def test_advice_comes_only_when_the_call_is_close():
    limit = 'limits = { upper = "10 V" }'
    assert "0.1 V or less" in simple("9.9 V", "0.1 V", limit).advice[0]
    assert simple("9 V", "0.1 V", limit).advice == ()


def test_a_pooled_deviation_replaces_that_of_a_short_series():
    text = HEATER + 'pooled = { standard_deviation = "90 mA", dof = 24 }'
    result = evaluate_budget_text(text)
    component = result.rows[-1].component
    assert (component.standard_uncertainty, component.dof) == (pytest.approx(0.045), 24)
    assert result.warnings == ()
    assert "scatter more" in evaluate_budget_text(text.replace("90 mA", "9 mA")).warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        (READINGS, "40.9, 40.9, 40.9", "I: All 3 readings are identical"),
        ('"U * I"', '"U * 40 A"', "does not use 'I'"),
        ('"220 V"', '"0 V"', "'Meter' is a share of the value"),
        ("limits =", "# limits =", "no limits"),
        ("non-binary", "accuracy-method", "cannot check"),
    ],
)
def test_what_weakens_a_result_is_said(old, new, warning):
    assert warning in " ".join(evaluate_budget_text(HEATER.replace(old, new)).warnings)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("limits =", "limit =", "line 6, limit: unknown key. Did you mean 'limits'"),
        ('"U * I"', '"U * i"', "line 3, model: 'i' is not known. Did you mean 'I'"),
        ('"U * I"', '"P = U * I"', "right-hand side"),
        ('"U * I"', '"U * I * U / (U - U)"', "line 3, model: .*divides by zero"),
        ('model = "U * I"', "", "added up"),
        ('"0.05 V"', '"0.05 A"', r"line 15, inputs.U.components\[3\].standard"),
        ('"220 V"', "220", "Is a unit missing"),
        ('"8800 W"', '"8,800 W"', "line 6, limits.nominal: .*ambiguous"),
        (READINGS, "40.8, 9.9e37", "reading 2, .* overload"),
        (READINGS, '40.8, "40.9 V"', "must be in A"),
        (READINGS, "40.8, nan", r"readings\[2\]"),
        ('unit = "A"', 'value = "1 A"', "either a value or readings"),
        ("[]", '[{ between = ["U", "J"], r = 0.5 }]', "'J' is not an input"),
        ("[]", '[{ between = ["U", "I"], r = 1.5 }]', "from -1 to 1"),
        ("correlations = []", 'joint_readings = ["U", "I"]', "U needs readings"),
        (
            ', minus = "10 %", plus = "5 %" }\nrule = "non-binary"',
            ', plus = "5 %" }\nrule = "method-6"',
            "line 7, rule",
        ),
        ('probability = "95 %"', "k = 1e308", "at most 100"),
        (HEATER, "", "nothing to evaluate"),
        (HEATER, 'unit = "V"\ncomponents = [{ name = "a", standard = "1 %" }]', "needs the value"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_name_their_place(old, new, message):
    with pytest.raises(InputError, match=f"^heater.toml.*{message}"):
        evaluate_budget_text(HEATER.replace(old, new), source="heater.toml")


def test_impossible_correlations_are_refused():
    pairs = ", ".join(f'{{ between = ["{a}", "{b}"], r = -0.9 }}' for a, b in ("ab", "bc", "ac"))
    text = f"correlations = [{pairs}]\n" + "".join(
        f'[inputs.{name}]\nvalue = 1\ncomponents = [{{ name = "x", standard = 1 }}]\n'
        for name in "abc"
    )
    with pytest.raises(InputError, match="cannot all be true"):
        evaluate_budget_text(text)


def test_monte_carlo_is_seeded_and_sees_what_acts_on_the_result():
    text = HEATER.replace(
        "correlations = []",
        'components = [{ name = "Shunt", correction = "10 %", standard = "5 %" }]',
    )
    first, again, other = (
        evaluate_budget_text(text, monte_carlo=100_000, seed=seed) for seed in (1, 1, 2)
    )
    assert first.to_json() == again.to_json() != other.to_json()
    assert first.value == pytest.approx(1.1 * 8998)
    assert first.monte_carlo.mean == pytest.approx(1.1 * 8998, abs=6)
    assert first.monte_carlo.standard_uncertainty == pytest.approx(0.05 * 8998, rel=0.02)


def test_a_result_may_have_a_verdict_and_no_value():
    found = Result("Marking", verdict=Verdict.PASS, details={"seen": (1.0, math.inf)}).to_json()
    assert (found["verdict"], found["value"], found["statement"]) == ("pass", None, None)
    assert (found["components"], found["seen"]) == ([], [1.0, None])


def test_a_result_made_invalid_claims_no_probability_and_gives_no_advice():
    close = simple("9.9 V", "0.1 V", 'limits = { upper = "10 V" }')
    found = replace(close, verdict=Verdict.INVALID, reasons=("The supply dipped.",)).to_json()
    assert found["reasons"] == ["The supply dipped."]
    assert found["probability_of_conformity"] is found["specific_risk"] is None
    assert found["advice"] == []


@pytest.mark.parametrize(
    ("value", "limit", "stated", "shown"),
    [
        ("0.522 mA", "750 µA", "(0.522 ± 0.021) mA", "0.75 mA"),
        ("0.0522 mA", "0.75 mA", "(52.2 ± 2.1) µA", "750 µA"),
        ("0.000522 A", "3.5 mA", "(522 ± 21) µA", "3500 µA"),
        ("522 µA", "16 A", "(522 ± 21) µA", "16 A"),
    ],
)
def test_a_limit_has_the_prefix_of_the_value_unless_far_from_it(value, limit, stated, shown):
    result = evaluate_budget_text(
        f'value = "{value}"\nlimits = {{ upper = "{limit}" }}\n'
        'components = [{ name = "Meter", standard = "2 %" }]'
    )
    assert (result.rounded, result.show(result.limits.upper)) == (stated, shown)
    assert f"(at most {shown})" in result.reasons[0]
    assert result.show_difference(result.expanded_uncertainty).endswith(stated[-3:])


@pytest.mark.parametrize(
    ("lower", "rule", "verdict"),
    [
        ("980 W", "guard-band", "fail"),
        ("995 W", "probability", "fail"),
        ("900 W", "guard-band", "pass"),
        ("980 W", "simple", "pass"),
        ("1010 W", "guard-band", "fail"),
    ],
)
def test_a_pass_does_not_rest_on_a_sensitivity_of_zero(lower, rule, verdict):
    # With φ = 0 and u = 10°, P is under 980 W with probability 25 % and under 995 W with 57 %.
    result = evaluate_budget_text(
        f'model = "S * cos(phi)"\nlimits = {{ lower = "{lower}" }}\nrule = "{rule}"\n'
        '[inputs.S]\nvalue = "1000 W"\ncomponents = [{ name = "Meter", standard = "1 W" }]\n'
        '[inputs.phi]\nvalue = "0 °"\ncomponents = [{ name = "Phase", standard = "10 °" }]'
    )
    assert result.verdict == verdict
