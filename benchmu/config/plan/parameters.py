"""A plan's parameters: the rating plate, and whatever else differs from sample to sample."""

import re
from collections.abc import Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import partial

from benchmu.config.bench.bench import Bench
from benchmu.config.files.places import Place
from benchmu.config.plan.lists import parse_items, parse_rows
from benchmu.config.plan.named_values import NamedValues
from benchmu.config.plan.plan_file import DerivedSpec, ParameterSpec, PlanSpec
from benchmu.errors import InputError
from benchmu.quantities import (
    Formula,
    Marking,
    Parameters,
    Quantity,
    Rated,
    Unit,
    Value,
    ends_of,
    parse_formula,
    parse_marking,
    parse_quantity,
)
from benchmu.text import nearest, quoted

_LOOKS_LIKE_A_NUMBER = re.compile(r"\s*(?:[-+−±]|\+/?-)?\s*[.,]?\d")
_NAME = re.compile(r"[^\W\d]\w*")
# A plate never prints a range of these from the top down, so that would be a subtraction.
_RISING = ("V", "Hz")
_THOUSANDS_POINT = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?= *(?:W|VA)\b)")
_DIRECT = re.compile(r"d\.?c\b|⎓", re.IGNORECASE)
_ALTERNATING = re.compile(r"a\.?c\b|[~∿]", re.IGNORECASE)


def resolve_parameters(
    specs: Mapping[str, ParameterSpec],
    given: Mapping[str, str],
    place: Place,
    bench: Bench | None = None,
) -> NamedValues:
    """`given` is what the operator typed, in place of the defaults."""
    for name in given:
        if name not in specs:
            hint = nearest(name, specs) if specs else "It has none."
            raise InputError(f"{place.source} has no parameter {quoted(name)}. {hint}")
    known = NamedValues()
    for name, spec in specs.items():
        with place.at(name):
            value, origins = None, frozenset[str]()
            if spec.fallback is not None:
                # An example's channels need not be on the bench until it is used.
                value, origins = known.traced(partial(_value, spec, spec.fallback, None, None))
            if name in given:
                value, origins = known.traced(partial(_value, spec, given[name], value, bench))
                _check_rating(name, spec, value)
                if not (spec.plate and isinstance(value, Quantity) and value.value == 0):
                    known.mark_stated(name)
            if value is None:
                raise InputError(f'has no default. Give a value, as in --set "{name}=…".')
        known.define(name, value, origins | {name})
    return known


def add_derived(
    known: NamedValues, specs: Mapping[str, DerivedSpec], bench: Bench, place: Place
) -> None:
    for name, spec in specs.items():
        with place.at(name):
            if name in known:
                raise InputError("is a parameter already. Choose another name.")
            if spec.formula:
                known.define(name, *known.traced(spec.formula.value))
            else:
                known.define(name, spec.has_channel in bench.channels)


def unit_of(spec: ParameterSpec) -> Unit | None:
    """As stated, or as a default that is no formula has it."""
    if spec.unit or spec.text or spec.choices or spec.several or spec.columns or not spec.fallback:
        return spec.unit
    with suppress(InputError):
        return parse_quantity(
            re.split(r"[-–/]", spec.fallback)[-1] if spec.plate else spec.fallback
        ).unit
    return None


def _value(
    spec: ParameterSpec, text: str, default: Value | None, bench: Bench | None, earlier: Parameters
) -> Value:
    if spec.columns:
        return parse_rows(text, spec.columns, bench)
    if spec.several:
        return parse_items(text, as_text=spec.text, unit=spec.unit)
    if spec.choices:
        for choice in spec.choices:
            if choice.casefold() == text.strip().casefold():
                return choice
        raise InputError(f"{quoted(text)} is not a choice. {nearest(text, spec.choices)}")
    if spec.text or isinstance(default, str):
        return text.strip()
    unit = default.unit if isinstance(default, Rated) and not spec.unit else unit_of(spec)
    if unit is None:
        return derived(text, earlier)
    if spec.plate:
        _refuse_doubtful_plate(text)
    marking = parse_marking(text, unit) if unit.symbol else None
    if isinstance(marking, Marking):
        falls = any(first > last for first, last in marking.spans)
        if not falls or (spec.plate and unit.symbol not in _RISING):
            return marking
        if spec.plate:
            raise InputError(f"{quoted(text)} is not a range. Write the lower value first.")
    try:
        quantity = _typed(text).quantity(earlier)
        quantity.to(unit)  # refuses another dimension, and a missing unit
    except InputError:
        if marking is not None:
            return marking
        if spec.plate and not _is_quantity(text):
            raise InputError(
                f"cannot read {quoted(text)}. Write one rating with its unit, as in "
                f'"230 {unit}", "220-240 {unit}" or "110/230 {unit}".'
            ) from None
        raise
    if spec.plate and marking is None and quantity.value >= 0 and not parse_formula(text).names:
        raise InputError(f"{quoted(text)} is a calculation. Write it as the plate prints it.")
    return quantity


def _refuse_doubtful_plate(text: str) -> None:
    if found := _THOUSANDS_POINT.search(text):
        raise InputError(
            f"{quoted(found[0])} is ambiguous: the point could be a decimal or a thousands mark. "
            f"Write {found[0].replace('.', '')}, or fewer decimals."
        )
    if re.search(r"(?<=[VA ])(?:peak|pk|p-?p|p)\b", text):
        raise InputError(f"{quoted(text)} is a peak value. Give the r.m.s. rating of the plate.")
    if _DIRECT.search(text) and not _ALTERNATING.search(text):
        raise InputError(f"{quoted(text)} is a d.c. rating, and this plan is for an a.c. supply.")


def _is_quantity(text: str) -> bool:
    with suppress(InputError):
        return bool(parse_quantity(text))
    return False


def _check_rating(name: str, spec: ParameterSpec, value: Value) -> None:
    """A power or a current of zero stands for "not marked"."""
    if not (spec.plate or name.startswith("rated_")) or not isinstance(value, Rated):
        return
    lowest = ends_of(value)[0].value
    if lowest < 0 and (spec.plate or value.unit.symbol.endswith(("W", "VA", "Hz"))):
        raise InputError(f"a rating cannot be negative: {quoted(value)}.")
    if lowest == 0 and spec.plate and (value.unit.symbol in _RISING or isinstance(value, Marking)):
        raise InputError("a rating must be more than zero.")


def derived(text: str, parameters: Parameters) -> Value:
    """A quantity, a formula of other parameters, or else plain text such as "reverse"."""
    if text in parameters:
        return parameters[text]
    names = set(_NAME.findall(text))
    if not _LOOKS_LIKE_A_NUMBER.match(text):
        # "earth-open" is text even where `earth` is a parameter.
        is_formula = any(name in parameters for name in names) and re.search(r"[ (*/+]", text)
        return parse_formula(text).value(parameters) if is_formula else text
    try:
        return parse_quantity(text)
    except InputError:
        if re.fullmatch(r"[\w-]+", text):  # class "0I", network "60990-4"
            return text
        return _typed(text).quantity(parameters)


def _typed(text: str) -> Formula:
    """A parameter contains one figure, so "-5 W +15 W" must not become their sum."""
    formula = parse_formula(text)
    if not formula.names:
        formula.refuse_sides()
    return formula


def applies(when: Formula | None, parameters: NamedValues, plan: PlanSpec) -> bool:
    """A misspelt choice would be always false, and silently drop a step or a limit."""
    if when is None:
        return True
    for name, text in when.compared_texts():
        choices = plan.parameters[name].choices if name in plan.parameters else []
        if choices and text not in choices:
            raise InputError(f"{quoted(text)} is not a choice of {name}. {nearest(text, choices)}")
        if not choices and (near := _nearly(text, name, parameters, plan)):
            raise InputError(
                f"{quoted(text)} is nearly {name}'s {quoted(near)}. Use the same spelling."
            )
    return when.holds(parameters)


def _nearly(text: str, name: str, parameters: NamedValues, plan: PlanSpec) -> str:
    """For a name with no list of choices: a value of it that `text` looks like a misspelling of."""
    lists = (step.matrix.get(name) for step in plan.all_steps)
    values = [value for each in lists if isinstance(each, list) for value in each]
    present = str(parameters.peek(name)) if name in parameters else ""
    if text in (*values, present):
        return ""
    if text.casefold() == present.casefold():
        return present
    return next(iter(get_close_matches(text.casefold(), values, n=1, cutoff=0.85)), "")


def positive(
    formula: Formula, unit: Unit | str, parameters: Parameters, place: Place, *, zero: bool = False
) -> float:
    with place:
        value = formula.value_in(unit, parameters)
        if value < 0 or (value == 0 and not zero):
            raise InputError("cannot be negative." if zero else "must be more than zero.")
    return value


def seconds(
    formula: Formula | None, parameters: Parameters, place: Place, *, zero: bool = False
) -> float | None:
    return positive(formula, "s", parameters, place, zero=zero) if formula else None
