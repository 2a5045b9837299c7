"""`benchmu stats`: Type A statistics of one column of a log."""

from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.log_options import (
    DecimalOption,
    EncodingOption,
    LogArgument,
    ProgressLine,
    SheetOption,
    chosen,
)
from benchmu.cli.output import JsonFlag, print_json, say

if TYPE_CHECKING:
    from benchmu.logfiles import ColumnStatistics


def stats(
    log: LogArgument,
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A heading, channel number or label. #3 is column 3."),
    ] = None,
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Give the Type A statistics of one column of a log file."""
    from benchmu.logfiles import DecimalMark, Log, LogOptions, column_statistics

    options = LogOptions(encoding, chosen("--decimal", decimal, DecimalMark), sheet)
    with ProgressLine(f"Reading {log.name}") as progress:
        found = column_statistics(Log(log, options), column, progress)
    if as_json:
        print_json(found.to_json())
    else:
        typer.echo("\n".join(f"{label:<22}{text}" for label, text in _figures(found)))
    for sentence in (*found.warnings, *found.remarks):
        say(sentence)


def _figures(found: "ColumnStatistics") -> list[tuple[str, str]]:
    from benchmu.text import quoted

    figures, unit = found.statistics, found.unit
    counts = ", ".join(f"{count} {status}" for status, count in found.statuses.items())
    scatter = [
        ("Standard deviation", f"{figures.standard_deviation:.4g} {unit.difference}"),
        ("Standard uncertainty", f"{figures.standard_uncertainty:.4g} {unit.difference}"),
        ("Effective count", f"{figures.effective_count:.1f}"),
        ("Degrees of freedom", f"{figures.dof:.1f}"),
    ]
    rows = [
        ("Column", quoted(found.column.heading)[1:-1]),
        ("Count", f"{figures.count} (and {counts})" if counts else str(figures.count)),
        ("Mean", f"{figures.mean:.9g} {unit}"),
        *(scatter if figures.count > 1 else ()),
        ("Minimum", f"{figures.minimum:.9g} {unit}"),
        ("Maximum", f"{figures.maximum:.9g} {unit}"),
    ]
    return [(label, text.strip()) for label, text in rows]
