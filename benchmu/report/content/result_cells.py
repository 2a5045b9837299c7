"""What the tables of a report say about one result."""

from collections.abc import Iterator

from benchmu.conformity import Rule, Verdict
from benchmu.evaluation import Finding, Result
from benchmu.report.content.blocks import (
    Cell,
    cell,
)
from benchmu.report.content.customer_words import without_advice
from benchmu.text import yes_or_no

# As a share of U. Less than this is the rounding of a guard band of zero.
_NO_GUARD_BAND = 1e-9


def on_the_sample(finding: Finding) -> bool:
    """Whether it judges the sample, and not the test."""
    of_the_test = finding.measurand.of_the_test if finding.measurand else finding.precondition
    treatment = finding.step.treatment or finding.step.citation
    judged = finding.result.limits or finding.step.observation
    return bool(judged) and not (of_the_test or treatment)


def rule_of(result: Result) -> Rule | None:
    return result.decision.rule if result.decision else result.rule


def rule_in_words(result: Result) -> str:
    if result.decision:
        return result.decision.rule_description
    return result.rule.describe() if result.rule else ""


def role_of(finding: Finding) -> str:
    if finding.measurand and finding.measurand.proves_for is not None:
        return "a check on a known value"
    roles = [finding.step.observation.question] if finding.step.observation else []
    return "\n".join([*roles, "a precondition of the test"] if finding.precondition else roles)


def value_of(
    finding: Finding, *, before_answer: str = "answer: ", done: str = "carried out"
) -> Cell:
    """`done` is the text for a treatment, which has no value."""
    result, observation = finding.result, finding.step.observation
    text, observed = result.rounded_or_bound, finding.observations.observed
    if observation and observed is not None:
        text = before_answer + yes_or_no(observed == observation.expected)
    elif observed:
        text = done
    if result.verdict == Verdict.INVALID:
        return cell(text or "no value", "not a valid result" if text else "", faint=True)
    return text


def limits_of(finding: Finding) -> Cell:
    result, decision = finding.result, finding.result.decision
    if observation := finding.step.observation:
        return f"required: {yes_or_no(observation.expected)}"
    if result.limits is None:
        return ""
    notes = []
    least = _NO_GUARD_BAND * (result.expanded_uncertainty or 0.0)
    guard_band = (decision.guard_band if decision else None) or 0.0
    if abs(guard_band) > least and result.verdict != Verdict.INVALID:
        notes.append(f"guard band {result.show_difference(guard_band)}")
    requirement = finding.measurand and finding.measurand.requirement
    if requirement and not requirement.confirmed:
        notes.append("unconfirmed")
    return cell(result.limits.describe(lambda end: result.show(end, 9)), ", ".join(notes))


def limits_source(finding: Finding) -> list[str]:
    requirement = finding.measurand and finding.measurand.requirement
    return [requirement.source] if requirement and requirement.source else []


def remarks_on(finding: Finding) -> Iterator[str]:
    """The reasons and warnings that the summary's columns do not already show."""
    result = finding.result
    plain = result.decision.reasons if result.decision else ()
    if result.verdict == Verdict.INVALID:
        yield from (f"Invalid: {without_advice(reason)}" for reason in result.reasons)
    elif "upper_bound" not in result.details:
        yield from (without_advice(reason) for reason in result.reasons if reason not in plain)
    yield from map(without_advice, result.warnings)
