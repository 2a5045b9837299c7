"""The cells of one column as readings in one unit."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

from benchmu.errors import InputError
from benchmu.logfiles.cells import (
    BELOW_EVERY_SENTINEL,
    Below,
    Cell,
    DecimalMarkFinder,
    marker_status,
    sentinel_status,
    written_number,
)
from benchmu.logfiles.columns import Column
from benchmu.logfiles.lines import WorkbookNumber
from benchmu.logfiles.status_columns import Flag
from benchmu.logfiles.unit_spellings import (
    Conversion,
    conversion,
    coupling_of,
    is_kelvin_for_celsius,
    written_unit,
)
from benchmu.quantities import Unit
from benchmu.text import quoted
from benchmu_drivers.readings import Status

_COLDEST_KELVIN = 173.0
_HOTTEST_KELVIN = 3000  # beyond every thermocouple
_MOST_OVER_RANGE = 1.5


def _full_counts(sample: list[str]) -> dict[float, Status]:
    """99999 and the like, unless the column has readings of that size."""
    numbers = (written_number(text) for text in sample[:100])
    sizes = {abs(number.value(number.marks[0])) for number in numbers if number}
    return {
        sign * nines: Status.OVERLOAD
        for nines in (10.0**digits - 1 for digits in range(5, 11))
        if not any(nines / 2 < size < 2 * nines for size in sizes - {nines})
        for sign in (1, -1)
    }


class ColumnReader:
    def __init__(
        self,
        column: Column,
        marks: DecimalMarkFinder,
        sample: list[str],
        unit: Unit | None,
        markers: Mapping[float, Status] | None = None,
        flags: Sequence[Flag] = (),
    ) -> None:
        """Without `unit`, readings stay in the column's own. Raises InputError on a mismatch.

        `markers` are the numbers that the file declares to be no readings; None for a time.
        """
        self._markers = {} if markers is None else {**_full_counts(sample), **markers}
        self._flags = flags
        self.column = column
        self.marks = marks
        self._sample = sample
        self._unit = unit or (written_unit(column.unit) if column.unit else None)
        self._convert = conversion(column.unit, unit) if unit and column.unit else None
        self._conversions = {"": self._convert, column.unit: self._convert}
        self.range = self._range_in(unit)
        self._highest = _MOST_OVER_RANGE * (self._range_in(None) or BELOW_EVERY_SENTINEL / 2)
        self._lowest = -self._highest
        self._hottest = math.inf
        if (own := written_unit(column.unit) if column.unit else unit) and own.is_temperature:
            self._lowest = max(self._lowest, float(-own.offset / own.scale))
            self._hottest = float((_HOTTEST_KELVIN - own.offset) / own.scale)
        self._plain = min(self._highest, self._hottest)
        if unit and is_kelvin_for_celsius(column.unit, unit):
            self._check_absolute()

    def read(self, cells: list[str]) -> Cell:
        column = self.column
        for index, status_in in self._flags:
            if status := status_in(cells[index]):
                return status
        text = cells[column.index]
        unit = "" if column.unit_column is None else cells[column.unit_column].strip()
        mark = self.marks.mark
        if "_" not in text and (mark == "." or "." not in text or type(text) is WorkbookNumber):
            try:
                value = float(text.replace(",", ".") if mark == "," else text)
            except ValueError:
                return self._read_slowly(text, unit)
            if self._lowest < value < self._plain and value not in self._markers:
                convert = self._conversion(unit) if unit else self._convert
                return convert(value) if convert else value
        return self._read_slowly(text, unit)

    def stated(self, text: str) -> Cell | None:
        """A figure from outside the table, such as its maximum. None if it is not of this kind."""
        number = written_number(text)
        if number and number.unit and not self.column.unit and self._unit:
            with suppress(InputError):
                self._conversions[number.unit] = conversion(number.unit, self._unit)
        if number and len(number.marks) == 1:
            text = WorkbookNumber(f"{number.value(number.marks)!r} {number.unit}")
        with suppress(InputError):
            return self._read_slowly(text, "")
        return None

    def last_digit(self, text: str) -> float:
        number = written_number(text)
        if number is None:
            return 0.0
        mark = "." if type(text) is WorkbookNumber else self.marks.mark or "."
        digit = number.last_digit(number.marks if len(number.marks) == 1 else mark)
        convert = self._conversions.get(number.unit)
        return convert(digit) - convert(0.0) if convert else digit

    @property
    def assumptions(self) -> tuple[str, ...]:
        if not self.marks.assumed:
            return ()
        mark = "point" if self.marks.mark == "." else "comma"
        sentence = (
            f"Every number in {quoted(self.column.heading)} has three digits after its {mark}, "
            "which was read as a decimal mark. If it is a thousands mark, give --decimal."
        )
        return (sentence,)

    @property
    def resolution(self) -> float | None:
        """The last digit written. Spreadsheets drop final zeros, so it is the finest one seen."""
        digits = []
        for text in self._sample:
            with suppress(InputError):  # the cell is refused where its line is known
                if type(self._read_slowly(text, "")) is float:
                    digits.append(self.last_digit(text))
        return float(f"{min(digits):.6g}") or None if digits else None

    def _read_slowly(self, text: str, unit: str) -> Cell:
        number = written_number(text)
        if number is None:
            if status := marker_status(text):
                return status
            raise InputError(
                f"{quoted(text)} is neither a number nor a known marker. Correct the cell, "
                "or write OL for an overload, OPEN for a broken sensor or NaN for no value."
            )
        value = number.value(self.marks.of(number, text))
        if status := self._markers.get(value) or sentinel_status(value):
            return status
        # A logger's full count, or a placeholder such as -999 °C.
        beyond = self.range is not None and abs(value) >= self._highest
        if beyond or value >= self._hottest or -self._highest < self._lowest >= value:
            return Status.OVERLOAD
        if convert := self._conversion(number.unit or unit):
            value = convert(value)
        return Below(value) if number.below else value

    def _conversion(self, unit: str) -> Conversion | None:
        if unit not in self._conversions:
            own, target = self.column.unit, self._unit
            couplings = {coupling_of(unit), coupling_of(own)}
            if target is not None and own and couplings != {"ac", "dc"}:
                with suppress(InputError):
                    self._conversions[unit] = conversion(unit, target)
            if unit not in self._conversions:
                raise InputError(
                    f"the unit changes from {quoted(own or 'none')} to {quoted(unit)}. "
                    "Keep one quantity, with its unit, in each column."
                )
        return self._conversions[unit]

    def _range_in(self, unit: Unit | None) -> float | None:
        """From a preamble's "100 C" or "100 mV". A scaled channel's is not in the column's unit."""
        column = self.column
        number, unit = written_number(column.range), unit or written_unit(column.unit)
        if number is None or unit is None or column.scaled:
            return None
        with suppress(InputError):
            convert = conversion(number.unit or column.unit, unit)
            span = abs(number.value(number.marks[0]))
            return (convert(span) if convert else span) or None
        return None

    def _check_absolute(self) -> None:
        """A rise, or a type K thermocouple, read as kelvins would pass any upper limit."""
        for text in self._sample:
            if (number := written_number(text)) and number.marks:
                value = number.value(self.marks.of(number, text))
                if not sentinel_status(value) and value < _COLDEST_KELVIN:
                    raise InputError(
                        f"its unit is written as K, but {quoted(text)} is too cold for a "
                        "temperature in kelvins. It may be a temperature rise, or K may be the "
                        "type of the thermocouple."
                    )
