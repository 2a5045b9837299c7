"""A sampled waveform from a recorder's file."""

import re
from array import array
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmu.errors import InputError
from benchmu.logfiles.comtrade_files import ENDINGS, Floats, read_comtrade
from benchmu.logfiles.irregular_rows import RowRemarks
from benchmu.logfiles.log import Log
from benchmu.logfiles.log_settings import LogOptions
from benchmu.logfiles.timeline_builder import TimelineBuilder
from benchmu.quantities import Unit
from benchmu.text import quoted
from benchmu_drivers.readings import Status

MOST_SAMPLES = 2_000_000
_OPTION = re.compile(r"(?<!\S)--(encoding|decimal|sheet|time-column|time-unit)\b")


class WaveformSamples(NamedTuple):
    """`times` are seconds from the first sample; `assumptions` are sentences for the record."""

    times: Floats
    samples: Floats
    assumptions: tuple[str, ...]


def read_waveform(
    path: Path, column: str | None, unit: Unit, options: LogOptions | None = None
) -> WaveformSamples:
    """The samples in `unit`. Raises InputError.

    The file is CSV, TSV or XLSX with a column of time, or COMTRADE. `column` may be None if there
    is only one. A column that states no unit is taken to be in `unit`.
    """
    options = options or LogOptions()
    try:
        if path.suffix.lower() in ENDINGS:
            sampled = WaveformSamples(
                *read_comtrade(path, column, unit, MOST_SAMPLES, options.encoding)
            )
        else:
            sampled = _of_table(Log(path, options), column, unit)
    except InputError as error:
        raise InputError(_OPTION.sub(_as_key, str(error))) from None
    times = sampled.times
    if len(times) < 2 or not (np.diff(times) > 0).all():
        raise InputError(
            f"{path}: a waveform needs samples whose times always increase. "
            "Export it with more digits in its times."
        )
    return sampled._replace(times=times - times[0])


def _as_key(option: re.Match[str]) -> str:
    """What a command takes as an option, a plan's step takes as a key."""
    return f"waveform.{option[1].replace('-', '_')}"


def _of_table(log: Log, name: str | None, unit: Unit) -> WaveformSamples:
    timeline = TimelineBuilder(log, dated=False).timeline()
    if timeline.read is None:
        raise InputError(
            f"{log.name} has no column of time, and states no interval between its samples. "
            'Name the column with --time-column, as in "#1", or give it the heading '
            '"Time (s)".'
        )
    column = log.column(name)
    values = log.values(column, unit)
    times, samples = array("d"), array("d")
    remarks = RowRemarks()
    for line, t, (value,), cells in log.rows([values], timeline, remarks):
        if not isinstance(value, float):
            what = "overloaded" if value is Status.OVERLOAD else "missing"
            raise InputError(
                f"{log.place(line)}: the sample {quoted(cells[column.index])} is {what}. "
                "A waveform must be complete: record it again."
            )
        if len(times) == MOST_SAMPLES:
            raise InputError(
                f"{log.name} has more than {MOST_SAMPLES:,} samples. Export a shorter time."
            )
        times.append(t)
        samples.append(value)
    assumptions = [*timeline.notes, *values.assumptions, *remarks.sentences()]
    if not values.column.unit:
        assumptions.append(
            f"{quoted(column.heading)} states no unit, and was assumed to be in {unit}."
        )
    return WaveformSamples(np.array(times), np.array(samples), tuple(assumptions))
