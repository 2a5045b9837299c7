"""Type A statistics of one column."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from benchmu.errors import InputError
from benchmu.logfiles.cells import Below
from benchmu.logfiles.columns import Column
from benchmu.logfiles.irregular_rows import RowRemarks
from benchmu.logfiles.lines import Progress
from benchmu.logfiles.log import Log
from benchmu.logfiles.unit_spellings import written_unit
from benchmu.quantities import ONE, Unit
from benchmu.text import quoted
from benchmu.uncertainty import Series, Statistics
from benchmu_drivers.readings import Status

_WORDS = {
    Status.OVERLOAD: "An overload or open-sensor marker",
    Status.OPEN: "An open sensor",
    Status.NO_VALUE: "No value",
    Status.BELOW: "Below the lowest value that the instrument shows",
}


@dataclass(frozen=True)
class ColumnStatistics:
    """`statuses` count the readings that are in no figure. `remarks` account for other rows."""

    column: Column
    unit: Unit
    statistics: Statistics
    statuses: dict[str, int]
    remarks: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        without = sum(self.statuses.values())
        if not without:
            return self.statistics.warnings()
        total = without + self.statistics.count
        lead = f"{without} of the {total} readings have no value, and are not in the statistics."
        return lead, *self.statistics.warnings()

    def to_json(self) -> dict[str, Any]:
        found = self.statistics
        scatter = {
            "standard_deviation": found.standard_deviation,
            "standard_uncertainty": found.standard_uncertainty,
            "degrees_of_freedom": found.dof,
        }
        return {
            "column": self.column.heading,
            "unit": self.unit.symbol,
            "count": found.count,
            "mean": found.mean,
            **(scatter if found.count > 1 else dict.fromkeys(scatter)),
            "effective_count": found.effective_count,
            "minimum": found.minimum,
            "maximum": found.maximum,
            "statuses": self.statuses,
            "warnings": list(self.warnings),
            "remarks": list(self.remarks),
        }


def column_statistics(
    log: Log, name: str | None, progress: Progress | None = None
) -> ColumnStatistics:
    column = log.column(name)
    values, series, remarks = log.values(column), Series(), RowRemarks()
    statuses: Counter[str] = Counter()
    for line, _, (cell,), _ in log.rows([values], None, remarks, progress):
        if isinstance(cell, float):
            series.add(cell)
        else:
            status = Status.BELOW if isinstance(cell, Below) else cell
            statuses[status.value] += 1
            remarks.note(_WORDS[status], line)
    if not len(series):
        raise InputError(
            f"{log.name}: the column {quoted(column.heading)} has no values. "
            f"{' '.join(remarks.sentences())}"
        )
    meant = column.unit and (column.sure or len(column.unit) > 1)
    return ColumnStatistics(
        column,
        (written_unit(column.unit) if meant else None) or ONE,
        series.statistics(values.resolution or 0.0),
        dict(statuses),
        (*remarks.sentences(), *values.assumptions),
    )
