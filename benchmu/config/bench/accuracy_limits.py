"""The scheme's table of how accurate instruments must be for Procedure 2."""

import math
from dataclasses import dataclass
from typing import Self

from pydantic import Field, model_validator

from benchmu.config.files.files import FormulaField, QuantityField, StrictModel, parse_toml
from benchmu.config.files.places import Place
from benchmu.config.laboratory.laboratory_file import Confirmations, Figure
from benchmu.errors import InputError
from benchmu.quantities import Unit, Width, parse_unit
from benchmu.text import nearest, quoted
from benchmu_drivers.readings import UNITS


class _RowSpec(StrictModel):
    quantities: list[str] = Field(min_length=1)
    at_least: QuantityField | None = None
    up_to: QuantityField | None = None
    frequency_up_to: QuantityField | None = None
    limit: FormulaField | None = None
    exempt: bool = False
    confirmed: bool = True

    @model_validator(mode="after")
    def _limit_or_exempt(self) -> Self:
        if (self.limit is None) != self.exempt:
            raise ValueError("give either limit or exempt = true.")
        return self

    @property
    def words(self) -> str:
        bounds = (("from", self.at_least), ("up to", self.up_to), ("up to", self.frequency_up_to))
        scope = [*self.quantities, *(f"{words} {end}" for words, end in bounds if end)]
        return f"{', '.join(scope).replace('_', ' ')}: {self.limit or 'exempt'}"


class _TableSpec(StrictModel):
    name: str
    rows: list[_RowSpec] = Field(max_length=1000)


@dataclass(frozen=True)
class AccuracyLimit:
    at_least: float
    up_to: float
    frequency_up_to: float
    limit: Width | None  # None: exempt
    unconfirmed: Figure | None

    @property
    def confirmed(self) -> bool:
        return self.unconfirmed is None


class AccuracyLimits:
    def __init__(self, text: str, source: str, confirmations: Confirmations | None = None) -> None:
        self._confirmations = confirmations or Confirmations()
        self._spec = parse_toml(text, source, _TableSpec)
        self._place = Place(source, text)
        self._resolved: dict[tuple[str, Unit], list[AccuracyLimit]] = {}
        self.name = self._spec.name
        for index, row in enumerate(self._spec.rows):
            with self._place.at("rows", index):
                for quantity in row.quantities:
                    if quantity not in UNITS:
                        hint = nearest(quantity, UNITS)
                        raise InputError(f"{quoted(quantity)} is not a quantity. {hint}")
                    self._resolve(row, parse_unit(UNITS[quantity]))

    def find(
        self, quantity: str, unit: Unit, value: float, frequency: float
    ) -> AccuracyLimit | None:
        """The first row that fits, in `unit`."""
        if (quantity, unit) not in self._resolved:
            rows = (row for row in self._spec.rows if quantity in row.quantities)
            self._resolved[quantity, unit] = [self._resolve(row, unit) for row in rows]
        size = value if unit.is_temperature else abs(value)
        for row in self._resolved[quantity, unit]:
            if row.at_least <= size <= row.up_to and frequency <= row.frequency_up_to:
                return row
        return None

    def _resolve(self, row: _RowSpec, unit: Unit) -> AccuracyLimit:
        figure = Figure(row.words, self.name, "Accuracy that Procedure 2 asks for")
        return AccuracyLimit(
            row.at_least.to(unit) if row.at_least else -math.inf,
            row.up_to.to(unit) if row.up_to else math.inf,
            row.frequency_up_to.to("Hz") if row.frequency_up_to else math.inf,
            row.limit.width(unit) if row.limit else None,
            None if row.confirmed or self._confirmations.of(figure) else figure,
        )
