"""A maker's accuracy limit at one reading. Pure, so a stored table always gives the same answer.

docs/plug-ins.md describes the table.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from benchmu_drivers.driver_keys import matching
from benchmu_drivers.errors import NoAccuracy
from benchmu_drivers.readings import UNITS, Reading

__all__ = ["Accuracy", "Addition", "NoAccuracy", "Table", "accuracy_at", "ranges_of"]

FORMAT = 1
_TERMS = {"reading", "range", "offset", "digits", "at_least"}
_STATE_THE_FREQUENCY = "Give the channel a `signal_frequency` in the bench file."
Table = Mapping[str, Any]
Row = Mapping[str, Any]


@dataclass(frozen=True)
class Addition:
    """An independent rectangular term outside the instrument, such as a thermocouple's class."""

    name: str
    half_width: float
    source: str
    confirmed: bool


@dataclass(frozen=True)
class Accuracy:
    """`half_width` is the whole limit and includes both parts. No coverage factor: rectangular."""

    half_width: float
    range_part: float
    temperature_part: float
    coverage_factor: float | None
    formula: str
    source: str
    confirmed: bool
    warnings: tuple[str, ...] = ()
    additions: tuple[Addition, ...] = ()
    unconfirmed_rows: tuple[Row, ...] = field(default=(), compare=False, repr=False)


def ranges_of(table: Table, quantity: str) -> tuple[float, ...]:
    rows = _rows(table, "ranges", quantity)
    return tuple(sorted({float(value) for row in rows for value in row["values"]}))


def borrowed(table: Table, model: str) -> Table:
    """The table for a near relative, in which no limit is confirmed."""
    warning = f"The accuracy of the {model} is taken to be that of the {table.get('model')}."
    limits = [
        {**row, "confirmed": False, "warning": f"{row.get('warning', '')} {warning}".lstrip()}
        for row in table.get("limits", ())
    ]
    return {**table, "limits": limits}


def accuracy_at(
    table: Table, quantity: str, reading: Reading, ambient: tuple[float, float] | None = None
) -> Accuracy:
    """`ambient` is the lowest and highest temperature seen, in °C."""
    if table.get("format") != FORMAT:
        raise NoAccuracy("The accuracy table is in a format that this version does not know.")
    point = _Point(table, quantity, reading)
    limit = point.first("limits")
    if limit is None or not limit.keys() & _TERMS:
        raise point.uncovered()
    terms = [limit, *(row for row in point.every("extras") if point.size(row) > 0)]
    formula = " + ".join(point.wording(row) for row in terms)
    used = list(terms)
    temperature_part = 0.0
    if coefficient := point.first("temperature"):
        degrees = point.degrees_outside(coefficient, ambient)
        if degrees > 0:
            temperature_part = degrees * point.size(coefficient)
            formula += f" + ({point.wording(coefficient)}) per °C for {degrees:.2g} °C"
            used.append(coefficient)
    half_width = sum(point.size(row) for row in terms) + temperature_part
    if not 0 < half_width < math.inf:
        raise point.uncovered()
    outside = point.every("additions")
    additions = tuple(
        Addition(row["name"], point.size(row), row["source"], row["confirmed"]) for row in outside
    )
    notes = [row["warning"] for row in used + outside if "warning" in row]
    return Accuracy(
        half_width=half_width,
        range_part=sum(point.range_part(row) * point.factor(row) for row in terms),
        temperature_part=temperature_part,
        coverage_factor=limit.get("coverage_factor"),
        formula=formula,
        source="; ".join(dict.fromkeys(row["source"] for row in used)),
        confirmed=all(row["confirmed"] for row in used),
        warnings=tuple(dict.fromkeys(notes + point.warnings)),
        additions=additions,
        unconfirmed_rows=tuple(row for row in used + outside if not row["confirmed"]),
    )


def _rows(table: Table, section: str, quantity: str) -> list[Row]:
    return [row for row in table.get(section, ()) if quantity in row["quantities"]]


class _Point:
    """One reading, looked up in one table."""

    def __init__(self, table: Table, quantity: str, reading: Reading) -> None:
        if reading.value is None or not math.isfinite(reading.value):
            raise NoAccuracy("A reading without a value has no accuracy.")
        self.warnings: list[str] = []
        self._table = table
        self._quantity = quantity
        self._reading = reading
        self._unit = UNITS.get(quantity, "")
        self._subject = f"{quantity.replace('_', ' ')} on the {table.get('model', 'instrument')}"
        self._magnitude = abs(reading.value)
        self._known = {**(reading.context or {}), "value": reading.value}
        self._known["magnitude"] = self._magnitude

    def first(self, section: str) -> Row | None:
        return next(filter(self._fits, _rows(self._table, section, self._quantity)), None)

    def every(self, section: str) -> list[Row]:
        return list(filter(self._fits, _rows(self._table, section, self._quantity)))

    def size(self, row: Row) -> float:
        size = row.get("reading", 0) / 100 * self._magnitude + row.get("offset", 0)
        if row.get("digits"):
            if self._reading.resolution is None:
                raise NoAccuracy(f"The accuracy of {self._subject} needs the resolution.")
            size += row["digits"] * self._reading.resolution
        return float(max((size + self.range_part(row)) * self.factor(row), row.get("at_least", 0)))

    def range_part(self, row: Row) -> float:
        if not row.get("range"):
            return 0.0
        return self._range_percent(row) / 100 * self._range()

    def factor(self, row: Row) -> float:
        above: float = row.get("above", 0)
        return math.prod(max(0.0, self._variable(name) - above) for name in row.get("times", ()))

    def degrees_outside(self, row: Row, ambient: tuple[float, float] | None) -> float:
        low, high = row["band"]
        if ambient is None:
            self.warnings.append(
                f"The accuracy of {self._subject} is valid from {low:g} to {high:g} °C, and the "
                "ambient temperature was not observed."
            )
            return 0.0
        coldest, warmest = row.get("within", row["band"])
        if ambient[0] < coldest or ambient[1] > warmest:
            raise NoAccuracy(
                f"The accuracy of {self._subject} is known from {coldest:g} to {warmest:g} °C, "
                f"but the room was at {ambient[0]:.1f} to {ambient[1]:.1f} °C."
            )
        return float(max(0.0, low - ambient[0], ambient[1] - high))

    def wording(self, row: Row) -> str:
        if "name" in row:
            return f"{self._with_unit(self.size(row), '.2g')} for {row['name']}"
        parts = []
        if row.get("reading"):
            parts.append(f"{row['reading']:g} % of reading")
        if row.get("range"):
            span = self._with_unit(self._range())
            parts.append(f"{self._range_percent(row):g} % of the {span} range")
        if row.get("offset"):
            parts.append(self._with_unit(row["offset"]))
        if row.get("digits"):
            parts.append("1 digit" if row["digits"] == 1 else f"{row['digits']:g} digits")
        text = " + ".join(parts)
        if row.get("times"):
            text = f"({text}) × {self.factor(row):.3g}"
        if "at_least" in row:
            text += f", at least {self._with_unit(row['at_least'])}"
        return text

    def uncovered(self) -> NoAccuracy:
        rows = _rows(self._table, "limits", self._quantity)
        place = ""
        if rows:
            place = f" at {self._with_unit(self._known['value'], '.6g')}"
            if self._reading.range:
                place += f" on the {self._with_unit(self._reading.range)} range"
            names = {name for row in rows for name in row.get("when", ())}
            context = self._reading.context or {}
            for name in sorted(names & set(context)):
                place += f", {name.replace('_', ' ')} {context[name]:g}"
        return NoAccuracy(
            f"No accuracy is known for {self._subject}{place}.",
            "Give the channel an `accuracy` in the bench file.",
        )

    def _fits(self, row: Row) -> bool:
        if "ranges" in row and matching(self._range(), row["ranges"]) is None:
            return False
        bands = row.get("when", {}).items()
        return all(low <= self._variable(name) <= high for name, (low, high) in bands)

    def _range(self) -> float:
        if not self._reading.range:
            raise NoAccuracy(
                f"The accuracy of {self._subject} depends on the range, which is not known.",
                "Give the channel a `range` or an `accuracy` in the bench file.",
            )
        return self._reading.range

    def _range_percent(self, row: Row) -> float:
        weight = self._variable(row["range_times"]) if "range_times" in row else 1.0
        return float(row["range"] * weight)

    def _variable(self, name: str) -> float:
        if name in self._known:
            return self._known[name]
        if name == "fraction":
            return self._magnitude / self._range()
        words = name.replace("_", " ")
        assumed = self._table.get("assume", {}).get(name)
        if assumed is None:
            solution = _STATE_THE_FREQUENCY if name == "frequency" else ""
            raise NoAccuracy(f"The accuracy of {self._subject} needs the {words}.", solution)
        if "warning" in assumed:
            self.warnings.append(assumed["warning"])
        return float(assumed["value"])

    def _with_unit(self, value: float, form: str = "g") -> str:
        return f"{value:{form}} {self._unit}".rstrip()
