"""A run's results in the terminal, and its exit status. Import it inside a command."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NoReturn

import typer
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from benchmu.cli.output import (
    Exit,
    console,
    exit_for,
    print_json,
)
from benchmu.cli.tables import headed_table, plain, result_view, verdict_text
from benchmu.conformity import Verdict
from benchmu.evaluation import Evaluation, Finding
from benchmu.review import gather_evidence, qualifications_of
from benchmu.session import Qualification, in_brackets

_MOST_IN_FULL = 3
_BESIDE_THE_VERDICT = ("deviation", "example-value")


def conclude(evaluation: Evaluation, *, as_json: bool, in_full: bool = False) -> NoReturn:
    if as_json:
        print_json(evaluation.to_json())
    else:
        print_evaluation(evaluation, in_full=in_full)
    raise exit_after(evaluation)


def exit_after(evaluation: Evaluation) -> typer.Exit:
    return typer.Exit(Exit.NO_VERDICT) if evaluation.alarms else exit_for(evaluation.verdict)


def print_evaluation(evaluation: Evaluation, *, in_full: bool = False) -> None:
    """Many results make one table, unless each is wanted `in_full` with its budget."""
    out = console()
    for part in _parts(evaluation, in_full or len(evaluation.findings) <= _MOST_IN_FULL):
        out.print(part)


def _parts(evaluation: Evaluation, in_full: bool) -> Iterator[RenderableType]:
    yield plain(evaluation.setup.plan.title, "bold underline")
    facts = {
        "Sample": evaluation.started.sample,
        "Operator": evaluation.operator,
        "Imported from": evaluation.started.imported_from,
    }
    yield from (plain(f"{label}: {text}") for label, text in facts.items() if text)
    if evaluation.simulated:
        yield plain("SIMULATED: no real instrument or sample was involved.", "bold")
    yield ""
    yield from _listed("Test points", list(evaluation.setup.plan.test_points))
    findings = evaluation.findings
    if not in_full:
        yield from (results_table(findings), "", *_remarks(evaluation))
    else:
        for finding in findings:
            yield from (result_view(finding.result), "")
    conditions = (record for each in findings for record in each.observations.conditions)
    yield from _listed("Conditions", [c.sentence for c in conditions if in_full or c.time_outside])
    yield from _evidence(findings)
    yield from _listed("Retaken", [why for step in evaluation.steps for why in step.retakes])
    yield from _listed("Dropped attempts", [each.sentence for each in evaluation.dropped])
    yield from _listed("Unconfirmed", [note for each in findings for note in each.unconfirmed])
    marks = qualifications_of(evaluation)
    if evaluation.verdict:
        verdict = verdict_text(evaluation.verdict)
        yield Text.assemble("Overall verdict: ", verdict, (in_brackets(marks), "bold yellow"))
    yield from qualified(marks)
    yield from (plain(reason) for reason in evaluation.reasons)
    yield from (plain(f"DANGER: {alarm}", "bold red") for alarm in evaluation.alarms)


def qualified(marks: Iterable[Qualification]) -> Iterator[Text]:
    return (plain(f"{mark.heading}: {each}") for mark in marks for each in mark.sentences)


def _evidence(findings: Sequence[Finding]) -> Iterator[RenderableType]:
    """What contradicts a result is already among its reasons."""
    lists: dict[str, list[str]] = {"shown": [], "noted": [], "not asked": []}
    for each in gather_evidence(findings):
        if each.state in lists and each.evidence.code not in _BESIDE_THE_VERDICT:
            names = [findings[number - 1].result.name for number in each.numbers]
            whose = f", for {_and_more(names)}" if len(names) < len(findings) else ""
            lead = ". For example:" if each.alike else ":"
            lists[each.state].append(f"{each.evidence.kind.heading}{whose}{lead} {each.sentence}")
    for state, sentences in lists.items():
        yield from _listed(f"Evidence, {state}", sentences)


def _and_more(names: Sequence[str]) -> str:
    return f"{names[0]} and {len(names) - 1} more" if len(names) > 1 else names[0]


def results_table(findings: tuple[Finding, ...]) -> Table:
    table = headed_table("Result", "Value ± U", "Limits", "Verdict")
    table.columns[1].no_wrap = True
    for finding in findings:
        result = finding.result
        verdict = verdict_text(result.verdict) if result.verdict else Text()
        if finding.provisional and result.verdict:
            verdict.append(" (provisional)", "not bold")
        limits = result.limits.describe(result.show) if result.limits else ""
        table.add_row(plain(result.name), plain(result.rounded_or_bound), plain(limits), verdict)
    return table


def _remarks(evaluation: Evaluation) -> Iterator[RenderableType]:
    worst = [f"{name}: {case.result.name}" for name, case in evaluation.worst_cases.items()]
    yield from _listed("Worst cases", worst)
    remarks: dict[str, list[str]] = {}
    for result in evaluation.results:
        clean = result.verdict == Verdict.PASS and result.decision is not None
        own = result.decision.reasons if clean and result.decision else ()
        for sentence in (*result.reasons, *result.warnings):
            if sentence not in own:
                remarks.setdefault(sentence, []).append(result.name)
    yield from _listed(
        "Remarks", [f"{_and_more(names)}: {sentence}" for sentence, names in remarks.items()]
    )


def _listed(heading: str, sentences: list[str]) -> Iterator[RenderableType]:
    if sentences:
        bullets = Table.grid(padding=(0, 1))
        bullets.add_column()
        bullets.add_column(overflow="fold")
        for sentence in dict.fromkeys(sentences):
            bullets.add_row("-", plain(sentence))
        yield from (plain(heading, "bold"), bullets, "")
