"""A test's results on all samples, in the tables of its layout and then in a general one."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from benchmu.conformity import Verdict
from benchmu.evaluation import Finding, coverage_figure, worst_verdict
from benchmu.evaluation.validity import in_words
from benchmu.laboratory import of_samples
from benchmu.report.content.blocks import (
    Block,
    Cell,
    Column,
    badge,
    cell,
    paragraph,
    table,
    title,
    together,
)
from benchmu.report.content.customer_words import without_advice
from benchmu.report.content.evaluated_session import EvaluatedSession
from benchmu.report.content.result_cells import (
    limits_of,
    limits_source,
    on_the_sample,
    role_of,
    rule_in_words,
    value_of,
)
from benchmu.report.job.layouts import LayoutSpec, ResultTableSpec, fits
from benchmu.report.job.slots import UNUSED, TableRow, family_of, time_since
from benchmu.report.job.verified import VerifiedSession
from benchmu.text import capitalised

_SAMPLE: Column = ("Sample", 17, "left")
_VERDICT: Column = ("Verdict", 24, "center")
_MOST_ROWS_KEPT_TOGETHER = 8


class SampleResult(NamedTuple):
    record: VerifiedSession
    evaluated: EvaluatedSession
    finding: Finding


class ResultLine(NamedTuple):
    found: SampleResult
    cells: list[Cell]
    findings: list[Finding]  # those whose values it shows
    verdict: Verdict | None
    note: str = ""


def found_in(records: Sequence[VerifiedSession]) -> list[SampleResult]:
    return [
        SampleResult(record, evaluated, finding)
        for record in records
        if (evaluated := record.evaluated)
        for finding in evaluated.evaluation.findings
    ]


class ResultTables:
    """`rules` are the report's decision rules, in order. `numbers` are the records', by name."""

    def __init__(self, rules: Sequence[str], numbers: Mapping[str, int]) -> None:
        self._rules, self._numbers = rules, numbers

    def of_a_test(
        self, method: str, records: Sequence[VerifiedSession], layout: LayoutSpec
    ) -> tuple[list[Block], list[SampleResult]]:
        """The tables, and the results that are left, which do not affect the verdict."""
        every, shown, blocks = found_in(records), set[int](), []
        for spec in layout.tables:
            if lines := list(_lines(spec, every, shown)):
                columns: list[Column] = [(c.heading, c.width, "left") for c in spec.columns]
                heading = f"{spec.clause}  {spec.title}".strip()
                blocks += self._table(heading, columns, lines, spec.note, list(_above(spec, lines)))
        left = [each for each in every if id(each.finding) not in shown]
        judged = any(on_the_sample(each.finding) for each in every)
        own = [each for each in left if not judged or not _supports(each.finding, bool(blocks))]
        if own:
            blocks += self.general("Further results" if blocks else capitalised(method), own)
        taken = {id(each.finding) for each in own}
        return blocks, [each for each in left if id(each.finding) not in taken]

    def general(
        self, heading: str, results: Sequence[SampleResult], *, dense: bool = False
    ) -> list[Block]:
        columns: list[Column] = [
            ("Result", 0, "left"),
            ("Value ± U", 35, "left"),
            ("Limits", 35, "left"),
        ]
        lines = [_general(each) for each in results]
        return self._table(heading, columns, lines, "", [], dense=dense)

    def _table(
        self,
        heading: str,
        columns: list[Column],
        lines: Sequence[ResultLine],
        note: str,
        above: list[Block],
        *,
        dense: bool = False,
    ) -> list[Block]:
        rows = [
            [
                _sample(line.found.record),
                *line.cells,
                badge(line.verdict) if line.verdict else UNUSED,
            ]
            for line in lines
        ]
        own = [self._factor_and_rule(line.findings) for line in lines]
        usual = [_commonest(each) for each in zip(*own, strict=True)]
        differences = [" ".join(x for x in each if x and x not in usual) for each in own]
        notes = [f"{line.note} {x}".strip() for line, x in zip(lines, differences, strict=True)]
        findings = [each for line in lines for each in line.findings]
        said = [note, *usual, "Exceptions are noted under their rows." if any(differences) else ""]
        said += [*_coverage(findings), *_sources(findings), *self._treatments(lines)]
        overall = _verdict_on(findings)
        top = [title(heading, badge(overall) if overall else ""), *above]
        listed = table(
            [_SAMPLE, *columns, _VERDICT],
            rows,
            notes=notes,
            top=top,
            dense=dense or len(columns) > 5,
        )
        words = " ".join(filter(None, said))
        blocks = [listed, paragraph(f"Supplementary information: {words or 'none.'}", small=True)]
        return [together(blocks)] if len(rows) <= _MOST_ROWS_KEPT_TOGETHER else blocks

    def _factor_and_rule(self, findings: Sequence[Finding]) -> tuple[str, str]:
        budgets = (budget for each in findings if (budget := each.result.budget))
        factors = " and ".join(dict.fromkeys(f"{each.coverage_factor:.3g}" for each in budgets))
        stated = (rule_in_words(each.result) for each in findings)
        rules = " and ".join(dict.fromkeys(f"R{self._rules.index(r) + 1}" for r in stated if r))
        return factors and f"U is for k = {factors}.", rules and f"Decision rule {rules}."

    def _treatments(self, lines: Sequence[ResultLine]) -> Iterator[str]:
        """For each sample that shared a treatment, the time to its first reading."""
        times: dict[str, dict[int, str]] = {}
        for record, evaluated, finding in (line.found for line in lines):
            first, after = evaluated.evaluation.setup.plan.steps[0], finding.step.after
            cited = first.citation if after and after.step == first.key else None
            if cited and (since := time_since(evaluated, finding)):
                said = f"{since} later on {of_samples(record.entry.samples)}"
                times.setdefault(cited.session, {}).setdefault(record.number, said)
        for name, each in times.items():
            where = f"record {self._numbers[name]}" if name in self._numbers else name
            yield f"The shared treatment is {where}. The readings began {', '.join(each.values())}."


def _commonest(texts: Sequence[str]) -> str:
    return next((text for text, _ in Counter(texts).most_common() if text), "")


def _verdict_on(findings: Sequence[Finding]) -> Verdict | None:
    """A check on the test can prevent a pass, but cannot give a pass."""
    judged = any(map(on_the_sample, findings))
    verdicts = (each.result.verdict for each in findings)
    return worst_verdict(each for each in verdicts if judged or each != Verdict.PASS)


def _supports(finding: Finding, laid_out: bool) -> bool:
    verdict = finding.result.verdict
    if on_the_sample(finding) or verdict not in (None, Verdict.PASS):
        return False
    return laid_out or verdict is not None


def _general(found: SampleResult) -> ResultLine:
    finding = found.finding
    value, note = value_of(finding), ""
    if finding.step.treatment and (spans := finding.observations.spans):
        if (length := sum(each.end - each.start for each in spans)) >= 1:
            value = value_of(finding, done=f"carried out for {in_words(length)}")
        note = " ".join(without_advice(each.sentence) for each in finding.observations.conditions)
    name = cell(finding.result.name, role_of(finding))
    cells = [name, value or UNUSED, limits_of(finding) or UNUSED]
    return ResultLine(found, cells, [finding], finding.result.verdict, note)


def _sample(record: VerifiedSession) -> Cell:
    return cell(", ".join(record.entry.samples) or record.listed.sample, f"record {record.number}")


def _lines(
    spec: ResultTableSpec, every: Sequence[SampleResult], shown: set[int]
) -> Iterator[ResultLine]:
    """A result counts as shown only where its value is, so that no layout can lose one."""
    for each in every:
        finding = each.finding
        step = finding.step.name.partition(" (")[0]
        if id(finding) in shown or not (
            fits(family_of(finding), spec.results) and fits(step, spec.steps)
        ):
            continue
        if spec.results == ["*"] and not on_the_sample(finding):
            continue
        row = TableRow(each.evaluated, finding)
        cells = [row.filled(column.text) for column in spec.columns]
        if any(one is finding for one in row.shown):
            shown.update(map(id, row.shown))
            yield ResultLine(
                each, cells, row.shown, _verdict_on(row.shown) or finding.result.verdict
            )


def _above(spec: ResultTableSpec, lines: Sequence[ResultLine]) -> Iterator[Block]:
    for each in spec.above:
        said: dict[str, dict[str, None]] = {}
        for record, evaluated, finding in (line.found for line in lines):
            text = TableRow(evaluated, finding).filled(each.text)
            words = text if isinstance(text, str) else text["text"]
            said.setdefault(words, {}).update(dict.fromkeys(record.entry.samples))
        if list(said) != [UNUSED]:
            apart = (f"{words} ({of_samples(list(samples))})" for words, samples in said.items())
            yield cell(f"{each.heading}: {'; '.join(apart if len(said) > 1 else said)}")


def _coverage(findings: Sequence[Finding]) -> Iterator[str]:
    if budgets := [budget for each in findings if (budget := each.result.budget)]:
        least = min(budgets, key=lambda each: each.coverage_probability)
        more = " or more" if len(set(map(coverage_figure, budgets))) > 1 else ""
        yield f"The coverage probability of U is {coverage_figure(least)}{more}."


def _sources(findings: Sequence[Finding]) -> Iterator[str]:
    if sources := dict.fromkeys(s for each in findings for s in limits_source(each)):
        yield f"Limits: {'; '.join(sources)}."
