"""Each result in detail. Results whose budgets have the same lines share one table."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from benchmu.config.plan import Measurand
from benchmu.conformity import Verdict, percent
from benchmu.evaluation import (
    Finding,
    Result,
    badness,
    budget_figure,
    coverage_figure,
    dof_figure,
    expanded_label,
    unit_for,
)
from benchmu.quantities import Unit, with_four_digits
from benchmu.report.content.blocks import (
    Block,
    Cell,
    Column,
    badge,
    cell,
    facts,
    figures,
    heading,
    paragraph,
    section,
    table,
    together,
)
from benchmu.report.content.customer_words import without_advice
from benchmu.report.content.evaluated_session import EvaluatedSession, NumberedFinding, Results
from benchmu.report.content.plots import limits_plot, readings_plot, settling_plot
from benchmu.report.content.result_cells import on_the_sample
from benchmu.report.content.source_units import UnitOf, on_bench, source_of
from benchmu.report.content.wording import numbered, ranges, seconds
from benchmu.text import counted, in_words
from benchmu.uncertainty import Budget, Row

_FEWEST_TO_SHARE = 3
_COLUMNS_TO_A_TABLE = 7
_MOST_CORRELATIONS = 12


def details(evaluated: EvaluatedSession) -> list[Block]:
    settled: set[str] = set()
    groups = _groups(evaluated.results)
    blocks = [block for group in groups for block in _detail(evaluated, group, settled)]
    return section("Results and their uncertainty", [legend(), *blocks] if blocks else [], level=1)


def legend() -> Block:
    return paragraph(
        "u(x): standard uncertainty of a source. c: sensitivity coefficient. |c·u|: contribution "
        "to the result. ν: degrees of freedom. Share: part of the variance, with its covariances.",
        small=True,
        leads_in=True,
    )


def of_worst_cases(results: Results) -> Iterator[Block]:
    """For a job: the budget of the worst case, for each kind of result."""
    kinds: dict[str, list[NumberedFinding]] = {}
    for each in results.results:
        if each.finding.result.budget and (measurand := each.finding.measurand):
            kinds.setdefault(measurand.family, []).append(each)
    judged = [kind for kind in kinds.values() if any(on_the_sample(e.finding) for e in kind)]
    for group in _groups([_worst_case(kind) for kind in judged or kinds.values()]):
        shown = _worst_case(group)
        bench, result = results.sessions[shown.number].evaluation.setup.bench, shown.finding.result
        opening = [heading(f"{result.name}, record {shown.number}", 2)]
        if others := [f"“{each.finding.result.name}”" for each in group if each is not shown]:
            words = f"The budgets of {', '.join(others)} have the same sources, and are not shown."
            opening.append(paragraph(words, leads_in=True))
        yield together([*opening, _facts(shown), *budget_table(result, on_bench(bench))])


def budget_table(result: Result, unit_of: UnitOf) -> list[Block]:
    assert result.budget
    return [_budget(result.budget, result.unit, unit_of), *_correlations(result.budget)]


def _groups(results: Sequence[NumberedFinding]) -> list[list[NumberedFinding]]:
    alike: dict[object, list[NumberedFinding]] = {}
    for each in results:
        if each.finding.result.budget:
            alike.setdefault(_shape(each.finding), []).append(each)
    groups = [group for group in alike.values() if len(group) >= _FEWEST_TO_SHARE]
    groups += [[one] for group in alike.values() if len(group) < _FEWEST_TO_SHARE for one in group]
    order = {id(each): at for at, each in enumerate(results)}
    return sorted(groups, key=lambda group: order[id(group[0])])


def _shape(finding: Finding) -> object:
    """What is left of a budget without its figures and the names of its channels."""
    measurand, result = finding.measurand, finding.result
    own = measurand.expression.channels if measurand else ()
    channel = re.compile("|".join(rf"\b{re.escape(name)}\b" for name in own) or "$^")
    lines = tuple(
        (channel.sub("", each.name), each.type, each.distribution) for each, *_ in result.rows
    )
    return result.unit, measurand and measurand.statistic, lines


def _worst_case(group: Sequence[NumberedFinding]) -> NumberedFinding:
    return min(group, key=lambda each: badness(each.finding))


def _detail(
    evaluated: EvaluatedSession, group: Sequence[NumberedFinding], settled: set[str]
) -> Iterator[Block]:
    """`settled` collects the steps whose settling has been plotted."""
    shown = _worst_case(group)
    result, step = shown.finding.result, shown.finding.step
    assert result.budget
    unit = unit_for(result.budget.standard_uncertainty, result.unit.difference)
    budget = budget_table(result, on_bench(evaluated.evaluation.setup.bench))
    yield together([*_opening(group, shown), _facts(shown), *budget])
    settling = None if step.key in settled else settling_plot(evaluated, shown)
    settled.add(step.key)
    if len(group) > 1 or result.limits or len(evaluated.results) == 1 or settling:
        yield from figures([settling, readings_plot(evaluated, shown, group), limits_plot(group)])
    if len(group) > 1:
        yield from _contributions(group, unit)


def _opening(group: Sequence[NumberedFinding], shown: NumberedFinding) -> Iterator[Block]:
    title, result = numbered("Result", (each.number for each in group)), shown.finding.result
    if len(group) == 1:
        yield heading(f"{title}: {result.name}", 2)
        return
    families = {m.family for each in group if (m := each.finding.measurand)}
    yield heading(f"{title}: {families.pop()}" if len(families) == 1 else title, 2)
    yield paragraph(
        f"These {len(group)} budgets have the same sources. The worst case is result "
        f"{shown.number}, “{result.name}”, and its budget is shown in full. The table after it "
        "gives the contributions to each budget.",
        leads_in=True,
    )


def _facts(shown: NumberedFinding) -> Block:
    finding, result = shown.finding, shown.finding.result
    void = result.verdict == Verdict.INVALID
    lines: list[tuple[str, Cell]] = [
        ("Obtained as", _obtained(finding)),
        ("Constants", _constants(finding)),
        ("Not valid" if void else "Value", cell(result.statement, strong=not void, faint=void)),
        ("Verdict", badge(result.verdict) if result.verdict else ""),
        ("Reason", " ".join(map(without_advice, result.reasons))),
    ]
    if risk := result.global_risk:
        sentence = (
            f"Of all such items, {percent(risk.false_accept)} are wrongly accepted and "
            f"{percent(risk.false_reject)} wrongly rejected."
        )
        lines.append(("Global risk", sentence))
    return facts(lines, leads_in=True)


def _formula(measurand: Measurand) -> str:
    """With the names of earlier results, and signs as a reader expects them."""
    earlier, text = measurand.expression.earlier, measurand.expression.text
    text = text.replace("**", "^").replace("*", "×").replace(" - ", " − ")
    text = re.sub(r"\^2(?![\d.])", "²", text)
    return re.sub(r"\w+", lambda w: f"“{earlier[w[0]]}”" if w[0] in earlier else w[0], text)


def _constants(finding: Finding) -> str:
    """The parameters in its formula."""
    if finding.measurand is None:
        return ""
    expression, known = finding.measurand.expression, finding.step.parameters
    names = dict.fromkeys(re.findall(r"\w+", expression.text))
    inputs = {*expression.channels, *expression.earlier}
    return ", ".join(
        f"{in_words(name)} = {_minus(with_four_digits(known[name]))}"
        for name in names
        if name in known and name not in inputs
    )


def _obtained(finding: Finding) -> str:
    measurand, observations = finding.measurand, finding.observations
    if measurand is None or not measurand.expression.channels:
        return f"{_formula(measurand)}, calculated" if measurand else ""
    words = f"{measurand.statistic} value of {_formula(measurand)}, from "
    words += counted(observations.readings, "sample" if finding.step.waveform else "reading")
    if observations.excluded:
        words += f" ({observations.excluded} more excluded)"
    if (spans := observations.spans) and not finding.step.waveform:
        if len(spans) > 1:
            words += f" in {len(spans)} runs"
        first, last = seconds(spans[0].start), seconds(spans[-1].end)
        when = first if first == last else f"{first} to {last}"
        words += f", taken {when} after the start"
    return words


def _source(number: int, row: Row, unit_of: UnitOf, result: Unit, shown: Unit) -> list[Cell]:
    component, factor = row.component, float(result.scale / shown.scale)
    u, unit, sensitivity = source_of(row, unit_of, result, shown)
    per = f"/({unit})" if "/" in unit.symbol or "·" in unit.symbol else f"/{unit}"
    ratio = "" if unit == shown else f"{shown}{per if unit.symbol else ''}"
    return [
        *(f"u{number}", component.name, f"{component.type}, {component.distribution}"),
        f"{_figure(u)} {unit}".strip(),
        f"{_minus(f'{sensitivity + 0.0:.4g}')} {ratio}".strip(),
        *(_figure(row.contribution * factor), dof_figure(component.dof)),
        _minus(f"{100 * row.share:z.1f} %"),
    ]


def _budget(budget: Budget, result: Unit, unit_of: UnitOf) -> Block:
    unit = unit_for(budget.standard_uncertainty, result.difference)
    factor = float(result.scale / unit.scale)
    rows = [_source(n, row, unit_of, result, unit) for n, row in enumerate(budget.rows, 1)]

    def total(label: str, figure: float, dof: str = "", *, strong: bool = True) -> list[Cell]:
        size = cell(_figure(figure * factor), strong=strong)
        return ["", cell(label, strong=strong), "", "", "", size, dof, ""]

    rows.append(
        total("Combined standard uncertainty", budget.standard_uncertainty, dof_figure(budget.dof))
    )
    rows += [
        total(f"Uncorrected, added to U: {error.name}", abs(error.size), strong=False)
        for error in budget.estimate.uncorrected.values()
    ]
    expanded = f"Expanded uncertainty U, {expanded_label(budget)}"
    rows.append(total(expanded, budget.expanded_uncertainty))
    columns: list[Column] = [
        *(("", 8, "left"), ("Source", 0, "left"), ("Type", 24, "left"), ("u(x)", 22, "right")),
        *(("c", 24, "right"), (_with("|c·u|", unit), 19, "right")),
        *(("ν", 11, "right"), ("Share", 15, "right")),
    ]
    return table(columns, rows, notes=[without_advice(row.component.origin) for row in budget.rows])


def _correlations(budget: Budget) -> list[Block]:
    at = {row.component.key: number for number, row in enumerate(budget.rows, 1)}
    pairs = [
        _minus(f"r(u{at[one]}, u{at[other]}) = {r:.3g}")
        for (one, other), r in budget.estimate.correlations.items()
        if r and one in at and other in at
    ]
    more = len(pairs) - _MOST_CORRELATIONS
    rest = f"; {more} more are in the XLSX export" if more > 0 else ""
    text = f"Correlations: {'; '.join(pairs[:_MOST_CORRELATIONS])}{rest}."
    return [paragraph(text, small=True)] if pairs else []


def _contributions(group: Sequence[NumberedFinding], unit: Unit) -> Iterator[Block]:
    first = group[0].finding.result
    factor, count = float(first.unit.scale / unit.scale), len(first.rows)
    budgets = [(each, budget) for each in group if (budget := each.finding.result.budget)]
    yield paragraph(_key_to(group, unit), small=True, leads_in=True)
    for start in range(0, max(count, 1), _COLUMNS_TO_A_TABLE):
        end = min(start + _COLUMNS_TO_A_TABLE, count)
        names = [f"u{n + 1}" for n in range(start, end)]
        if end == count:
            names += ["Combined", "ν", "k", "p", "U"]
        rows = (
            [
                f"*{each.number}"
                if each.finding.result.verdict == Verdict.INVALID
                else str(each.number),
                str(each.finding.result.readings),
                *(_figure(row.contribution * factor) for row in budget.rows[start:end]),
                *(_totals(budget, factor) if end == count else ()),
            ]
            for each, budget in budgets
        )
        columns: list[Column] = [("No.", 9, "right"), ("n", 13, "right")]
        columns += [(name, 17 if name == "Combined" else 0, "right") for name in names]
        yield table(columns, rows, dense=True)


def _key_to(group: Sequence[NumberedFinding], unit: Unit) -> str:
    key = f"Contributions |c·u| of the sources above{f', in {unit}' if unit.symbol else ''}. "
    key += "n: readings. p: coverage probability."
    if any(each.finding.result.verdict == Verdict.INVALID for each in group):
        key += " *: invalid."
    measured: dict[str, list[int]] = {}
    for number, finding in group:
        if finding.measurand:
            measured.setdefault(_formula(finding.measurand), []).append(number)
    listed = "; ".join(f"{ranges(numbers)}: {text}" for text, numbers in measured.items())
    return f"{key} Measured for {listed}." if len(measured) > 1 else key


def _totals(budget: Budget, factor: float) -> list[Cell]:
    return [
        *(_figure(budget.standard_uncertainty * factor), dof_figure(budget.dof)),
        *(f"{budget.coverage_factor:.3g}", _short(coverage_figure(budget))),
        cell(_figure(budget.expanded_uncertainty * factor), strong=True),
    ]


def _short(probability: str) -> str:
    return probability.replace("about ", "").replace("over ", ">").replace(" ", "\xa0")


def _with(label: str, unit: Unit) -> str:
    return f"{label} ({unit})" if unit.symbol else label


def _minus(text: str) -> str:
    return text.replace("-", "−")


def _figure(number: float) -> str:
    text = budget_figure(number)
    return _minus(f"{Decimal(text):f}" if 1e-6 < number < 1 else text)
