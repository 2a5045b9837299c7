"""The end of a report: the record, its review and the line to sign on."""

from importlib.metadata import version

from benchmu.report.content.blocks import (
    Block,
    cell,
    facts,
    paragraph,
    section,
    signature,
    together,
)
from benchmu.report.content.evaluated_session import EvaluatedSession
from benchmu.report.sections import corrected
from benchmu.session import events as ev


def independence_remarks(evaluated: EvaluatedSession) -> list[str]:
    """A remark for each sign-off, unless a second person has reviewed the work."""

    def person(name: str) -> str:
        return " ".join(name.casefold().split())

    amending = (e for e in evaluated.amendments if e.kind in ("exclusion", "corrected-entry"))
    amenders, operator = {person(each.who) for each in amending}, evaluated.evaluation.operator
    if any(person(e.who) not in {*amenders, person(operator)} for e in evaluated.sign_offs):
        return []
    found = []
    for who in dict.fromkeys(each.who for each in evaluated.sign_offs):
        did = ["did the test"] if person(who) == person(operator) else []
        did += ["excluded or corrected readings"] if person(who) in amenders else []
        found.append(
            f"The review was not independent: {who}, who signed off, also {' and '.join(did)}."
        )
    return found


def closing_statement(items: str) -> Block:
    return paragraph(
        f"The results relate only to the {items} tested, as received. The "
        "name, description and ratings of the product were given by the customer or "
        "read from its plate, and the limits and test values depend on them. A digest identifies a "
        "record as it was when this report was made; it is not a signature. This report may be "
        "reproduced only in full, unless the laboratory approves otherwise.",
        small=True,
    )


def record_and_authorisation(evaluated: EvaluatedSession) -> list[Block]:
    session, setup = evaluated.session, evaluated.evaluation.setup
    sources = setup.sources
    bench = ", ".join(filter(None, (setup.bench.name, sources.bench_name)))
    software = f"benchmu {session.started.version} (run), {version('benchmu')} (report)"
    sealed = any(isinstance(event, ev.Sealed) for event in evaluated.outline)
    state = "sealed, and verified for this report" if sealed else "NOT SEALED"
    record = facts(
        [
            ("Session", f"{session.path.name} ({state})"),
            ("Plan and bench", f"{sources.plan_name}; {bench}"),
            *(
                ("Waveform", cell(event.file, f"SHA-256 {event.sha256}"))
                for event in evaluated.outline
                if isinstance(event, ev.Waveform)
            ),
            ("Software", f"{software}; evaluation {corrected.revisions_in_words(session)}"),
        ]
    )
    entries = () if evaluated.comparison else evaluated.amendments
    signed = [entry.sentence for entry in entries if entry.kind == "sign-off"]
    if evaluated.correction:
        signed = [f"This applies only to the results as issued: {each}" for each in signed]
    if not evaluated.sign_offs:
        signed.append("These results have not been signed off.")
    remarks = map(paragraph, (*signed, *independence_remarks(evaluated)))
    blocks = [record, closing_statement("item"), *remarks, signature()]
    return [together(section("Record and authorisation", blocks, level=1))]
