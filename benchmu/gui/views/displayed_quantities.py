"""What can be looked at in an evaluation: its results, and whatever else is settling."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from benchmu.config.plan import Criterion, Step
from benchmu.conformity import Limits, Verdict
from benchmu.evaluation import SEVERITY, Evaluation, Finding, Result, badness, reading_in_words
from benchmu.evaluation.statistics import Trend
from benchmu.quantities import ONE, Unit
from benchmu.text import counted

FEW = 3
_SHORT = 28
_SHORT_FORMULA = re.compile(r"\w+(?: *[-+*/] *\w+)?")
_LONG_WAIT_S = 60.0


@dataclass(frozen=True)
class DisplayedQuantity:
    """`unit` is that of its readings, and `curves` names them in the evaluation, oldest first.

    `on_scale` is false where the result and its limits are not in that unit, as for a slope.
    """

    name: str
    step: Step
    unit: Unit = ONE
    curves: tuple[str, ...] = ()
    finding: Finding | None = None
    trend: Trend | None = None
    on_scale: bool = False

    @property
    def result(self) -> Result | None:
        return self.finding.result if self.finding else None

    @property
    def verdict(self) -> Verdict | None:
        return self.finding.result.verdict if self.finding else None

    @property
    def in_progress(self) -> bool:
        return self.finding is None or self.finding.provisional

    @property
    def limits(self) -> Limits | None:
        """Those that its readings may be drawn against."""
        return self.result.limits if self.result and self.on_scale else None

    @property
    def value_in_words(self) -> str:
        if self.trend and self.trend.latest is not None:
            return reading_in_words(self.trend.latest, self.unit)
        return self.result.rounded_or_bound if self.result else ""

    @property
    def dropped_in_words(self) -> str:
        count = len(self.finding.observations.dropped) if self.finding else 0
        return counted(count, "dropped attempt") if count else ""

    @property
    def margin(self) -> float | None:
        """To the nearer limit, in the result's unit; while settling, of the latest reading."""
        result = self.result
        if self.trend:
            latest = self.trend.latest
            return self.limits.margin(latest) if self.limits and latest is not None else None
        if result is None or result.limits is None or result.value is None:
            return None
        return result.limits.margin(result.value)

    def is_drawn_with(self, other: "DisplayedQuantity") -> bool:
        return bool(self.curves) and self.step is other.step and self.unit == other.unit


def quantities_of(evaluation: Evaluation) -> list[DisplayedQuantity]:
    running = evaluation.running_step
    trends = {each.name: each for each in evaluation.settling.trends} if evaluation.settling else {}
    quantities = [
        _of_finding(finding, trends if finding.step is running else {})
        for finding in evaluation.findings
    ]
    taken = {quantity.trend.name for quantity in quantities if quantity.trend}
    if running and running.settling:
        quantities += [
            DisplayedQuantity(
                _name_of(each), running, each.expression.model.unit, (name,), trend=trends[name]
            )
            for each in running.settling.criteria
            if (name := each.name) in trends and name not in taken
        ]
    return quantities


def _name_of(criterion: Criterion) -> str:
    """A long formula with the plan's own names in it means nothing to an operator."""
    text, channels = criterion.expression.text, criterion.expression.channels
    if criterion.name == text and channels and not _SHORT_FORMULA.fullmatch(text):
        return f"{channels[0]}, as calculated for settling"
    return criterion.name


def _of_finding(finding: Finding, trends: dict[str, Trend]) -> DisplayedQuantity:
    if finding.provisional:
        style = replace(finding.result.style, steady=True)
        finding = replace(finding, result=replace(finding.result, style=style))
    step, measurand, name = finding.step, finding.measurand, finding.result.name
    if measurand is None:
        return DisplayedQuantity(name, step, finding=finding)
    expression = measurand.expression
    criteria = {c.name: c.expression.text for c in step.settling.criteria} if step.settling else {}
    same = [key for key, text in criteria.items() if text == expression.text]
    settles_as = [name] if name in criteria else same[:1]
    return DisplayedQuantity(
        name,
        step,
        expression.model.unit,
        tuple(dict.fromkeys([*settles_as, name])),
        finding,
        trends.get(settles_as[0]) if settles_as else None,
        measurand.statistic != "slope" and measurand.unit == expression.model.unit,
    )


def split_name(name: str) -> tuple[str, str]:
    """A name, and the values of its matrix, which would be cut off at the end of one line."""
    head, bracket, values = name.partition(" (")
    return (head, values.replace(")", "", 1)) if bracket and len(name) > _SHORT else (name, "")


def severity(quantity: DisplayedQuantity) -> int:
    """Lower is worse."""
    return SEVERITY.index(quantity.verdict) if quantity.verdict else len(SEVERITY)


def candidates(
    quantities: Sequence[DisplayedQuantity], evaluation: Evaluation
) -> Sequence[DisplayedQuantity]:
    """During a run, those of the latest step that has something to show; after it, all.

    In a long wait an earlier value would be taken for the present one, so none is shown.
    """
    showing = [each for each in quantities if each.value_in_words or each.verdict]
    current = [each for each in quantities if each.in_progress]
    if evaluation.status != "running":
        return showing or quantities
    if live := [each for each in showing if each.in_progress]:
        return live
    step = evaluation.running_step
    if evaluation.settling or (step and (step.treatment or step.wait >= _LONG_WAIT_S)):
        return current
    return [each for each in showing if each.step is showing[-1].step] or current


def most_critical(quantities: Sequence[DisplayedQuantity]) -> DisplayedQuantity | None:
    """Of a few, the first with the worst verdict, since a plan names its main result first.

    The sample's own results come before preconditions that are no worse.
    """

    def rank(quantity: DisplayedQuantity) -> tuple[int, bool, float]:
        finding, closeness = quantity.finding, quantity.margin
        if finding and quantity.trend is None and (finding.result.limits or not finding.measurand):
            closeness = badness(finding)[1]
        closeness = math.inf if closeness is None else closeness
        precondition = bool(finding and finding.precondition)
        return severity(quantity), precondition, closeness if len(quantities) > FEW else 0.0

    return min(quantities, key=rank, default=None)
