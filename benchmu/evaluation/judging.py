"""From what a step observed to a result with its verdict, and the evidence for it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from benchmu.config.plan import Measurand, OnExcursion, Step
from benchmu.conformity import PASSES, Rule, RuleName, Verdict
from benchmu.errors import InputError
from benchmu.evaluation.finding import Finding, is_procedure_2
from benchmu.evaluation.observations import Observations, once
from benchmu.evaluation.result import Result, build_result
from benchmu.evaluation.validity import agreement, in_circuit, liveness, one_quantity
from benchmu.evaluation.validity.bounds import from_bound
from benchmu.evaluation.validity.checklist import evidence_of
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind, contradictions
from benchmu.quantities import Quantity
from benchmu.text import yes_or_no
from benchmu.uncertainty import Remedy, UncertaintyError

_JUDGED_ON = {"mean": "mean", "maximum": "highest reading", "minimum": "lowest reading"}


def judge(
    step: Step,
    measurand: Measurand | None,
    seen: Observations,
    on_excursion: OnExcursion,
    earlier: Mapping[str, Finding],
) -> Finding:
    procedure_2 = is_procedure_2(measurand)
    unmet = [check for check in seen.checks if not check.met]
    needed_unmet = [check for check in unmet if procedure_2 or check.every_rule]
    tolerated = on_excursion == "calculate" and measurand is not None
    evidence = [*seen.evidence, *evidence_of(seen.checks, () if tolerated else needed_unmet)]
    estimate = None
    if measurand is None:
        result = _observed(step, seen)
        if result.verdict in PASSES and not (step.observation and step.observation.precondition):
            evidence += one_quantity.of_attempts(None, seen)
    else:
        rule = (
            Rule(RuleName.PROBABILITY)
            if procedure_2 and needed_unmet and tolerated
            else measurand.rule
        )
        result = _measured(measurand, seen, rule)
        estimate = result.estimate
        if estimate:
            evidence += _of_the_value(step, measurand, result, seen, earlier)
        if estimate and seen.bounded != 0:
            result = from_bound(result, seen.bounded)
        if result.verdict == Verdict.INVALID:
            code = "below-floor" if seen.bounded != 0 else "no-uncertainty"
            evidence += [
                EvidenceKind.INSTRUMENT.contradicted(code, each) for each in result.reasons
            ]
    notes = [
        check.sentence
        for check in unmet
        if check.kind == "calibration" and check not in needed_unmet
    ]
    watched = step.conditions or any(check.kind == "condition" for check in seen.checks)
    if procedure_2 and not watched:
        notes.append("The plan names no conditions, so supply and ambient were not watched.")
    if notes or seen.warnings:
        result = replace(result, warnings=once([*result.warnings, *seen.warnings, *notes]))
    finding = Finding(result, step, measurand, seen, tuple(evidence), estimate)
    if (
        measurand
        and measurand.proves_for is not None
        and estimate
        and result.verdict != Verdict.PASS
    ):
        reading = result.rounded or f"less than {result.show(estimate.value, 4)}"
        sentence = f"The check read {reading}, so the known value did not reach the instrument."
        own = [each for each in evidence if each.code != "below-floor"]
        evidence = [EvidenceKind.IN_CIRCUIT.contradicted("check-not-met", sentence), *own]
        finding = replace(finding, found=tuple(evidence))
    if against := contradictions(evidence):
        return finding.voided(*against)
    if needed_unmet:
        lead = (
            "Procedure 2 does not apply, so the result was decided by Procedure 1."
            if procedure_2
            else "The plan allows a result although the conditions were not met."
        )
        reasons = (lead, *(check.sentence for check in needed_unmet), *result.reasons)
        finding = replace(finding, result=(result := replace(result, reasons=reasons)))
    if finding.precondition and result.verdict not in (None, Verdict.PASS):
        sentence = " ".join(["A precondition of the test is not met.", *result.reasons])
        return finding.voided(EvidenceKind.STATE.contradicted("precondition-not-met", sentence))
    return finding


def _observed(step: Step, seen: Observations) -> Result:
    if seen.observed is None:
        return Result(step.name)
    reasons = [record.sentence for record in seen.conditions if record.tolerated]
    reasons = reasons or ["Every reading of the conditions was within its limits."]
    if cited := step.citation:
        reasons = [cited.sentence, *cited.records]
    if observation := step.observation:
        answer = yes_or_no(seen.observed == observation.expected)
        reasons = [f'To "{observation.question}" the operator answered {answer}.']
    verdict = Verdict.PASS if seen.observed else Verdict.FAIL
    return Result(step.name, verdict=verdict, reasons=tuple(reasons))


def _measured(measurand: Measurand, seen: Observations, rule: Rule) -> Result:
    name, unit = measurand.name, measurand.unit
    limits = measurand.requirement.limits if measurand.requirement else None
    blank = Result(name, unit, None, limits, rule if limits else None, readings=seen.readings)
    if seen.estimate is None:
        return blank
    try:
        estimate = measurand.influences.apply(seen.estimate)
        result = build_result(
            name,
            estimate,
            unit,
            measurand.coverage,
            limits,
            rule,
            readings=seen.readings,
            dynamic_deviation=measurand.dynamic_deviation.at(estimate.value),
            population=measurand.population,
        )
    except UncertaintyError as error:
        return replace(blank, verdict=Verdict.INVALID, reasons=(str(error),))
    cautions = measurand.influences.warnings_at(seen.estimate.value)
    if cautions := (*cautions, *_cautions(result, measurand, seen)):
        result = replace(result, warnings=(*result.warnings, *cautions))
    return result


def _cautions(result: Result, measurand: Measurand, seen: Observations) -> Iterator[str]:
    budget, limits = result.budget, result.limits
    if budget is None:
        return
    target = measurand.target_uncertainty
    if target and budget.expanded_uncertainty > (wanted := target.at(budget.value)):
        yield f"The target uncertainty of {result.show_difference(wanted)} is not reached."
    coarse = max(result.rows, key=lambda row: row.contribution, default=None)
    within = limits and limits.contains(budget.value) and result.verdict not in PASSES
    if within and coarse and coarse.component.remedy == Remedy.RESOLUTION:
        yield "The last digit is too coarse for a pass. Use all the digits, as in 2.00 and not 2."
    if result.verdict in PASSES:
        yield from filter(None, [one_quantity.fall_from_the_maximum(measurand, result, seen)])
        if one_quantity.climbs_at_the_end(measurand, result, seen):
            yield "The last reading is the highest, so the value may still drift upwards."
    on = _JUDGED_ON.get(measurand.statistic)
    if seen.spread and on and limits and result.verdict == Verdict.PASS:
        ends = one_quantity.ends_of(result, seen.spread)
        if not all(map(limits.contains, ends)):
            yield (
                f"The verdict is on the {on}. The readings run from {result.show(ends[0], 5)} to "
                f"{result.show(ends[1], 5)}, beyond the limits."
            )


def _of_the_value(
    step: Step,
    measurand: Measurand,
    result: Result,
    seen: Observations,
    earlier: Mapping[str, Finding],
) -> Iterator[Evidence]:
    """Some doubts only tell against a pass: a sample that fails in spite of them has failed."""
    yield from in_circuit.of_value(step, measurand, result, seen)
    yield from _of_permitted_uncertainty(result, step, measurand, earlier)
    lowest = 0.0 if seen.bounded is None else (result.value or 0.0) - seen.bounded
    doubts = list(
        agreement.of_comparisons(
            measurand, result, earlier, lowest, may_check_probe=seen.may_check_probe
        )
    )
    doubts += seen.doubts
    doubts += one_quantity.of_readings(step, measurand, result, seen)
    doubts += one_quantity.of_settled_level(measurand, result, seen)
    doubts += one_quantity.of_fall_under_load(measurand, result, seen)
    doubts += one_quantity.of_cycles(measurand, result, seen)
    doubts += one_quantity.of_attempts(measurand, seen)
    doubts += liveness.of_digits(step, seen, earlier.values())
    if step.until_steady:
        doubts.append(one_quantity.of_steadiness(step.until_steady, result, seen, seen.t))
    failed = result.verdict not in (None, *PASSES) and not measurand.precondition
    for each in doubts:
        yield each.kind.not_asked(each.code, each.sentence) if failed and each.contradicts else each


def _of_permitted_uncertainty(
    result: Result, step: Step, measurand: Measurand, earlier: Mapping[str, Finding]
) -> Iterator[Evidence]:
    if measurand.max_uncertainty is None or result.budget is None:
        return
    refused = partial(EvidenceKind.INSTRUMENT.contradicted, "too-uncertain")
    known = dict(step.parameters)
    for name, source in measurand.max_uncertainty_results.items():
        other = earlier[source].result if source in earlier else None
        if other is None or other.value is None or other.verdict == Verdict.INVALID:
            yield refused(
                f"The permitted uncertainty depends on {source}, which has no valid value."
            )
            return
        known.setdefault(name, Quantity(other.value, other.unit))
    try:
        permitted = measurand.max_uncertainty.width(result.unit, known).at(result.budget.value)
    except InputError as error:
        yield refused(f"The permitted uncertainty cannot be worked out: {error}")
        return
    expanded = result.budget.expanded_uncertainty
    found = f"The expanded uncertainty, {result.show_difference(expanded)},"
    most = f"{result.show_difference(permitted)} that the method permits."
    if expanded <= permitted:
        yield EvidenceKind.INSTRUMENT.shown(
            "uncertainty-permitted", f"{found} is within the {most}"
        )
    else:
        yield refused(f"{found} is more than the {most}")
