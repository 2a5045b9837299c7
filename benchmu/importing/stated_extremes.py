"""Highest and lowest values that a log states, and that none of its rows contains."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from benchmu.conformity import PASSES
from benchmu.evaluation import Evaluator, Finding
from benchmu.importing.channel_columns import LoggedChannel
from benchmu.importing.first_pass import ColumnSummary
from benchmu.logfiles import Column, Log, Metadata
from benchmu.quantities import format_quantity
from benchmu.text import quoted
from benchmu_drivers.readings import Status

_OF_A_LEVEL = ("mean", "maximum", "minimum", "time-weighted", "representative")


@dataclass(frozen=True)
class Extreme:
    """`value` is infinite for an overload. With `of_peaks`, it does not apply to an average."""

    channel: str
    value: float
    sentence: str
    of_peaks: bool = False


def _beyond_the_rows(
    logged: LoggedChannel, rows: ColumnSummary, kind: str, value: float, slack: float, where: str
) -> Extreme | None:
    own = rows.highest if kind == "maximum" else rows.lowest
    if not rows.interval.count or (value - own if kind == "maximum" else own - value) <= slack:
        return None
    channel = logged.channel
    stated, held = (format_quantity(each, channel.unit) for each in (value, own))
    sentence = f"{where} a {kind} of {stated} for {channel.name}, but its rows reach only {held}."
    return Extreme(channel.name, value, sentence)


def stated_extremes(
    log: Log,
    footer: list[list[str]],
    logged: Sequence[LoggedChannel],
    extents: Sequence[ColumnSummary],
) -> Iterator[Extreme]:
    """From the rows above and below the table. `extents` are those of the whole log."""
    for rows in (log.layout.preamble, footer):
        facts = Metadata(rows).of(log.numeric_columns)
        for each, extent in zip(logged, extents, strict=False):
            for kind in ("maximum", "minimum"):
                fact = facts.get(each.column.index, {}).get(kind)
                # A bare number beside several columns could be of any of them.
                if fact is None or not (fact.own or fact.text[-1].isalpha()):
                    continue
                cell, name = each.values.stated(fact.text), each.channel.name
                if cell is Status.OVERLOAD:
                    yield Extreme(name, math.inf, f"The log states an overload as {name}'s {kind}.")
                elif isinstance(cell, float):
                    digit = max(each.values.last_digit(fact.text), each.values.resolution or 0.0)
                    found = _beyond_the_rows(each, extent, kind, cell, digit / 2, "The log states")
                    yield from filter(None, [found])


def between_the_rows(
    logged: LoggedChannel, rows: ColumnSummary, column: Column, extent: ColumnSummary
) -> Iterator[Extreme]:
    """From a `column` with the highest or lowest value of each interval."""
    kind, value = (
        ("maximum", extent.highest) if column.kind == "max" else ("minimum", extent.lowest)
    )
    found = _beyond_the_rows(logged, rows, kind, value, 0.0, f"{quoted(column.heading)} has")
    if found:
        # Of a pair of Min and Max, either could be the reading.
        yield replace(found, of_peaks=not logged.column.kind)


def contradiction_from(
    evaluator: Evaluator, extremes: Sequence[Extreme], levels: Mapping[str, float]
) -> str:
    """Why the present step may not pass on its rows. `levels` are the means of its channels."""
    findings, channels = evaluator.present_findings(), evaluator.setup.bench.channels
    for finding, extreme in product(findings, extremes):
        if not (finding.measurand and finding.result.verdict in PASSES):
            continue
        name = extreme.channel
        value = channels[name].corrected(extreme.value, None)
        condition = None if extreme.of_peaks else finding.step.conditions.get(name)
        if condition and not (condition.cycling or condition.requirement.limits.contains(value)):
            return f"{extreme.sentence} That is outside the conditions of the test."
        if not _would_pass(evaluator, finding, extreme, {**levels, name: value}):
            return (
                f"{extreme.sentence} With that value {finding.result.name} would not pass. Export "
                "every reading. If the value is only a setting of the logger, delete it from a "
                "copy of the log."
            )
    return ""


def _would_pass(
    evaluator: Evaluator, finding: Finding, extreme: Extreme, levels: Mapping[str, float]
) -> bool:
    measurand, result = finding.measurand, finding.result
    if not (measurand and result.limits and extreme.channel in measurand.expression.channels):
        return True
    expression, of_peaks = measurand.expression, measurand.statistic in ("maximum", "minimum")
    if measurand.statistic not in _OF_A_LEVEL or (extreme.of_peaks and not of_peaks):
        return True
    earlier = {
        each.result.name: each.result.value or 0.0
        for step in evaluator.setup.plan.steps
        for each in evaluator.findings_of(step)
    }
    inputs = {name: levels[name] for name in expression.channels}
    inputs |= {name: each.value for name, each in expression.constants.items()}
    inputs |= {name: earlier[source] for name, source in expression.earlier.items()}
    with np.errstate(all="ignore"):
        values = expression.model.evaluate_arrays({n: np.array([x]) for n, x in inputs.items()})
    value = measurand.influences.corrected(float(np.ravel(values)[0]) * measurand.scale)
    accepted = result.decision.acceptance_limits if result.decision and of_peaks else None
    return math.isfinite(value) and (accepted or result.limits).contains(value)
