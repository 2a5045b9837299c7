"""Order, spacing and spelling never change what is typed, and what is written reads back."""

from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmu.config.files.files import validate
from benchmu.config.files.limit_keys import LimitsSpec
from benchmu.config.files.places import Place
from benchmu.errors import InputError
from benchmu.quantities.formulas import parse_formula
from benchmu.quantities.quantities import Quantity, format_quantity, parse_quantity
from benchmu.quantities.typed import typed_reading
from benchmu.quantities.units import parse_unit
from benchmu_drivers.readings import UNITS

seeded = settings(derandomize=True, database=None, max_examples=80, deadline=None)
spaces = st.sampled_from(["", " ", "  ", "\u00a0", "\u202f"])
# Two decimals at most, as "1,500" is rightly refused.
figures = st.integers(1, 9999).map(lambda digits: Decimal(digits).scaleb(-2))
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

SPELLINGS = {
    "V": "V|volts|V ac|V AC|Vac|V a.c.|V~|V rms|Vrms|VRMS|V (r.m.s.)|V_rms|V DC|Veff|V ac rms",
    "µA": "µA|uA|\u03bcA|µ A|u A|µA rms|uArms|µ A rms|µA pk|uAdc",
    "kΩ": "kΩ|k\u2126|kohm|kOhm|k ohm|k Ω|kOhms",
    "°C": "°C|° C|ºC|℃|degC|deg C|deg. C|Deg C|degrees C|degrees Celsius|oC",
    "K": "K|°K|deg K",
    "K/h": "K/h|K / h|K per hour|K/hr",
    "%RH": "%RH|% RH|%rh|% r.h.|RH%",
    "rpm": "rpm|RPM|r/min|rev/min",
    "kvarh": "kvarh|kVArh|kVARh",
    "N·m": "Nm|N m|N·m|N*m",
}
# For a quantity of 200 in each unit: terms, and what a figure of 1 in each comes to.
TERMS = {
    "V": {"%": 2, "% of reading": 2, "% rdg": 2, "ppm": "2e-4", "mV": "1e-3", "% of 300 V": 3},
    "mV/V": {"%": 2, "µV/V": "1e-3", "mV/V": 1, "ppm of reading": "2e-4", "% of 5 mV/V": "0.05"},
    "ppm": {"%": 2, "ppm": 1, "ppb": "1e-3", "% of 1000 ppm": 10, "% * 1000 ppm": 10},
    "%": {"%": 1, "ppm": "1e-4", "% of reading": 2, "% of 10 %": "0.1"},
    "%RH": {"%": 1, "%RH": 1, "% of reading": 2, "ppm": "2e-4"},
    "°C": {"%": 2, "K": 1, "°C": 1, "deg C": 1, "mK": "1e-3"},
    "": {"%": 2, "": 1, "ppm": "2e-4", "% of 3": "0.03"},
}


@st.composite
def written(draw, figure):
    power = draw(st.integers(-9, 9))
    shifted = f"{figure.scaleb(-power):f}"
    raised = str(power).translate(RAISED)
    forms = [f"{figure}", f"{figure}".replace(".", ","), f"{shifted}e{power}", f"{shifted}E{power}"]
    forms += [f"{shifted}×10{raised}", f"{shifted} x 10^{power}", f"{shifted}·10^({power})"]
    return draw(st.sampled_from(forms))


@seeded
@given(st.data(), figures, spaces)
def test_spelling_and_spacing_do_not_change_a_quantity(data, figure, space):
    symbol = data.draw(st.sampled_from(sorted(SPELLINGS)))
    number = data.draw(written(figure))
    for spelling in SPELLINGS[symbol].split("|"):
        text = f"{space}{number}{space}{spelling}{space}"
        for found in (parse_quantity(text), parse_formula(text).quantity()):
            assert (found.value, found.unit.symbol) == (float(figure), symbol), text
        assert typed_reading(text, symbol).value == float(figure)


@seeded
@given(st.data(), st.sampled_from(sorted(TERMS)), spaces, st.sampled_from(["", "±", "+/-", "+-"]))
def test_the_order_of_terms_does_not_change_a_tolerance(data, unit, space, sign):
    kinds = st.sampled_from(sorted(TERMS[unit]))
    terms = data.draw(st.lists(st.tuples(figures, kinds), min_size=2, max_size=4))
    sizes = [Fraction(figure) * Fraction(TERMS[unit][kind]) for figure, kind in terms]
    texts = [f"{figure}{space}{kind}" for figure, kind in data.draw(st.permutations(terms))]
    total = f"{space}+{space}".join(texts)
    for text, size in (
        (f"{sign}{total}", sum(sizes)),
        (f"{sign}2 * ({total})", 2 * sum(sizes)),
        (f"max({', '.join(texts)})", max(sizes)),
    ):
        found = parse_formula(text).width(parse_unit(unit)).at(200)
        assert found == pytest.approx(float(size), rel=1e-12), text


@seeded
@given(st.data(), figures, figures, spaces, st.sampled_from("-−–"))
def test_each_side_of_a_tolerance_keeps_its_own_figure(data, down, up, space, minus):
    units = data.draw(st.sampled_from([("%", "%"), ("W", "W"), ("%", "W"), ("W", "%")]))
    sides = [f"{minus}{space}{data.draw(written(down))}{space}{units[0]}"]
    sides += [f"+{space}{data.draw(written(up))}{space}{units[1]}"]
    joint = data.draw(st.sampled_from(["", " ", "/", " / ", ", ", "; ", " to ", "...", " … "]))
    text = joint.join(data.draw(st.permutations(sides)))
    spec = validate({"nominal": "2000 W", "tolerance": text}, Place("file"), LimitsSpec)
    limits = spec.resolve(parse_unit("W"), Place("file"))
    watts = {"%": 20, "W": 1}
    assert limits.lower == float(2000 - down * watts[units[0]]), text
    assert limits.upper == float(2000 + up * watts[units[1]]), text


COMPOUND = ["1/K", "W/(m²·K)", "mV/V", "%/K", "V/Nm", "kWh", "rpm", "rpm/V", "°", "A²·s", "m·s"]
QUALIFIED = ["mA pk", "Vpp", "% FS", "% FS/K"]


@seeded
@given(st.integers(-(10**9), 10**9), st.integers(-20, 12))
def test_a_quantity_reads_back_from_what_is_written(digits, power):
    value = float(Decimal(digits).scaleb(power))
    for symbol in (*sorted(set(UNITS.values())), *COMPOUND, *QUALIFIED):
        unit = parse_unit(symbol)
        text = str(Quantity(value, unit))
        for found in (parse_quantity(text), parse_formula(text).quantity()):
            assert (found.value, found.unit, found.unit.qualifier) == (value, unit, unit.qualifier)
        assert parse_quantity(format_quantity(value, unit, 12)).to(unit) == value


PIECES = [*"+-±/*(),.05%× ", " V", " mA", " of ", "pk", " FS", "10⁻³", "max", " to ", " deg", " C"]


@settings(seeded, max_examples=250)
@given(st.lists(st.sampled_from(PIECES), max_size=10))
def test_any_text_gives_limits_or_a_sentence(pieces):
    for table in ({"upper": "".join(pieces)}, {"nominal": "5 V", "tolerance": "".join(pieces)}):
        try:
            spec = validate(table, Place("file"), LimitsSpec)
            assert spec.resolve(parse_unit("V"), Place("file")).upper is not None
        except InputError as error:
            assert str(error).startswith("file") and str(error).endswith((".", "?"))


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("2 x 250 V + 1000 V", "V", 1500),
        ("1.06x230 V", "V", 243.8),
        ("2 x 10^3 V", "V", 2000),
        ("2k2 W", "W", 2200),
        ("4R7", "Ω", 4.7),
        ("5/32 in", "mm", 3.96875),
        ("1 1/2 inch", "mm", 38.1),
        ("0.75 mA or 1 mA, whichever is less", "mA", 0.75),
    ],
)
def test_shorthand_with_one_meaning(text, unit, value):
    assert parse_formula(text).value_in(unit) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "at_100", "at_1000"),
    [
        ("5% or 20 W whichever is greater", 20, 50),
        ("±5 % or ±20 W (whichever is the greater)", 20, 50),
        ("1.5 % o.r.", 1.5, 15),
    ],
)
def test_shorthand_for_a_tolerance(text, at_100, at_1000):
    width = parse_formula(text).width(parse_unit("W"))
    assert (width.at(100), width.at(1000)) == pytest.approx((at_100, at_1000))


@pytest.mark.parametrize(
    ("keys", "solution"),
    [
        ({"upper": "3 x 400 V"}, r'"3 \* 400 V" or "400 V"'),
        ({"upper": "4k7"}, '"4.7 kΩ"'),
        ({"upper": "0.2 % (k=2)"}, 'expanded = "0.2 %", k = 2'),
        ({"nominal": "10 V", "tolerance": "+0.2/+0.1 V"}, "one side of the nominal"),
    ],
)
def test_other_shorthand_is_told_how_to_write_it(keys, solution):
    place = Place("budget.toml", "")
    with pytest.raises(InputError, match=solution):
        validate(keys, place, LimitsSpec).resolve(parse_unit("V"), place)
