"""The report's opening: what was tested, the verdicts, and the rules that gave them."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from benchmu.config.laboratory.job_file import JobSpec
from benchmu.config.laboratory.value_types import today
from benchmu.conformity import Verdict
from benchmu.conformity.probability import percent
from benchmu.evaluation.evaluation import SEVERITY
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.result import Result
from benchmu.evaluation.validity.conditions import ConditionRecord
from benchmu.report.blocks import (
    RESULTS,
    Block,
    Cell,
    badge,
    cell,
    facts,
    paragraph,
    section,
    table,
)
from benchmu.report.customer_words import Labels, with_editions, without_advice
from benchmu.report.evaluated_session import EvaluatedSession, Numbered, Results
from benchmu.report.letterhead import Letterhead
from benchmu.report.sections import item
from benchmu.report.wording import moment, ranges, verdict_in_words
from benchmu.review.method_used import parameters_of, qualifications_of
from benchmu.session.events import Waveform
from benchmu.text.spelling import counted

MEANING_OF_U = (
    "U is the expanded uncertainty: the combined standard uncertainty times the coverage factor k "
    "(JCGM 100)."
)
# As a share of U. Less than this is the rounding of a guard band of zero.
_NO_GUARD_BAND = 1e-9
# A longer list of parameters could push the verdict off the first page.
_LONGEST_IN_THE_OPENING = 1200


def identification(
    subject: EvaluatedSession, letterhead: Letterhead, job: JobSpec | None, labels: Labels
) -> Block:
    evaluation = subject.evaluation
    plan, started = evaluation.setup.plan, evaluation.started
    stated = labels(_parameters(subject))
    period = f"{subject.time(0):%Y-%m-%d %H:%M:%S} to {moment(subject.time(evaluation.elapsed))}"
    signed = "; ".join(f"{entry.who}, {entry.utc[:10]}" for entry in subject.sign_offs)
    return facts(
        [
            *item.of_a_session(job, started.sample, letterhead),
            ("Method", method_of(subject)),
            ("Description", plan.description.strip()),
            ("Parameters", "see “Parameters”" if len(stated) > _LONGEST_IN_THE_OPENING else stated),
            ("Tested", started.vague_start or period),
            ("Place of test", item.place(job, letterhead)),
            ("Ambient", ambient(subject)),
            ("Readings from", files_of(subject)),
            ("Columns", evaluation.columns_in_words),
            ("Deviations", "" if plan.use.deviations else "none from the method"),
            ("Operator", evaluation.operator or "not recorded"),
            ("Signed off", signed or "not signed off"),
            ("Date of issue", str(today()) if signed else ""),
            ("Replaces", labels(_replaced(subject))),
        ]
    )


def amendment_of(subject: EvaluatedSession) -> int:
    """How often results that had been signed off were changed afterwards."""
    kinds = [each.kind for each in subject.amendments if each.kind != "note"]
    return sum(one == "sign-off" != other for one, other in pairwise(kinds))


def _replaced(subject: EvaluatedSession) -> str:
    earlier = [each for each in subject.amendments if each.superseded]
    if not earlier or subject.comparison:
        return ""
    later = subject.amendments[subject.amendments.index(earlier[-1]) + 1 :]
    changes = (each.sentence for each in later if each.kind in ("exclusion", "corrected-entry"))
    return (
        f"any report on this test as {earlier[-1].who} signed it off on {earlier[-1].utc[:10]}. "
        f"What changed: {' '.join(changes) or 'the evaluation was corrected.'}"
    )


def method_of(subject: EvaluatedSession) -> str:
    plan = subject.evaluation.setup.plan
    limits = [m.requirement for step in plan.steps for m in step.measurands if m.requirement]
    limits += [each.requirement for step in plan.steps for each in step.conditions.values()]
    dated = with_editions(plan.method, {each.source: None for each in limits})
    return dated or f"the laboratory's own method, as in {plan.source}"


def ambient(results: Results) -> str:
    """The lowest and the highest of the room's conditions (ISO/IEC 17025 7.8.3.1)."""
    return "; ".join(ambient_spans(results).values())


def ambient_spans(results: Results) -> dict[str, str]:
    """By quantity and unit."""
    seen: dict[tuple[str, object], list[tuple[float, ConditionRecord]]] = {}
    subjects = results.subjects
    for number, finding in results.results:
        room = subjects[number].evaluation.setup.bench.ambient
        for record in finding.observations.conditions:
            if (channel := record.channel).name == room or channel.name.startswith("ambient_"):
                ends = [(x, record) for x in (record.lowest, record.highest) if x is not None]
                seen.setdefault((channel.quantity, channel.unit), []).extend(ends)
    return {
        f"{quantity} {unit}": " to ".join(
            dict.fromkeys(f"{end(x for x, _ in found):.1f} {unit}" for end in (min, max))
        )
        for (quantity, unit), found in seen.items()
        if found
    }


def _parameters(subject: EvaluatedSession) -> str:
    used = parameters_of(subject.evaluation.setup)
    return "; ".join(f"{each.label}: {each.value}" for each in used)


def files_of(subject: EvaluatedSession) -> str:
    log = subject.evaluation.started.imported_from
    records = dict.fromkeys(each.file for each in subject.outline if isinstance(each, Waveform))
    if records:
        return f"{', '.join(records)}, recorded earlier and evaluated on the date of the test"
    return log and f"the log {log}"


def overall_verdict(subject: EvaluatedSession) -> Block:
    evaluation = subject.evaluation
    found = Counter(result.verdict for result in evaluation.results)
    counts = [f"{found[v]} {verdict_in_words(v).lower()}" for v in SEVERITY if found[v]]
    counts += [f"{found[None]} for information"] * bool(found[None])
    lines = [f"{counted(found.total(), 'result')}: {', '.join(counts)}."] * bool(counts)
    if found[Verdict.INVALID] or evaluation.verdict == Verdict.INVALID:
        lines.append("Invalid means that there are no grounds for a statement of conformity.")
    if any(finding.unconfirmed for finding in evaluation.findings):
        lines.append("Some figures are unconfirmed: see “Unconfirmed figures”.")
    if any(finding.observations.excluded for finding in evaluation.findings):
        lines.append("Readings were excluded after the run: see “Exclusions”.")
    label = "Corrected verdict" if subject.correction else "Overall verdict"
    if any(entry.corrects for entry in subject.amendments):
        lines.append("These results replace those of an earlier benchmu: see “Corrected issues”.")
    return {
        "kind": "verdict",
        "label": "What-if verdict" if subject.comparison else label,
        "badge": badge(evaluation.verdict),
        "text": " ".join(lines),
        "marks": [
            (each.heading, " ".join(each.sentences)) for each in qualifications_of(evaluation)
        ],
    }


def summary(subject: EvaluatedSession) -> list[Block]:
    rules = rules_of(subject)
    results = table(
        [
            *(("No.", 8, "right"), ("Result", 0, "left"), ("Value ± U", 34, "left")),
            *(("k", 9, "right"), ("Limits", 34, "left"), ("Rule", 9, "center")),
            *(("Risk", 17, "right"), ("Verdict", 24, "center")),
        ],
        (_row(each, rules) for each in subject.results),
    )
    legend = paragraph(
        f"{MEANING_OF_U} Risk is the probability that the true value lies on the other side of the "
        "limits than the verdict says. Verdicts are decided on unrounded figures.",
        small=True,
    )
    stated = _parameters(subject)
    moved = [paragraph(stated)] if len(stated) > _LONGEST_IN_THE_OPENING else []
    remarks = table([("Remark", 0, "left"), RESULTS], subject.gathered(remarks_on))
    return [
        *section("Summary of results", [results, legend], level=1),
        *section("Parameters", moved),
        *section("Test points", map(paragraph, subject.evaluation.setup.plan.test_points)),
        *section("Worst cases", [_worst_cases(subject)]),
        *section("Decision rules", decision_rules(subject)),
        *section("Remarks", [*map(paragraph, subject.evaluation.reasons), remarks]),
    ]


def decision_rules(results: Results) -> list[Block]:
    rules = enumerate(rules_of(results).items(), start=1)
    described = table(
        [("Rule", 10, "center"), ("Statement and level of risk", 0, "left"), RESULTS],
        ((f"R{n}", _with_edition(words), ranges(of)) for n, (words, of) in rules),
    )
    sources = results.gathered(limits_source)
    return [described, table([("Source of the limits", 0, "left"), RESULTS], sources)]


def _with_edition(rule: str) -> Cell:
    """Later editions of the guide may not use these names."""
    if "Procedure 2" in rule:
        return cell(
            rule,
            "This is simple acceptance, with instruments and conditions controlled (Procedure 2 "
            "of IEC Guide 115:2007).",
        )
    return (
        cell(rule, "Procedure 1 is that of IEC Guide 115:2007.") if "Procedure 1" in rule else rule
    )


def on_the_sample(finding: Finding) -> bool:
    """Whether it judges the sample, and not the test."""
    of_the_test = finding.measurand.of_the_test if finding.measurand else finding.precondition
    treatment = finding.step.treatment or finding.step.citation
    judged = finding.result.limits or finding.step.observation
    return bool(judged) and not (of_the_test or treatment)


def rule_in_words(result: Result) -> str:
    if result.decision:
        return result.decision.rule_description
    return result.rule.describe() if result.rule else ""


def rules_of(subject: Results) -> dict[str, list[int]]:
    rules: dict[str, list[int]] = {}
    for number, finding in subject.results:
        if words := rule_in_words(finding.result):
            rules.setdefault(words, []).append(number)
    return rules


def _row(each: Numbered, rules: dict[str, list[int]]) -> list[Cell]:
    result, words = each.finding.result, rule_in_words(each.finding.result)
    decision = result.decision
    risk = decision.specific_risk if decision and decision.verdict == result.verdict else None
    return [
        str(each.number),
        cell(result.name, role_of(each.finding)),
        value_of(each.finding),
        f"{result.budget.coverage_factor:.3g}" if result.budget else "",
        limits_of(each.finding),
        f"R{list(rules).index(words) + 1}" if words else "",
        "" if risk is None else percent(risk).replace("under ", "<").replace("over ", ">"),
        badge(result.verdict),
    ]


def role_of(finding: Finding) -> str:
    if finding.measurand and finding.measurand.proves_for is not None:
        return "a check on a known value"
    roles = [finding.step.observation.question] if finding.step.observation else []
    return "\n".join([*roles, "a precondition of the test"] if finding.precondition else roles)


def value_of(finding: Finding) -> Cell:
    result, observation = finding.result, finding.step.observation
    text, observed = result.rounded, finding.observations.observed
    if (bound := result.details.get("upper_bound")) is not None:
        text = f"below {result.show(bound, 4)}"
    elif observation and observed is not None:
        text = f"answer: {_answer(observed == observation.expected)}"
    elif observed:
        text = "carried out"
    if result.verdict == Verdict.INVALID:
        return cell(text or "no value", "not a valid result" * bool(text), faint=True)
    return text


def _answer(yes: bool) -> str:
    return "yes" if yes else "no"


def limits_of(finding: Finding) -> Cell:
    result, decision = finding.result, finding.result.decision
    if observation := finding.step.observation:
        return f"required: {_answer(observation.expected)}"
    if result.limits is None:
        return ""
    notes = []
    least = _NO_GUARD_BAND * (result.expanded_uncertainty or 0.0)
    guard_band = (decision.guard_band if decision else None) or 0.0
    if abs(guard_band) > least and result.verdict != Verdict.INVALID:
        notes.append(f"guard band {result.show_difference(guard_band)}")
    requirement = finding.measurand and finding.measurand.requirement
    notes += ["unconfirmed"] * bool(requirement and not requirement.confirmed)
    return cell(result.limits.describe(lambda end: result.show(end, 9)), ", ".join(notes))


def _worst_cases(subject: EvaluatedSession) -> Block:
    numbers = {finding.result.name: number for number, finding in subject.results}
    return table(
        [
            *(("No.", 8, "right"), ("Worst of its series", 0, "left")),
            *(("Value ± U", 34, "left"), ("Verdict", 24, "center")),
        ],
        (
            (str(numbers[each.result.name]), each.result.name, value_of(each), badge(verdict))
            for each in subject.evaluation.worst_cases.values()
            for verdict in [each.result.verdict]
        ),
    )


def limits_source(finding: Finding) -> list[str]:
    requirement = finding.measurand and finding.measurand.requirement
    return [requirement.source] if requirement and requirement.source else []


def remarks_on(finding: Finding) -> Iterator[str]:
    """All that the summary's own columns do not say already."""
    result = finding.result
    plain = result.decision.reasons if result.decision else ()
    if result.verdict == Verdict.INVALID:
        yield from (f"Invalid: {without_advice(reason)}" for reason in result.reasons)
    elif "upper_bound" not in result.details:
        yield from (without_advice(reason) for reason in result.reasons if reason not in plain)
    yield from map(without_advice, result.warnings)
