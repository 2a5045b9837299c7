"""What the report's plots show. Curves are thinned in a way that keeps their peaks."""

from collections.abc import Sequence

import numpy as np

from benchmu.config.plan import OF_LEVELS, Measurand
from benchmu.conformity import Limits, Verdict
from benchmu.evaluation import Result
from benchmu.evaluation.statistics import Curve
from benchmu.quantities import PERCENT
from benchmu.report.content.blocks import Block
from benchmu.report.content.drawing import Drawing, LineStyle
from benchmu.report.content.evaluated_session import EvaluatedSession, NumberedFinding
from benchmu.report.content.wording import numbered
from benchmu.text import capitalised

_WIDEST_RATIO = 4


def readings_plot(
    evaluated: EvaluatedSession, shown: NumberedFinding, alike: Sequence[NumberedFinding]
) -> Block | None:
    """Results of the same step that are `alike` are drawn behind the one `shown`."""
    finding, curves = shown.finding, evaluated.evaluation.curves.results
    measurand = finding.measurand
    if measurand is None or not len(curves.get(measurand.name, ((),))[0]):
        return None
    direct = measurand.statistic in OF_LEVELS
    drawing = Drawing("", measurand.unit if direct else measurand.expression.model.unit)

    def scaled(of: Measurand) -> Curve:
        times, values = curves[of.name]
        return Curve(times, values * of.scale if direct else values)

    what = "Recorded waveform" if finding.step.waveform else "Uncorrected readings"
    legend = [f"{what} of result {shown.number}."]
    others = [
        other
        for each in alike
        if each is not shown and each.finding.step is finding.step
        if (other := each.finding.measurand) and other.name in curves
    ]
    for other in others:
        drawing.curve("other", scaled(other))
    if others:
        legend.append("The other results are grey.")
    curve = scaled(measurand)
    drawing.curve("reading", curve)
    if finding.observations.spans and not finding.step.waveform:
        legend.append("The shaded readings were used.")
        for span in finding.observations.spans:
            drawing.shade("measuring", span.start, span.end)
    shared = all(other.requirement == measurand.requirement for other in others)
    if direct and shared and (limits := finding.result.limits):
        _limits(drawing, limits, curve.times[0], curve.times[-1], fit=False)
    if crosses := _excluded(evaluated, shown, measurand.scale if direct else 1.0):
        legend.append("× marks an excluded reading.")
        for point in crosses:
            drawing.point("cross", point)
    drawing.caption = " ".join(legend)
    return drawing.against_time()


def _excluded(
    evaluated: EvaluatedSession, shown: NumberedFinding, scale: float
) -> list[tuple[float, float]]:
    measurand, spans = shown.finding.measurand, shown.finding.observations.spans
    channel = measurand and measurand.expression.model.bare_name
    return [
        (reading.t, reading.value * scale)
        for reading in evaluated.excluded_readings
        if reading.channel == channel and reading.value is not None
        if any(span.first_round <= reading.number <= span.last_round for span in spans)
    ]


def settling_plot(evaluated: EvaluatedSession, shown: NumberedFinding) -> Block | None:
    """What the step waited for, where that is not the result itself."""
    step, curves = shown.finding.step, evaluated.evaluation.curves.results
    record = next(each for each in evaluated.evaluation.steps if each.step.key == step.key)
    results = {measurand.name for measurand in step.measurands}
    criteria = step.settling.criteria if step.settling else ()
    watched = [each for each in criteria if each.name in curves and each.name not in results]
    if not watched or record.start is None:
        return None
    unit = watched[0].expression.model.unit
    names = [each.name for each in watched if each.expression.model.unit == unit]
    more = f" and {len(names) - 1} more (grey)" if len(names) > 1 else ""
    drawing = Drawing(f"Settling of {names[0].replace('*', '×')}{more}.", unit)
    for name in reversed(names):
        times, values = curves[name]
        during = (times >= record.start) & (times <= (record.end or evaluated.evaluation.elapsed))

        curve = Curve(times[during], values[during])
        drawing.curve("reading" if name == names[0] else "other", curve)
    return drawing.against_time()


def limits_plot(group: Sequence[NumberedFinding]) -> Block | None:
    results = [each.finding.result for each in group]
    if len(group) == 1 and results[0].limits is None:
        return None
    scales = _percent_of_limit(results)
    drawing = Drawing("", PERCENT if scales else results[0].unit)
    of = numbered("result", (each.number for each in group))
    legend = [f"Value ± U of {of}{', as a share of the limit' if scales else ''}."]
    for x, result in enumerate(results):
        if result.budget is None:
            continue
        scale, void = scales[x] if scales else 1.0, result.verdict == Verdict.INVALID
        value, expanded = scale * result.budget.value, scale * result.budget.expanded_uncertainty
        drawing.line("bar", (x, value - expanded), (x, value + expanded))
        drawing.point("void" if void else "value", (x, value))
        if void:
            legend.append("A hollow point is invalid.")
        decision = result.decision
        guarded = decision.acceptance_limits if decision and decision.guard_band else None
        lines: list[tuple[LineStyle, Limits | None, str]] = [
            ("limit", result.limits, "Thick lines are limits."),
            ("acceptance", None if void else guarded, "Dotted lines are acceptance limits."),
        ]
        for style, limits, words in lines:
            for end in limits.ends if limits else ():
                drawing.line(style, (x - 0.5, scale * end), (x + 0.5, scale * end))
                legend.append(words)
    drawing.caption = " ".join(dict.fromkeys(legend))
    return drawing.against_results([each.number for each in group])


def _percent_of_limit(results: Sequence[Result]) -> list[float]:
    """Factors for results whose upper limits are too far apart to share an axis, or none."""
    uppers = [(each.limits and each.limits.upper) or 0.0 for each in results]
    far_apart = 0 < _WIDEST_RATIO * min(uppers) < max(uppers) and not results[0].unit.is_temperature
    return [100 / upper for upper in uppers] if far_apart else []


def condition_plot(evaluated: EvaluatedSession, name: str) -> Block | None:
    evaluation = evaluated.evaluation
    if (curve := evaluation.curves.channels.get(name)) is None:
        return None
    channel = evaluation.setup.bench.channels[name]
    drawing = Drawing(capitalised(channel.label), channel.unit)
    during = np.zeros(len(curve.times), dtype=bool)
    for step, start, end in evaluated.measurements:
        if condition := step.conditions.get(name):
            _limits(drawing, condition.requirement.limits, start, end)
            # A condition is judged from the reading before a measurement to the one after it.
            first, last = np.searchsorted(curve.times, (start, end))
            during[max(first - 1, 0) : last + 1] = True
    drawing.curve("reading", Curve(curve.times[during], curve.values[during]))
    for finding in evaluation.findings:
        for watched in finding.observations.conditions:
            for lapse in watched.lapses if watched.channel.name == name else ():
                drawing.shade("excursion", lapse.start, lapse.end)
    return drawing.against_time()


def _limits(drawing: Drawing, limits: Limits, start: float, end: float, fit: bool = True) -> None:
    for limit in limits.ends:
        drawing.line("limit", (start, limit), (end, limit), fit=fit)
