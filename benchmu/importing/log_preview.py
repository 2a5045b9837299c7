"""A look at a log before it is imported. Nothing here affects a result."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from benchmu.evaluation.statistics import Curve, History
from benchmu.importing.times import LogTimes
from benchmu.logfiles import Column, Log

_BLOCK = 8192


@dataclass(frozen=True)
class ColumnCurve:
    """One column over the whole log, thinned. Its times are as a stretch counts them."""

    column: Column
    curve: Curve
    rows: int
    start: float
    end: float


def column_curve(log: Log, times: LogTimes, column: Column) -> ColumnCurve:
    """Raises InputError, as the import would."""
    zero = times.moment("0 s") if times.timed else 0.0
    rows, history, count, end = times.rows([log.values(column)]), History(), 0, -zero
    history.result("", np.empty(0), np.empty(0))
    while table := [
        (row.t - zero, cell if type(cell := row.values[0]) is float else math.nan)
        for row in islice(rows, _BLOCK)
    ]:
        history.result("", *np.array(table).T)
        count, end = count + len(table), table[-1][0]
    return ColumnCurve(column, history.curves().results[""], count, -zero, end)
