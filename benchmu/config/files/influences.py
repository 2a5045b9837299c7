"""Stated components resolved against a unit, ready to be applied to any value."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType

from benchmu.config.files.components import ComponentSpec
from benchmu.config.files.places import Place
from benchmu.errors import InputError
from benchmu.quantities import (
    NO_PARAMETERS,
    ONE,
    Formula,
    Parameters,
    Quantity,
    Unit,
    Width,
    multiply,
    width_of,
)
from benchmu.text import nearest, quoted
from benchmu.uncertainty import (
    Component,
    Estimate,
    EvaluationType,
    Remedy,
    Term,
    UncorrectedError,
    combine,
    mismatch_half_width,
)

Groups = Mapping[str, Sequence[ComponentSpec]]
NO_GROUPS: Groups = MappingProxyType({})
MOST_COMPONENTS = 500


@dataclass(frozen=True)
class _Amount:
    """A figure, and what one of its units does to the value."""

    figure: Width
    effect: Width

    def sensitivity(self, value: float) -> float:
        # A gain error takes the sign of the value, which matters where it is shared.
        gain = value < 0 and self.figure.relative and not self.figure.absolute
        return (self.effect.absolute + self.effect.relative * value) * (-1 if gain else 1)

    def signed(self, value: float) -> float:
        return self.figure.at(value) * self.sensitivity(value)


@dataclass(frozen=True)
class _Influence:
    component: Component
    divisor: float
    size: _Amount | None
    correction: _Amount | None
    uncorrected: _Amount | None

    def term(self, value: float) -> Term:
        return self._fixed_term or self._term_at(value)

    @cached_property
    def _fixed_term(self) -> Term | None:
        size = self.size
        follows = size and (size.figure.follows_value or size.effect.follows_value)
        return None if follows else self._term_at(0.0)

    def _term_at(self, value: float) -> Term:
        if self.size is None:
            return Term(self.component)
        u = self.size.figure.at(value) / self.divisor
        return Term(replace(self.component, standard_uncertainty=u), self.size.sensitivity(value))


@dataclass(frozen=True)
class Influences:
    """The components of one quantity. Relative terms are worked out again for each value."""

    items: tuple[_Influence, ...] = ()

    def apply(self, estimate: Estimate) -> Estimate:
        """The estimate corrected, and with these components added."""
        if not self.items:
            return estimate
        value = estimate.value
        own = Estimate.of(
            0.0,
            [item.term(value) for item in self.items if item.size or item.correction],
            [
                UncorrectedError(item.component.key, item.component.name, error.signed(value))
                for item in self.items
                if (error := item.uncorrected)
            ],
        )
        return combine(self.corrected(value), [(self.gain, estimate), (1.0, own)])

    def corrected(self, value: float) -> float:
        return value + sum(item.correction.signed(value) for item in self.items if item.correction)

    def beside(self, estimate: Estimate) -> float:
        """The standard uncertainty with these components added, taken as independent."""
        terms = (item.term(estimate.value).contribution for item in self.items)
        return math.hypot(estimate.standard_uncertainty, *terms)

    @cached_property
    def gain(self) -> float:
        """The factor by which relative corrections scale the value."""
        corrections = (item.correction for item in self.items if item.correction)
        return 1 + sum(each.signed(1.0) - each.signed(0.0) for each in corrections)

    def warnings_at(self, value: float) -> tuple[str, ...]:
        return tuple(
            f"{quoted(item.component.name)} is a share of the value, which is zero, so it adds "
            "nothing. State it in the unit of the value."
            for item in self.items
            if not value and not item.term(0.0).contribution and item.term(1.0).contribution
        )


def resolve_components(
    specs: Sequence[ComponentSpec],
    unit: Unit,
    place: Place,
    parameters: Parameters = NO_PARAMETERS,
    groups: Groups = NO_GROUPS,
    *,
    owner: str,
    label: str = "",
) -> Influences:
    """The list of components at `place`, for a quantity in `unit`.

    `owner` is unique to the quantity and keeps its components apart from all others, except those
    marked `shared`. `label` begins the origin of each. `groups` is the file's top-level table.
    """
    items: list[_Influence] = []
    for key, spec, where in _members(specs, place, groups, owner):
        if len(items) == MOST_COMPONENTS:
            raise place.error(f"more than the limit of {MOST_COMPONENTS} components.")
        if any(key == item.component.key for item in items):
            raise where.error(f"{quoted(spec.name)} is shared twice within one quantity.")
        items.append(_influence(key, spec, _Resolver(unit, parameters, where), label))
    return Influences(tuple(items))


def _members(
    specs: Sequence[ComponentSpec], place: Place, groups: Groups, owner: str
) -> Iterator[tuple[str, ComponentSpec, Place]]:
    for index, spec in enumerate(specs):
        key = _key(spec, f"{owner}/{index}")
        if spec.group is None:
            yield key, spec, place.at(index)
            continue
        if spec.group not in groups:
            hint = nearest(spec.group, groups)
            raise place.at(index, "group").error(f"{quoted(spec.group)} is not a group. {hint}")
        for position, member in enumerate(groups[spec.group]):
            where = replace(place, key=("groups", spec.group, position))
            if member.group is not None:
                raise where.error("a group cannot contain another group. List both groups instead.")
            yield _key(member, f"{key}/{position}"), member, where


def _key(spec: ComponentSpec, own: str) -> str:
    label = (spec.group or spec.name) if spec.shared is True else spec.shared
    return f"shared/{label}" if label else own


@dataclass(frozen=True)
class _Resolver:
    unit: Unit
    parameters: Parameters
    place: Place

    def amount(self, spec: ComponentSpec, key: str | None) -> _Amount | None:
        if key is None or getattr(spec, key) is None:
            return None
        with self.place.at("sensitivity"):
            slope = spec.sensitivity.quantity(self.parameters) if spec.sensitivity else Quantity(1)
        with self.place.at(key):
            if key == "mismatch" and spec.mismatch:
                amount = _Amount(self._mismatch(*spec.mismatch), Width(slope.to(ONE)))
            else:
                amount = self._figure(getattr(spec, key), slope, key)
            figure = amount.figure
            if key not in ("correction", "uncorrected"):
                if figure.has_negative_term:
                    raise InputError("an uncertainty cannot be negative.")
            elif figure.parts or (figure.absolute and figure.relative):
                raise InputError("give one figure, absolute or relative. List others separately.")
        return amount

    def _figure(self, formula: Formula, slope: Quantity, key: str) -> _Amount:
        if slope.unit.dimensionless and slope.unit.scale == 1:
            # Only the size of an uncorrected error counts, so it may have a ±.
            signed = key == "correction" or (key == "uncorrected" and formula.sign != "±")
            read = formula.offset if signed else formula.width
            return _Amount(read(self.unit, self.parameters), Width(slope.value))
        if key not in ("correction", "uncorrected"):
            formula.refuse_sides()
        figure = formula.quantity(self.parameters).as_difference()
        effect = multiply(Quantity(1.0, figure.unit), slope.as_difference())
        try:
            return _Amount(Width(figure.value), width_of(effect, self.unit))
        except InputError:
            if effect.unit.is_proportion:
                raise
            raise InputError(
                f"{quoted(figure)} at a sensitivity of {quoted(slope)} is {effect.unit.described}, "
                f"but must be {self.unit.difference.described} or in %."
            ) from None

    def _mismatch(self, source: float, load: float) -> Width:
        share = mismatch_half_width(source, load)
        if self.unit.symbol == "dB":
            raise InputError("mismatch is a share of the power. In dB, give its half_width.")
        if self.unit.is_proportion:
            return Width(absolute=share / float(self.unit.scale))
        return Width(relative=share)


def _influence(key: str, spec: ComponentSpec, resolver: _Resolver, label: str) -> _Influence:
    kind = spec.type or (EvaluationType.A if spec.standard_deviation else EvaluationType.B)
    remedy = Remedy.RESOLUTION if spec.resolution else Remedy.OTHER
    component = Component(
        key,
        spec.name,
        0.0,
        kind,
        spec.shape,
        spec.degrees_of_freedom,
        (f"{label}: " if label and not spec.shared else "") + _origin(spec, resolver.parameters),
        spec.remedy or (Remedy.READINGS if kind == EvaluationType.A else remedy),
        beta=spec.beta or 0.0,
    )
    amounts = (resolver.amount(spec, key) for key in (spec.size_key, "correction", "uncorrected"))
    return _Influence(component, spec.divisor(), *amounts)


def _plus_minus(formula: Formula) -> str:
    text = formula.text.removeprefix("+/-").removeprefix("+-").lstrip("± ")
    return f"±({text})" if " + " in text else f"±{text}"


def _origin(spec: ComponentSpec, known: Parameters) -> str:
    """The figures as they were stated, for the reader of a budget."""
    reflections = " and ".join(f"{gamma:g}" for gamma in spec.mismatch or ())
    parts = (
        spec.half_width and _plus_minus(spec.half_width),
        spec.expanded and f"U = {spec.expanded}",
        spec.standard and f"u = {spec.standard}",
        spec.standard_deviation and f"s = {spec.standard_deviation}, n = {spec.count}",
        spec.resolution and f"one digit is {spec.resolution}",
        reflections and f"reflections {reflections}",
        spec.k and f"k = {spec.k:g}",
        spec.probability and f"p = {100 * spec.probability:g} %",
        spec.correction and f"correction {spec.correction}",
        spec.sensitivity and f"sensitivity {spec.sensitivity}",
    )
    figures = ", ".join(str(part) for part in parts if part)
    formulas = (each for each in vars(spec).values() if isinstance(each, Formula))
    values = {name: str(known[name]) for each in formulas for name in each.names if name in known}
    figures = re.sub(r"\w+\b(?! =)", lambda word: values.get(word[0], word[0]), figures)
    shared = "shared" if spec.shared else ""
    return ", ".join(part for part in (figures, shared, spec.source) if part)
