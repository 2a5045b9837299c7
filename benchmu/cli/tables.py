"""A result and its budget in the terminal. Import it inside a command: it loads Rich."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from benchmu.conformity import Verdict, percent
from benchmu.evaluation import (
    Result,
    budget_figure,
    contribution_unit,
    dof_figure,
    expanded_label,
)
from benchmu.text import one_line
from benchmu.uncertainty import Budget, MonteCarlo, round_result

_VERDICT_STYLES = {
    Verdict.PASS: "bold green",
    Verdict.CONDITIONAL_PASS: "bold yellow",
    Verdict.CONDITIONAL_FAIL: "bold yellow",
    Verdict.FAIL: "bold red",
    Verdict.INVALID: "bold magenta",
}


def plain(text: str, style: str = "") -> Text:
    """Users' text, with no markup and no control characters."""
    return Text(one_line(text), style)


def verdict_text(verdict: Verdict) -> Text:
    return Text(verdict.words.upper(), _VERDICT_STYLES[verdict])


def headed_table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading, overflow="fold")
    return table


def print_result(console: Console, result: Result) -> None:
    console.print(result_view(result))


def result_view(result: Result) -> RenderableType:
    parts: list[RenderableType] = [plain(result.name, "bold")]
    if result.budget:
        parts += ["", _budget_table(result, result.budget), _legend(result), ""]
    summary = Table.grid(padding=(0, 2))
    summary.add_column(no_wrap=True)
    summary.add_column(overflow="fold")
    for label, lines in _summary(result):
        for index, line in enumerate(lines):
            summary.add_row("" if index else label, line if isinstance(line, Text) else plain(line))
    return Group(*parts, summary)


def _budget_table(result: Result, budget: Budget) -> Table:
    unit = contribution_unit(budget, result.unit)
    factor = float(result.unit.scale / unit.scale)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("Source", overflow="fold")
    table.add_column("Type", no_wrap=True)
    for heading in ("ν", "c", f"c·u ({unit})" if unit.symbol else "c·u", "Share"):
        table.add_column(plain(heading), justify="right", no_wrap=True)
    for component, sensitivity, contribution, share in budget.rows:
        source = plain(component.name)
        if component.origin:
            source.append("\n").append(plain(f"  {component.origin}", "dim"))
        table.add_row(
            source,
            f"{component.type} {component.distribution}",
            dof_figure(component.dof),
            f"{sensitivity + 0.0:.4g}",
            budget_figure(contribution * factor),
            f"{100 * share + 0.0:.1f} %",
        )
    table.add_section()
    combined = budget_figure(budget.standard_uncertainty * factor)
    table.add_row("Combined", "", dof_figure(budget.dof), "", combined, style="bold")
    for error in budget.estimate.uncorrected.values():
        size = budget_figure(abs(error.size) * factor)
        table.add_row(plain(error.name), "uncorrected", "", "", f"+{size}")
    expanded = budget_figure(budget.expanded_uncertainty * factor)
    table.add_row(f"Expanded, {expanded_label(budget)}", "", "", "", expanded, style="bold")
    return table


def _legend(result: Result) -> Text:
    unit = f"in {result.unit.difference} " if result.unit.symbol else ""
    return plain(f"ν: degrees of freedom; c: sensitivity, {unit}per unit of the input", "dim")


def _summary(result: Result) -> Iterator[tuple[str, Sequence[str | Text]]]:
    if result.statement:
        yield "Result", [Text.assemble(plain(result.rounded, "bold"), _coverage(result))]
    elif bound := result.rounded_or_bound:
        yield "Result", [plain(bound, "bold")]
    if result.monte_carlo:
        yield "Monte Carlo", _monte_carlo(result, result.monte_carlo)
    if result.limits:
        yield "Limits", [result.limits.describe(lambda limit: result.show(limit, 12))]
    if result.decision:
        yield "Rule", [result.decision.rule_description]
    if result.verdict:
        yield "Verdict", [verdict_text(result.verdict), *result.reasons]
    if risk := result.global_risk:
        sentence = (
            f"Of all items, {percent(risk.conforming)} conform, {percent(risk.false_accept)} are "
            f"wrongly accepted and {percent(risk.false_reject)} wrongly rejected."
        )
        yield "Population", [sentence]
    yield "Advice", result.advice
    for warning in result.warnings:
        yield "Warning", [warning]


def _monte_carlo(result: Result, found: MonteCarlo) -> list[str]:
    def figure(value: float) -> str:
        # Enough digits to see the differences that decide the check.
        return f"{round_result(value, found.tolerance, 1)[0]:f}"

    def span(ends: tuple[float, float]) -> str:
        return f"{figure(ends[0])} to {figure(ends[1])} {result.unit}".rstrip()

    u = result.show_difference(found.standard_uncertainty)
    outcome = "confirmed" if found.validates else "NOT confirmed"
    return [
        f"{found.trials} trials, seed {found.seed}",
        f"mean {figure(found.mean)} {result.unit}".rstrip() + f", u = {u}",
        f"{100 * found.probability:.4g} % interval {span(found.interval)}",
        f"shortest {span(found.shortest_interval)}",
        *(
            [f"linear method {span(found.linear_interval)}: {outcome}"]
            if found.linear_interval
            else []
        ),
    ]


def _coverage(result: Result) -> str:
    return result.statement.removeprefix(result.rounded)
