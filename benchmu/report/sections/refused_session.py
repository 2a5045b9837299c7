"""The report on a session whose plan or bench is now refused, from the record alone."""

from datetime import datetime
from importlib.metadata import version
from itertools import islice

from benchmu.report.content.blocks import (
    Block,
    badge,
    cell,
    end,
    facts,
    paragraph,
    section,
    signature,
    table,
    together,
    verdict_box,
)
from benchmu.report.content.comparison_table import side
from benchmu.report.content.letterhead import Letterhead
from benchmu.report.content.wording import moment, seconds
from benchmu.report.sections.corrected import reasons, revisions_in_words
from benchmu.review import Document, ReviewedSession, recorded_readings
from benchmu.session import Session, method_of
from benchmu.text import capitalised, in_words

_MOST_READINGS = 200


def record(reviewed: ReviewedSession, letterhead: Letterhead) -> list[Block]:
    session, correction = reviewed.session, reviewed.correction
    assert correction
    issued = correction.issued
    verdict = verdict_box(
        "Verdict today",
        badge(correction.new["verdict"]),
        "The test does not support a statement of conformity. The record is unaltered.",
    )
    remarks = [*map(paragraph, (*issued["reasons"], *issued["alarms"]))]
    amendments = (paragraph(each.sentence) for each in reviewed.amendments)
    return [
        _identification(session, issued, letterhead),
        verdict,
        *section("Results as issued, not confirmed", [_results(issued), *remarks], level=1),
        reasons(correction),
        *section("Readings", _readings(session), level=1),
        *section("Equipment", [_equipment(issued)], level=1),
        *section("Amendments to the results as issued", amendments, level=1),
        together(section("Record", [_origin(session), signature(), end()], level=1)),
    ]


def _identification(session: Session, issued: Document, letterhead: Letterhead) -> Block:
    started = session.started
    # As they were typed: the issued values show how the earlier benchmu read them.
    parameters = {**issued["parameters"], **started.parameters}
    return facts(
        [
            ("Customer", letterhead.customer or "not stated"),
            ("Item tested", started.sample or "not stated"),
            ("Method", method_of(started) or f"as in {started.plan_name}"),
            (
                "Parameters",
                "; ".join(
                    f"{capitalised(in_words(name))}: {value}" for name, value in parameters.items()
                ),
            ),
            ("Tested", started.vague_start or moment(session.local_start)),
            ("Operator", issued["operator"] or "not recorded"),
            ("Made on", f"{datetime.now().astimezone():%Y-%m-%d}"),
        ]
    )


def _results(issued: Document) -> Block:
    results = issued["results"]
    return table(
        [
            *(("Result", 0, "left"), ("Value ± U, limits", 42, "left"), ("k", 9, "right")),
            *(("Rule", 30, "left"), ("Verdict", 26, "center")),
        ],
        (
            [each["name"], figures, f"{k:.3g}" if k else "", each.get("rule") or "", verdict]
            for each in results
            for k, (figures, verdict) in [(each.get("coverage_factor"), side(each, outdated=True))]
        ),
        notes=[f"As issued: {' '.join(e['reasons'])}" if e["reasons"] else "" for e in results],
    )


def _readings(session: Session) -> list[Block]:
    readings = list(islice(recorded_readings(session), _MOST_READINGS + 1))
    listed = table(
        [
            *(("Number", 16, "right"), ("Step", 0, "left"), ("Channel", 0, "left")),
            *(("Time", 20, "right"), ("As indicated", 34, "right")),
        ],
        (
            [
                *(str(each.number), each.step, in_words(each.channel), seconds(each.t)),
                cell(each.shown, "excluded" if each.excluded else ""),
            ]
            for each in readings[:_MOST_READINGS]
        ),
        dense=True,
    )
    if len(readings) > _MOST_READINGS:
        return [
            listed,
            paragraph(f"These are the first {_MOST_READINGS}. An export contains all of them."),
        ]
    return [listed]


def _equipment(issued: Document) -> Block:
    keys = ("name", "model", "serial", "certificate", "calibration_due")
    return table(
        [
            *(("Instrument", 0, "left"), ("Model", 0, "left"), ("Serial number", 28, "left")),
            *(("Certificate", 28, "left"), ("Due", 20, "left")),
        ],
        ([str(each.get(key) or "") for key in keys] for each in issued["equipment"]),
    )


def _origin(session: Session) -> Block:
    started = session.started
    return facts(
        [
            ("Session", f"{session.path.name} (complete and unaltered)"),
            ("Digest", session.digest.hex()),
            ("Plan", started.plan_name),
            ("Bench", started.bench_name),
            ("Software", f"benchmu {started.version} (run), {version('benchmu')} (report)"),
            ("Evaluation", revisions_in_words(session)),
        ]
    )
