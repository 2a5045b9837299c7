"""A session's readings under another rule, plan, bench or calibration, beside what was issued."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from benchmu.config import Setup, Sources, load_bench, read_records
from benchmu.config.bench import Bench
from benchmu.config.editing import with_rule
from benchmu.config.plan import parse_plan_file
from benchmu.conformity import Rule, Verdict
from benchmu.evaluation import REVISION, Evaluation, amended_evaluator
from benchmu.review.correction import Correction, review
from benchmu.review.differences import Change, Document, changes_between, find_differences
from benchmu.review.what_if.certificate import (
    LaterCertificate,
    Recalibration,
    read_certificate,
    recalibrated,
)
from benchmu.review.what_if.record_limits import WhatIfChecker
from benchmu.session import Session
from benchmu.text import read_text

# These decided what the recorded numbers are, or which accuracy table was stored with them.
_OF_THE_CHANNEL = ("instrument", "quantity", "unit", "input", "range", "column", "options")
_OF_THE_INSTRUMENT = ("driver", "options")
_BEST_LAST = (Verdict.FAIL, Verdict.CONDITIONAL_FAIL, Verdict.CONDITIONAL_PASS, Verdict.PASS)


@dataclass(frozen=True)
class WhatIf:
    """`rule`, as text, is a rule's name or its table as a plan writes it."""

    rule: Rule | str | None = None
    plan: Path | None = None
    bench: Path | None = None
    parameters: Mapping[str, str] = field(default_factory=dict)
    certificates: tuple[Path | LaterCertificate, ...] = ()

    def __bool__(self) -> bool:
        return self != WhatIf()

    def check(self) -> None:
        """Raises InputError for what is wrong whatever the session."""
        if self.plan:
            parse_plan_file(read_text(self.plan), self.plan.name)
        if self.bench:
            load_bench(self.bench)
        for path in self.certificates:
            read_certificate(path)


@dataclass(frozen=True)
class Comparison:
    """`evaluation` is the new one. For an unfinished run, `issued` is its plain replay."""

    evaluation: Evaluation
    issued: Document
    changes: tuple[Change, ...]
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    recalibrated: frozenset[str]  # the channels that a later certificate was applied to
    correction: Correction | None  # what differs from the issue even without the what-if
    uncovered: frozenset[str] = frozenset()  # the channels that were read beyond its points

    @property
    def verdict_changed(self) -> bool:
        overall = self.evaluation.verdict != self.issued["verdict"]
        return overall or any(change.verdict_changed for change in self.changes)

    def to_json(self) -> dict[str, Any]:
        return {
            **self.evaluation.to_json(),
            "what_if": {"assumptions": list(self.assumptions), "notes": list(self.notes)},
            "issued": dict(self.issued),
            "verdict_changed": self.verdict_changed,
            "changes": [change.to_json() for change in self.changes if change.verdict_changed],
            **({"correction": self.correction.to_json()} if self.correction else {}),
        }


def compare(
    session: Session,
    what_if: WhatIf,
    *,
    plots: bool = False,
    specification_beyond_points: bool = False,
) -> Comparison:
    """Beyond a certificate's points there is no verdict, unless the specification may be used.

    Then the points of every range count, since any of them can refute the specification.
    """
    reviewed = review(session)
    recorded, correction = reviewed.evaluated("no what-if can be asked"), reviewed.correction
    setup = Setup.of(_sources(recorded.setup, what_if, session.local_start.date()))
    with session.understanding():
        later = recalibrated(
            session, setup, recorded, what_if.certificates, every_range=specification_beyond_points
        )
        evaluator = amended_evaluator(
            session.started, later.setup, recorded.amendments, plots=plots
        )
        checker = WhatIfChecker(evaluator, recorded, later.channels, specification_beyond_points)
        for event in session.events():
            checker.feed(event)
        evaluation, replayed = evaluator.evaluation(), recorded.to_json()
        issued = session.issued() or replayed
        changes = changes_between(issued, evaluation.to_json())
        notes = (*later.notes, *_cautions(recorded, later, changes))
        if correction:
            notes += (correction.summary, "The what-if includes that correction.")
        elif session.revision == REVISION and any(
            each.kind == "substance" for each in find_differences(issued, replayed)
        ):
            notes += (
                "Even without the what-if, the results do not reproduce. Run benchmu verify.",
            )
    assumptions = (*_assumptions(what_if, setup), *later.assumptions)
    return Comparison(
        evaluation,
        issued,
        changes,
        assumptions,
        notes,
        later.channels,
        correction,
        frozenset(checker.uncovered),
    )


def _sources(recorded: Setup, what_if: WhatIf, day_of_test: date) -> Sources:
    sources = recorded.sources
    if path := what_if.bench:
        text = read_text(path)
        records = {**sources.records, **read_records(path, text)}
        day = sources.day or day_of_test.isoformat()
        sources = replace(sources, bench_name=path.name, bench_text=text, records=records, day=day)
        bench = sources.parse_bench()
        _check_same_wiring(recorded, bench)
        if bench.accuracy_limits:
            limits = path.parent / bench.accuracy_limits
            sources = replace(
                sources, accuracy_limits_name=limits.name, accuracy_limits_text=read_text(limits)
            )
    if path := what_if.plan:
        text = read_text(path)
        known = parse_plan_file(text, path.name).parameters
        kept = {name: value for name, value in sources.parameters.items() if name in known}
        sources = replace(sources, plan_name=path.name, plan_text=text, parameters=kept)
    if what_if.rule is not None:
        text = with_rule(sources.plan_text, what_if.rule, sources.plan_name)
        sources = replace(sources, plan_text=text)
    return replace(sources, parameters={**sources.parameters, **what_if.parameters})


def _check_same_wiring(recorded: Setup, bench: Bench) -> None:
    for name in recorded.plan.channels:
        if name not in bench.channels:
            continue
        old, new = recorded.bench.channels[name], bench.channels[name]
        was, now = recorded.bench.instruments[old.instrument], bench.instruments[new.instrument]
        serial = ("serial",) if was.serial and now.serial else ()
        pairs = ((old, new, _OF_THE_CHANNEL), (was, now, (*_OF_THE_INSTRUMENT, *serial)))
        for before, after, keys in pairs:
            for key in keys:
                if getattr(before, key) != getattr(after, key):
                    what = "its driver's keys are" if key == "options" else f"its {key} is"
                    raise after.place.error(
                        f"{what} not as in the session. A what-if can change accuracies, "
                        "certificates and components, but not how the readings were taken."
                    )


def _assumptions(what_if: WhatIf, setup: Setup) -> Iterator[str]:
    if what_if.plan:
        yield f"The plan is {what_if.plan.name}."
    if what_if.bench:
        yield f"The bench is {what_if.bench.name}."
    for name in what_if.parameters:
        yield f"{name} is {setup.plan.parameters[name]}."
    rules = (each.rule for step in setup.plan.steps for each in step.measurands)
    if what_if.rule is not None and (rule := next(rules, None)):
        usual = Rule(rule.name)
        options = f", r = {rule.r:g}" if rule.r != usual.r else ""
        if rule.probability != usual.probability:
            options += f", {100 * rule.probability:g} %"
        yield f"The decision rule is {rule.name.value}{options}."


def _cautions(
    recorded: Evaluation, later: Recalibration, changes: tuple[Change, ...]
) -> Iterator[str]:
    if recorded.status == "unfinished":
        yield "The run is unfinished, so nothing was issued. The comparison is with its replay."
    keys = {step.key for step in recorded.setup.plan.steps}
    if unknown := [step.key for step in later.setup.plan.steps if step.key not in keys]:
        yield f"The what-if needs the step '{unknown[0]}', but the session has no such step."
        done = recorded.setup.plan.test_points
        if points := [each for each in later.setup.plan.test_points if each not in done]:
            yield f"The what-if needs this test point: {points[0]}"
    if dropped := [change.name for change in changes if change.new is None]:
        yield f"The new verdict leaves out what the plan no longer asks for: {', '.join(dropped)}."
    for old in (each.instrument for each in recorded.equipment):
        new = later.setup.bench.instruments.get(old.name, old)
        if (new.certificate, new.due) != (old.certificate, old.due):
            yield (
                f"The calibration of {old.name} differs from that in the session. Check that it "
                "was valid on the day of the test."
            )
    for change in changes if later.channels else ():
        before, after = change.issued_verdict, change.new_verdict
        ranks = [_BEST_LAST.index(Verdict(each)) for each in (before, after) if each in _BEST_LAST]
        if len(ranks) == 2 and ranks[1] > ranks[0]:
            yield (
                f"{change.name} has a better verdict only if the certificate's error was already "
                "present on the day of the test, which is not known. Test it again."
            )
