import math

import pytest
from pydantic import Field

from benchmu.config.files.components import ComponentSpec
from benchmu.config.files.files import StrictModel, parse_toml
from benchmu.config.files.influences import resolve_components
from benchmu.config.files.limit_keys import LimitsSpec
from benchmu.config.files.places import Place
from benchmu.config.files.rule_keys import CoverageSpec, RuleSpec
from benchmu.conformity import Limits, Rule
from benchmu.errors import InputError
from benchmu.quantities.quantities import parse_quantity
from benchmu.quantities.units import parse_unit
from benchmu.uncertainty import Estimate, evaluate_budget

PLACE = Place("file.toml")
RATING = {"rated_power": parse_quantity("200 W")}
ROOT3 = math.sqrt(3)


class File(StrictModel):
    limits: LimitsSpec | None = None
    rule: RuleSpec | None = None
    coverage: CoverageSpec | None = None
    components: tuple[ComponentSpec, ...] = ()
    groups: dict[str, tuple[ComponentSpec, ...]] = Field(default_factory=dict)


def read(text):
    return parse_toml(text, "file.toml", File)


def limits(keys, unit):
    return read(f"limits = {{ {keys} }}").limits.resolve(parse_unit(unit), PLACE, RATING)


def influences(text, unit="V", owner="x"):
    file = read(text)
    return resolve_components(
        file.components, parse_unit(unit), PLACE, {}, file.groups, owner=owner
    )


def applied(keys, value=10.0, unit="V", owner="x"):
    text = f'components = [{{ name = "Meter", {keys} }}]'
    return influences(text, unit, owner).apply(Estimate(value))


@pytest.mark.parametrize(
    ("keys", "unit", "lower", "upper"),
    [
        ('upper = "0.75 mA"', "A", None, 0.00075),
        ('lower = "21 °C", upper = "25 °C"', "°C", 21, 25),
        ('nominal = "3.3 V", tolerance = "10 %"', "V", 2.97, 3.63),
        ('nominal = "-12 V", minus = "10 %", plus = "5 %"', "V", -13.2, -11.4),
        ('nominal = "rated_power", plus = "max(5 %, 20 W)"', "kW", None, 0.22),
        ('nominal = "rated_power", minus = "10 %"', "W", 180, None),
        ('nominal = "23 °C", tolerance = "2 °C"', "°C", 21, 25),
        ('nominal = "93 %RH", tolerance = "2 %"', "%RH", 91, 95),
        ('nominal = "0 %", tolerance = "0.2 %"', "%", -0.2, 0.2),
    ],
)
def test_limits_are_the_exact_decimals(keys, unit, lower, upper):
    assert limits(keys, unit) == Limits(lower, upper)


@pytest.mark.parametrize(
    ("keys", "unit", "cause"),
    [
        ("", "V", "give lower"),
        ('nominal = "5 V"', "V", "give lower"),
        ('nominal = "5 V", tolerance = "1 %", upper = "6 V"', "V", "Do not mix"),
        ('lower = "6 V", upper = "5 V"', "V", "above the upper"),
        ('nominal = "5 V", plus = "-10 %"', "V", "plus: write a tolerance without"),
        ('nominal = "0 V", tolerance = "5 %"', "V", "nominal of zero"),
        ('upper = "90 °C"', "K", "upper: .* must be a difference"),
        ("upper = 3", "%", "has no unit"),
    ],
)
def test_wrong_limits(keys, unit, cause):
    with pytest.raises(InputError, match=cause):
        limits(keys, unit)


def test_a_rule_is_a_name_or_a_table():
    assert read('rule = "simple"').rule.resolve() == Rule("simple")
    assert read('rule = { name = "guard-band", r = 0.83 }').rule.resolve().r == 0.83


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('rule = "guardband"', "Did you mean 'guard-band'"),
        ('rule = { name = "simple", r = 2 }', "take r"),
        ("coverage = { probability = 95 }", "0 to 100 %"),
        ('coverage = { probability = "95 %", k = 2 }', "not both"),
        ("coverage = { k = true }", "not a number"),
    ],
)
def test_wrong_rules_and_coverage(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("keys", "u", "dof"),
    [
        ('half_width = "1 %"', 0.1 / ROOT3, math.inf),
        ('half_width = "60 mV", distribution = "triangular"', 0.06 / math.sqrt(6), math.inf),
        ('half_width = "1 V", distribution = "u-shaped"', math.sqrt(0.5), math.inf),
        ('half_width = "1 V", distribution = "trapezoidal", beta = 0.5', 0.4564355, math.inf),
        ('half_width = "3 V", distribution = "normal", k = 3', 1, math.inf),
        ('half_width = "0.1 % of reading + 2 mV", reliability = "25 %"', 0.012 / ROOT3, 8),
        ('expanded = "0.2 V", k = 2, dof = 13', 0.1, 13),
        ('expanded = "10 V", probability = "95 %", dof = 5', 3.890170, 5),
        ('standard = "0,05 V", dof = inf', 0.05, math.inf),
        ('standard_deviation = "13 V", count = 5, dof = 24', 13 / math.sqrt(5), 24),
        ('resolution = "1 mV"', 0.0005 / ROOT3, math.inf),
        ("mismatch = [0.2, 0.1]", 10 * (1.02**2 - 1) / math.sqrt(2), math.inf),
        ('half_width = "20 °C", sensitivity = "0.0025 %/K"', 0.005 / ROOT3, math.inf),
        ('half_width = "2 %RH", sensitivity = "-3 mV/%RH"', 0.006 / ROOT3, math.inf),
        ('standard = "1 %", sensitivity = 2', 0.2, math.inf),
    ],
)
def test_every_type_b_form(keys, u, dof):
    budget = evaluate_budget(applied(keys))
    assert budget.standard_uncertainty == pytest.approx(u, rel=1e-6)
    assert budget.dof == pytest.approx(dof)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('expanded = "0.2 V"', "never guessed"),
        ('half_width = "1 V", distribution = "normal"', "never guessed"),
        ('half_width = "1 V", distribution = "rectangular", k = 2', "takes no k"),
        ('half_width = "1 V", distribution = "trapezoidal"', "needs beta"),
        ('half_width = "1 V", standard = "1 V"', "exactly one"),
        ('distribution = "normal"', "exactly one"),
        ('distribution = "poisson", half_width = "1 V"', "Choose from: normal, rectangular"),
        ('expanded = "1 V", k = 1e-308', "too small"),
        ('standard = "1e200 V"', "too large"),
        ('standard = "1 V", k = 2', "k cannot be used with standard"),
        ('expanded = "1 V", k = 2, distribution = "triangular"', "always normal"),
        ('standard = "-1 V"', "negative"),
        ('standard = "1 A"', "must be in V"),
        ("standard = 1", "no unit"),
        ('standard = "1 V", dof = 0', "at least"),
        ('standard_deviation = "1 V"', "add dof"),
        ('half_width = "1 K", sensitivity = "1 mA/K"', "must be in V"),
    ],
)
def test_wrong_components(keys, cause):
    with pytest.raises(InputError, match=cause):
        applied(keys)


def test_a_relative_term_follows_the_value():
    meter = influences('components = [{ name = "Meter", standard = "1 %" }]')
    assert [meter.apply(Estimate(v)).standard_uncertainty for v in (1, -100)] == [0.01, 1]


def test_corrections_move_the_value_and_uncorrected_errors_widen_u():
    assert applied('correction = "-20 mV", standard = "1 mV"').value == pytest.approx(9.98)
    assert applied('correction = "1 %"', value=-10).value == pytest.approx(-10.1)
    budget = evaluate_budget(applied('uncorrected = "-0.3 V", standard = "0.1 V"'))
    assert (budget.value, budget.expanded_uncertainty) == pytest.approx((10, 0.5))


def test_only_shared_components_are_one_quantity():
    def keys(shared):
        return {key for o in "ab" for key in applied(f'standard = "1 %"{shared}', owner=o).terms}

    assert len(keys("")) == 2
    assert len(keys(", shared = true")) == len(keys(', shared = "dmm"')) == 1


def test_a_group_brings_its_members_and_their_errors_point_into_it():
    group = '[groups]\nlink = [{ name = "a", standard = "3 V" }, { name = "b", standard = "4 V" }]'
    link = influences('components = [{ group = "link" }]\n' + group)
    assert link.apply(Estimate(0)).standard_uncertainty == 5
    with pytest.raises(InputError, match="Did you mean 'link'"):
        influences('components = [{ group = "lnk" }]\n' + group)
    with pytest.raises(InputError, match=r"groups\.link\[1\]\.standard"):
        influences('components = [{ group = "link" }]\n' + group, unit="A")
