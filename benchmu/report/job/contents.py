"""The report on a job, section by section, after ISO/IEC 17025 7.8."""

from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import version

from benchmu.config.plan import label_of
from benchmu.conformity import Verdict
from benchmu.laboratory import IssuedReport, IssuedSpec
from benchmu.report.content import blocks as b
from benchmu.report.content.blocks import (
    RESULTS,
    Block,
    Cell,
    cell,
    facts,
    paragraph,
    section,
    table,
)
from benchmu.report.content.customer_words import without_advice
from benchmu.report.content.letterhead import Letterhead
from benchmu.report.content.matched_wording import CORRELATED_READINGS
from benchmu.report.content.result_cells import (
    on_the_sample,
    remarks_on,
)
from benchmu.report.content.wording import (
    NOT_STATED,
    SIMULATED,
    WORST_CASE,
    Mark,
    numbered,
    ranges,
    verdict_in_words,
)
from benchmu.report.document import Document, document_of
from benchmu.report.job import results
from benchmu.report.job.results import JobTest, labels_of
from benchmu.report.job.verified import VerifiedJob, VerifiedSession, results_of
from benchmu.report.sections import (
    authorisation,
    budgets,
    conditions_section,
    equipment_section,
    item,
    run_history,
    summary_section,
)
from benchmu.review import parameters_of, value_in_words
from benchmu.text import capitalised, in_words

_DRAFT = Mark("DRAFT", "This report has not been authorised, and is not issued.")
_NO_VERDICT = "none"


def job_document(
    verified: VerifiedJob,
    letterhead: Letterhead,
    with_annex: bool,
    issue: IssuedSpec | None,
    earlier: IssuedReport | None,
) -> Document:
    """A draft has no `issue`. `earlier` is the report that it replaces."""
    spec, tests, counted = verified.job.spec, results.tests_of(verified), verified.counted
    labels, every = labels_of(counted, spec.remarks), results_of(counted)
    tables, supporting = results.results(verified, tests)
    lost = [each.session for each in earlier.spec.sessions] if earlier else []
    main = [
        _identification(verified, letterhead, issue, earlier),
        _overall(verified),
        results.overview(verified, tests),
        *tables,
        *results.not_counted(verified, lost),
        *labels.applied_to(_deviations_and_remarks(verified)),
        *_items(verified),
        *section("Methods and decision rules", labels.applied_to(_methods(tests)), level=1),
        *(each for each in summary_section.decision_rules(every) if each["rows"]),
        *supporting,
        *labels.applied_to(
            [*equipment_section.equipment(every), *equipment_section.unconfirmed(every)]
        ),
        *section("Records", [_records(verified)], level=1),
        b.together(section("Authorisation", _authorisation(issue), level=1)),
    ]
    details = [each for test in tests if with_annex for each in _details(test)]
    blocks = b.referring_to([*b.numbered_headings(main), *b.annex(details), b.end()], "Record no.")
    fields = {**item.fields(spec), "tested": _period(verified), "verdict": _verdict(verified)}
    if issue:
        fields |= {"date": str(issue.date), "authorised_by": _signer(issue)}
        fields["replaces"] = issue.replaces
    return document_of(
        replace(letterhead, number=issue.number if issue else f"(draft) on job {spec.number}"),
        "Test report",
        item.product(spec),
        blocks,
        marks=list(_marks(verified, issue)),
        digest=("Job", verified.digest),
        fields=fields,
    )


def pictures_of(verified: VerifiedJob) -> dict[str, bytes]:
    return {f"photograph-{n}": each.content for n, each in enumerate(verified.photographs)}


def _marks(verified: VerifiedJob, issue: IssuedSpec | None) -> Iterator[Mark]:
    if issue is None:
        yield _DRAFT
    simulated = [each.number for each in verified.records.values() if each.listed.simulated]
    if len(simulated) == len(verified.records) > 0:
        yield SIMULATED
    elif simulated:
        which = numbered("record", simulated)
        yield SIMULATED._replace(sentence=f"The readings of {which} come from a simulator.")
    if verified.to_do:
        yield Mark("INCOMPLETE", " ".join(verified.to_do))


def _verdict(verified: VerifiedJob) -> str:
    return verdict_in_words(verified.grid.verdict) if verified.grid.verdict else _NO_VERDICT


def _signer(issue: IssuedSpec) -> str:
    return item.one_line(issue.authorised_by, issue.function)


def _period(verified: VerifiedJob) -> str:
    sessions = [each.evaluated for each in verified.records.values() if each.evaluated]
    dated = [each for each in sessions if each.evaluation.started.date_known]
    days = sorted(one.time(t).date() for one in dated for t in (0, one.evaluation.elapsed))
    return " to ".join(dict.fromkeys(map(str, days[:1] + days[-1:])))


def _identification(
    verified: VerifiedJob,
    letterhead: Letterhead,
    issue: IssuedSpec | None,
    earlier: IssuedReport | None,
) -> Block:
    spec = verified.job.spec
    replaced = f"report {earlier.spec.number} of {earlier.spec.date}" if earlier else ""
    return facts(
        [
            ("Customer", item.customer(spec) or NOT_STATED),
            ("Job", item.job_and_order(spec)),
            ("Manufacturer", spec.product.manufacturer or NOT_STATED),
            ("Tested", _period(verified)),
            ("Place of test", item.place(spec, letterhead)),
            ("Ambient", _ambient(verified)),
            ("Date of issue", str(issue.date) if issue else ""),
            ("Authorised by", _signer(issue) if issue else ""),
            ("Replaces" if issue else "Would replace", replaced and cell(replaced, strong=True)),
            ("What changed", issue.changed if issue else ""),
        ]
    )


def _ambient(verified: VerifiedJob) -> str:
    """With the records that each figure is of, since not every test watches the room."""
    counted = verified.counted
    groups: dict[tuple[str, ...], list[VerifiedSession]] = {}
    for record in counted:
        if watched := summary_section.ambient_spans(results_of([record])):
            groups.setdefault(tuple(sorted(watched)), []).append(record)
    said = [
        f"{summary_section.ambient(results_of(of))} in "
        f"{numbered('record', (e.number for e in of))}."
        for of in groups.values()
    ]
    if 0 < sum(map(len, groups.values())) < len(counted):
        said.append("The other tests did not record it.")
    return " ".join(said)


def _overall(verified: VerifiedJob) -> Block:
    verdict, counted, lines = verified.grid.verdict, verified.counted, []
    if verified.to_do:
        lines.append("Not all tests have been done.")
    if verdict == Verdict.PASS:
        lines.append("The samples met the limits in the tests of this report.")
    elif verdict == Verdict.FAIL:
        lines.append("At least one result does not meet its limits.")
    elif verdict == Verdict.INVALID:
        lines.append("At least one test does not support a statement of conformity.")
    if any(finding.unconfirmed for _, finding in results_of(counted).results):
        lines.append("Some figures are unconfirmed: see “Unconfirmed figures”.")
    marks: dict[str, list[int]] = {}
    for record in counted:
        for heading in _qualifications(record):
            marks.setdefault(heading, []).append(record.number)
    said = [
        (heading, f"See {numbered('record', numbers)} under “Deviations and remarks”.")
        for heading, numbers in marks.items()
    ]
    said += [("Different parameters", each) for each in verified.grid.differences]
    if doubted := [each.number for each in counted if each.entry.doubts]:
        said.append(("In doubt", f"See {numbered('record', doubted)} under “Results”."))
    others: dict[str, dict[str, list[int]]] = {"Failed and set aside": {}, "Not counted": {}}
    for record in (each for each in verified.records.values() if not each.counted):
        failed = record.listed.verdict in (Verdict.FAIL, Verdict.CONDITIONAL_FAIL)
        kind = others[
            "Failed and set aside" if failed and record.entry.set_aside else "Not counted"
        ]
        kind.setdefault(results.outcome_of(record), []).append(record.number)
    for heading, found in others.items():
        if which := ", ".join(f"{numbered('record', of)} ({was})" for was, of in found.items()):
            said.append((heading, f"See {which} under “{results.NOT_COUNTED}”."))
    return b.verdict_box("Overall verdict", b.badge(verdict), " ".join(lines), said)


def _qualifications(record: VerifiedSession) -> Iterator[str]:
    assert record.reviewed and record.evaluated
    yield from (each.heading for each in record.reviewed.qualifications)
    if record.evaluated.correction:
        yield "Corrected results"
    if any(each.kind == "exclusion" for each in record.evaluated.amendments):
        yield "Readings excluded"


def _deviations_and_remarks(verified: VerifiedJob) -> list[Block]:
    deviations: dict[str, list[int]] = {}
    remarks: dict[str, list[int]] = {}
    for record in verified.counted:
        assert record.evaluated
        for each in record.evaluated.evaluation.setup.plan.use.deviations:
            deviations.setdefault(each.sentence, []).append(record.number)
        for sentence in _remarks(record):
            remarks.setdefault(sentence, []).append(record.number)
    stated = verified.job.spec.remarks.strip()
    blocks = [
        *([paragraph(stated)] if stated else []),
        *([] if deviations else [paragraph("No deviation from the methods was recorded.")]),
        *(
            table([(heading, 0, "left"), RESULTS], ((s, ranges(of)) for s, of in found.items()))
            for heading, found in (("Deviation from the method", deviations), ("Remark", remarks))
        ),
    ]
    return section("Deviations and remarks", blocks, level=1)


def _remarks(record: VerifiedSession) -> Iterator[str]:
    assert record.evaluated
    evaluated, evaluation = record.evaluated, record.evaluated.evaluation
    if evaluated.correction:
        yield evaluated.correction.summary
    yield from (each.sentence for each in evaluation.setup.plan.use.examples)
    for finding in evaluation.findings:
        result = finding.result
        if result.verdict not in (None, Verdict.PASS):
            yield f"{result.name}: {' '.join(map(without_advice, result.reasons))}"
        elif on_the_sample(finding) and finding.measurand:
            # The budget allows for correlated readings, and says so.
            yield from (e for e in remarks_on(finding) if not CORRELATED_READINGS.search(e))
    yield from run_history.dropped_in_words(evaluated)
    yield from (what for _, what in run_history.incidents_of(evaluated))
    yield from (each.sentence for each in evaluated.amendments if each.kind != "sign-off")
    for change in run_history.moved_by_amendments(evaluated):
        if (before := change.issued) and before["verdict"]:
            was = f"{value_in_words(before)}, {Verdict(before['verdict']).words}"
            yield f"{change.name} was first recorded as: {was}."
    if files := summary_section.files_of(evaluated):
        yield f"The readings are from {files}."
    yield from authorisation.independence_remarks(evaluated)


def _items(verified: VerifiedJob) -> list[Block]:
    spec = verified.job.spec
    labels = {
        name: label_of(name, stated)
        for each in verified.counted
        if each.evaluated
        for name, stated in each.evaluated.stated_parameters.items()
    }
    plate = (
        f"{labels.get(n) or capitalised(in_words(n))}: {text}" for n, text in spec.plate.items()
    )
    about = facts(
        [
            ("Product", item.product(spec) or NOT_STATED),
            ("Description", spec.product.description.strip()),
            (
                "Ratings",
                cell("; ".join(plate), "as the customer states them") if spec.plate else "",
            ),
        ]
    )
    samples = table(
        [
            *(("Sample", 24, "left"), ("Serial number", 40, "left"), ("Received", 26, "left")),
            ("Condition as received", 0, "left"),
        ],
        (
            [name, *(str(x or NOT_STATED) for x in (each.serial, each.received, each.condition))]
            for name, each in spec.samples.items()
        ),
    )
    named = list(zip(pictures_of(verified), verified.photographs, strict=True))
    shown = b.photographs([(name, each.caption) for name, each in named if not each.problem])
    missing = [
        paragraph(f"The photograph {e.file} cannot be shown.") for _, e in named if e.problem
    ]
    return section("Items tested", [about, samples, *shown, *missing], level=1)


def _methods(tests: list[JobTest]) -> Iterator[Block]:
    rows: dict[tuple[str, str, str], list[int]] = {}
    for test in tests:
        described: dict[object, str] = {}
        for record in test.records:
            assert record.evaluated
            setup = record.evaluated.evaluation.setup
            key = setup.sources.plan_text, setup.plan.use.used, *setup.sources.parameters.items()
            if key not in described:
                used = "; ".join(f"{each.label}: {each.value}" for each in parameters_of(setup))
                described[key] = "\n".join(filter(None, [*setup.plan.test_points, used]))
            row = test.column.name, summary_section.method_of(record.evaluated), described[key]
            rows.setdefault(row, []).append(record.number)
    yield table(
        [("Test", 36, "left"), ("Method, test points and parameters", 0, "left"), RESULTS],
        ([name, cell(method, used), ranges(of)] for (name, method, used), of in rows.items()),
    )


def _records(verified: VerifiedJob) -> Block:
    records = verified.records.values()
    return table(
        [
            *(("No.", 8, "right"), ("Test", 0, "left"), ("Sample", 17, "left")),
            *(("Started", 27, "left"), ("Operator", 26, "left"), ("Signed off by", 30, "left")),
        ],
        map(_record, records),
        notes=[f"{e.entry.name}, digest {e.listed.digest or 'not known'}" for e in records],
        dense=True,
    )


def _record(record: VerifiedSession) -> list[Cell]:
    listed, evaluated = record.listed, record.evaluated
    began = f"{listed.started:%Y-%m-%d %H:%M}" if listed.started else ""
    signed = (f"{each.who}, {each.utc[:10]}" for each in (evaluated.sign_offs if evaluated else ()))
    return [
        str(record.number),
        (listed.title or "cannot be verified") + ("" if record.counted else " (does not count)"),
        listed.sample,
        (evaluated and evaluated.evaluation.started.vague_start) or began,
        listed.operator or "not recorded",
        "; ".join(signed) or "not signed off",
    ]


def _authorisation(issue: IssuedSpec | None) -> Iterator[Block]:
    yield authorisation.closing_statement("samples")
    yield paragraph(f"The report was made with benchmu {version('benchmu')}.", small=True)
    yield b.signature(_signer(issue), str(issue.date)) if issue else b.signature("not authorised")


def _details(test: JobTest) -> list[Block]:
    if not test.records:
        return []
    found = results_of(test.records)
    shown = list(budgets.of_worst_cases(found))
    lead = paragraph(
        f"For each kind of result, this is the budget of the worst case. {WORST_CASE}",
        leads_in=True,
    )
    blocks = [
        *([lead, budgets.legend(), *shown] if shown else []),
        *conditions_section.conditions(found, level=2),
        *conditions_section.checklist(found, level=2),
    ]
    return labels_of(test.records).applied_to(section(test.column.name, blocks, level=1))
