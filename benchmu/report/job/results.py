"""The results of a job's tests, and the sessions whose results do not count."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmu.conformity import Verdict
from benchmu.evaluation import Finding
from benchmu.laboratory import GridCell, GridColumn, of_samples
from benchmu.report.content.blocks import (
    Block,
    Cell,
    badge,
    cell,
    facts,
    heading,
    paragraph,
    section,
    table,
    together,
)
from benchmu.report.content.comparison_table import side
from benchmu.report.content.customer_words import Labels, without_advice
from benchmu.report.content.result_cells import (
    limits_of,
    on_the_sample,
    value_of,
)
from benchmu.report.content.wording import NOT_STATED, numbered
from benchmu.report.job.layouts import LayoutSpec
from benchmu.report.job.result_tables import ResultTables
from benchmu.report.job.slots import UNUSED, plain
from benchmu.report.job.verified import VerifiedJob, VerifiedSession, results_of
from benchmu.report.sections import summary_section

NOT_COUNTED = "Tests that do not count"
_MOST_SAMPLES_ACROSS = 4


class JobTest(NamedTuple):
    """A column of the job's grid, with the sessions that count."""

    column: GridColumn
    cells: list[GridCell]
    records: list[VerifiedSession]


def tests_of(verified: VerifiedJob) -> list[JobTest]:
    found = []
    for column in verified.grid.columns:
        cells = [each for each in verified.grid.cells if each.column is column]
        names = dict.fromkeys(session.name for each in cells for session in each.counted)
        records = [verified.records[name] for name in names]
        found.append(JobTest(column, cells, [each for each in records if each.counted]))
    return found


def labels_of(records: list[VerifiedSession], *typed: str) -> Labels:
    sessions = [each.evaluated for each in records if each.evaluated]
    own = (text for each in sessions for text in each.typed)
    return Labels((each.evaluation.setup for each in sessions), [*typed, *own])


def overview(verified: VerifiedJob, tests: list[JobTest]) -> Block:
    samples = list(verified.job.spec.samples)
    if len(samples) > _MOST_SAMPLES_ACROSS:
        return table(
            [("Test and method", 0, "left"), ("Sample", 30, "left"), ("Verdict", 36, "center")],
            (
                [_named(test), each.sample, _state(each)]
                for test in tests
                for each in test.cells
                if each.wanted or each.sessions
            ),
        )
    return table(
        [("Test and method", 0, "left"), *((f"Sample {name}", 28, "center") for name in samples)],
        ([_named(test), *map(_state, test.cells)] for test in tests),
    )


def _named(test: JobTest) -> Cell:
    return cell(test.column.name, _methods(test))


def _methods(test: JobTest) -> str:
    sessions = (each.evaluated for each in test.records if each.evaluated)
    return "; ".join(dict.fromkeys(map(summary_section.method_of, sessions)))


def _state(one: GridCell) -> Cell:
    if not one.counted:
        return cell("still to do", strong=True) if one.to_do else UNUSED
    return badge(one.verdict) if one.verdict else "measured"


def results(verified: VerifiedJob, tests: list[JobTest]) -> tuple[list[Block], list[Block]]:
    """The results that judge the samples, and those that support them."""
    main, supporting = [], []
    rules = list(summary_section.rules_of(results_of(verified.counted)))
    tables = ResultTables(rules, {name: each.number for name, each in verified.records.items()})
    for test in tests:
        notes = list(_notes(verified, test))
        if not test.records:
            main += section(test.column.name, map(paragraph, notes))
            continue
        layout = verified.layouts[test.records[0].listed.plan]
        layout = layout if isinstance(layout, LayoutSpec) else LayoutSpec()
        blocks, left = tables.of_a_test(_methods(test), test.records, layout)
        labels, name = labels_of(test.records), test.column.name
        main += section(name, labels.applied_to([*blocks, *map(paragraph, notes)]))
        if left:
            supporting += labels.applied_to(tables.general(name, left, dense=True))
    legend = paragraph(
        f"Values are given as (value ± U). {summary_section.MEANING_OF_U} Verdicts are decided on "
        "unrounded figures. A record is the stored data of one run of a test. The records are "
        "listed under “Records”.",
        small=True,
    )
    return (
        section(
            "Results",
            [*main, legend] if main else [paragraph("There are no results yet.")],
            level=1,
        ),
        section("Supporting results and checks", supporting, level=1),
    )


def _notes(verified: VerifiedJob, test: JobTest) -> Iterator[str]:
    if waiting := [each.sample for each in test.cells if each.to_do]:
        yield f"This test is still to do on {of_samples(waiting)}."
    for one in test.cells:
        others = [r for s in one.sessions if not (r := verified.records[s.name]).counted]
        outcomes: dict[str, list[int]] = {}
        for each in others:
            outcomes.setdefault(outcome_of(each), []).append(each.number)
        if outcomes:
            were = ", ".join(f"{numbered('record', of)} ({said})" for said, of in outcomes.items())
            yield f"Sample {one.sample} was also tested in {were}: see “{NOT_COUNTED}”."
        if one.needs_reason:
            yield f"Sample {one.sample} was tested again. The earlier result still counts."
    for record in test.records:
        reasons = record.evaluated.evaluation.reasons if record.evaluated else ()
        if said := " ".join([*record.entry.doubts, *map(without_advice, reasons)]):
            yield f"Record {record.number}, {of_samples(record.entry.samples)}: {said}"


def outcome_of(record: VerifiedSession) -> str:
    """Its own verdict. An invalid verdict must not hide a failing value."""
    listed = record.listed
    if listed.problem or listed.status == "unfinished":
        return "not verified" if listed.problem else "not finished"
    if listed.verdict == Verdict.INVALID and listed.failures:
        return "invalid, with a sign of failure"
    return Verdict(listed.verdict).words if listed.verdict else "no verdict"


def not_counted(verified: VerifiedJob, lost: list[str]) -> list[Block]:
    """`lost` are sessions that an earlier report cited."""
    blocks: list[Block] = []
    for record in verified.records.values():
        if not record.counted:
            blocks.append(together(_left_out(verified, record)))
    reasons = {each.session: each.why for each in verified.job.spec.set_aside}
    for name in dict.fromkeys([*reasons, *lost]):
        if name not in verified.records:
            why = f"It had been set aside: {reasons[name]}" if name in reasons else ""
            said = why or "The report that this one replaces cited it."
            blocks.append(paragraph(f"The record {name} is no longer with the job. {said}"))
    return section(NOT_COUNTED, blocks, level=1)


def _left_out(verified: VerifiedJob, record: VerifiedSession) -> Iterator[Block]:
    entry, listed, reviewed = record.entry, record.listed, record.reviewed
    what = f"{listed.title}, sample {listed.sample or NOT_STATED}" if listed.title else entry.name
    yield heading(f"Record {record.number}: {what}", 2)
    doubts = list(entry.doubts)
    if listed.problem:
        cause = without_advice(listed.problem.replace(str(listed.path), "The file"))
        doubts = [f"It cannot be verified, so none of its values can be given. {cause}"]
    elif reviewed and reviewed.correction:
        doubts.append(reviewed.correction.summary)
    later = [
        other.number
        for one in verified.grid.cells
        if entry in one.sessions
        for each in one.counted
        if (other := verified.records[each.name]).number > record.number
    ]
    labels = labels_of([record], *(each.why for each in verified.job.spec.set_aside))
    yield facts(
        [
            ("Set aside", labels(entry.set_aside)),
            ("In doubt", " ".join(doubts)),
            ("Repeated in", numbered("record", later) if later else ""),
            ("Effect", "" if entry.set_aside else "The job cannot pass until this is resolved."),
        ]
    )
    if reviewed is None:
        return
    rows = _values(record)
    rows += [
        [each.result, cell(each.words, "an attempt that was dropped"), "broke the limit"]
        for each in (record.evaluated.evaluation.dropped if record.evaluated else ())
        if each.broke_limit
    ]
    columns = table(
        [("Result", 0, "left"), ("Value ± U, and limits", 50, "left"), ("Verdict", 28, "center")],
        rows,
    )
    yield from labels.applied_to([columns]) if rows else [paragraph("It gave no value.")]


def _values(record: VerifiedSession) -> list[list[Cell]]:
    """Those that judged the sample or went wrong. If there are none, all that it has."""
    assert record.reviewed
    if record.evaluated is None:
        issued = record.reviewed.correction.issued if record.reviewed.correction else {}
        return [[each["name"], *side(each, outdated=True)] for each in issued["results"]]
    valued = [
        each
        for each in record.evaluated.evaluation.findings
        if each.result.budget or each.result.details or each.observations.observed is not None
    ]
    relevant = [
        each
        for each in valued
        if on_the_sample(each) or each.result.verdict not in (None, Verdict.PASS)
    ]
    return [_value(each) for each in relevant or valued]


def _value(finding: Finding) -> list[Cell]:
    """Its verdict gets no stamp, so that it is not taken for one that counts."""
    value, limits = map(plain, (value_of(finding), limits_of(finding)))
    verdict = finding.result.verdict
    strong = verdict in (Verdict.FAIL, Verdict.CONDITIONAL_FAIL)
    was = cell(
        f"{verdict.words}, not counted" if verdict else UNUSED, strong=strong, faint=not strong
    )
    return [finding.result.name, cell(value, limits, strong=strong), was]
