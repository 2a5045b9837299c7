"""Which column of a log contains each channel of a plan, and in what unit."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from benchmu.config import Setup
from benchmu.config.bench import BenchChannel
from benchmu.config.plan import Plan
from benchmu.errors import InputError
from benchmu.logfiles import (
    Column,
    ColumnReader,
    Log,
    LogError,
    channel_number,
    conversion,
    coupling_of,
    single_column,
    units_named,
    usual_unit,
)
from benchmu.quantities import SECOND, parse_unit
from benchmu.text import nearest, quoted


@dataclass(frozen=True)
class LoggedChannel:
    """`ranges` reads the range of each row, where the log has that."""

    channel: BenchChannel
    values: ColumnReader
    ranges: ColumnReader | None
    notes: tuple[str, ...]
    source: str  # the column, in words that tell it from every other
    extremes: tuple[ColumnReader, ...]  # of the intervals between rows

    @property
    def column(self) -> Column:
        return self.values.column


def logged_channels(
    log: Log, setup: Setup, columns: Mapping[str, str], units: Mapping[str, str]
) -> list[LoggedChannel]:
    """Those of the plan's channels that the log has. It must have all that are measured."""
    plan, channels = setup.plan, setup.bench.channels
    for name in (*columns, *units):
        if name not in plan.channels:
            hint = nearest(name, plan.channels)
            option = "column" if name in columns else "unit"
            raise LogError(f"{plan.source} reads no channel {quoted(name)}. {hint}", option)
    needed = needed_channels(plan)
    logged: list[LoggedChannel] = []
    for name in plan.channels:
        channel = channels[name]
        column = log.column(columns[name]) if name in columns else usual_column(log, channel)
        if column is None and name in needed:
            raise LogError(
                log.column_error(
                    f"{log.name} has no column {quoted(channel.column)}.", channel.column
                ),
                "column",
                hint=f'Name it with --column "{name}=NAME", or as the channel\'s `column` in the '
                "bench file.",
                channel=name,
            )
        if column:
            _check_column_is_unused(log, channel, column, logged)
            logged.append(_logged(log, channel, column, units.get(name)))
    return logged


def other_logged_channels(
    log: Log, channels: Sequence[BenchChannel], logged: Sequence[LoggedChannel]
) -> list[LoggedChannel]:
    """Those of `channels` that the log has, whether or not they are among the plan's `logged`."""
    found = [each for each in logged if each.channel in channels]
    for channel in channels:
        # A column that the plan does not read must not stop its import.
        with suppress(InputError):
            column = (
                None if any(x.channel == channel for x in found) else usual_column(log, channel)
            )
            if column and all(each.column.index != column.index for each in logged):
                found.append(_logged(log, channel, column, None))
    return found


def check_units(log: Log, footer: list[list[str]], logged: Sequence[LoggedChannel]) -> None:
    """A column with no unit is in its channel's only if no note of the log names another unit."""
    bare = [each for each in logged if not each.values.column.unit]
    rows = [*log.layout.preamble, log.layout.above, *footer] if bare else []
    for text, note in units_named(rows):
        for each in bare:
            name, unit = each.channel.name, each.channel.unit
            try:
                differs = conversion(text, unit) is not None
            except InputError:
                continue
            if differs:
                raise LogError(
                    f"{log.name}: {quoted(each.column.heading)} states no unit, and the log says "
                    f"{quoted(note)}.",
                    "unit",
                    hint=f'Give --unit "{name}={text}" or --unit "{name}={unit}".',
                    channel=name,
                )


def needed_channels(plan: Plan) -> set[str]:
    return {name for s in plan.steps for name in (*s.measured_channels, *s.settling_channels)}


def usual_column(log: Log, channel: BenchChannel) -> Column | None:
    found = log.find(channel.column)
    if found and found.index in log.times.indices and not channel.unit.converts_to(SECOND):
        found = None  # a temperature called t
    if found or channel.column != channel.name:
        return found
    number = channel_number(channel.input or "")
    numbered = [column for column in log.numeric_columns if number and column.channel == number]
    labelled = log.find(channel.label)
    if labelled in log.numeric_columns:
        return labelled
    return single_column(numbered)


def _check_column_is_unused(
    log: Log, channel: BenchChannel, column: Column, others: list[LoggedChannel]
) -> None:
    def wiring(each: BenchChannel) -> object:
        """Without an input, only the bench's `column` can say that two channels are one sensor."""
        return each.instrument, each.quantity, each.input or each.column

    for other in others:
        if other.column.index == column.index and wiring(other.channel) != wiring(channel):
            raise LogError(
                f"{log.name}: both {other.channel.name} and {channel.name} would be read from "
                f"{quoted(column.heading)}.",
                "column",
                hint="Give each channel its own column with --column.",
                channel=channel.name,
            )


def _logged(log: Log, channel: BenchChannel, column: Column, stated: str | None) -> LoggedChannel:
    name, heading = channel.name, quoted(column.heading)
    notes = []
    if stated is not None:
        column = _in_stated_unit(column, stated, channel)
        notes.append(f"{heading} was stated to be in {stated}.")
    try:
        values = log.values(column, channel.unit)
    except InputError as error:
        raise LogError(
            error,
            "unit",
            hint=f"Check that it is the right column for {name}. If its heading is misleading, "
            f'give --unit "{name}=UNIT".',
            channel=name,
        ) from None
    if not values.column.unit and channel.unit.symbol:
        notes.append(f"{heading} states no unit, and was assumed to be in {channel.unit}.")
    if column.scaled:
        notes.append(f"The logger scaled {heading}, but its accuracy was applied without scaling.")
    coupling = coupling_of(column.unit)
    if coupling and channel.quantity[:3] in {"ac_", "dc_"} - {f"{coupling}_"}:
        raise InputError(
            f"{log.name}: {heading} is in {column.unit}, but {name} is {channel.quantity}. "
            "Choose another column, or correct the bench file."
        )
    ranges = None
    if column.range_column is not None:
        ranges = log.counts(replace(log.columns[column.range_column], unit=""))
    source = column.heading
    if sum(each.heading == source for each in log.columns) > 1:
        source = f"{source} (#{column.index + 1})"
    extremes = tuple(
        log.values(replace(each, unit=each.unit or values.column.unit), channel.unit)
        for each in log.extremes_of(column)
    )
    return LoggedChannel(channel, values, ranges, tuple(notes), source, extremes)


def _in_stated_unit(column: Column, stated: str, channel: BenchChannel) -> Column:
    try:
        unit = usual_unit(stated) or parse_unit(stated)
    except InputError as error:
        raise LogError(
            error, "unit", origin=f"--unit {channel.name}", channel=channel.name
        ) from None
    own = usual_unit(column.unit) if column.unit and column.sure else None
    # One letter in brackets may be a phase or a type of thermocouple.
    if own and own != unit and (own.converts_to(unit) or len(column.unit) > 1):
        raise LogError(
            f"the unit {stated} contradicts the log, where {quoted(column.heading)} is in {own}.",
            "unit",
            hint="Leave the option out.",
            origin=f"--unit {channel.name}",
            channel=channel.name,
        )
    return replace(column, unit=stated, sure=True)
