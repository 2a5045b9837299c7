"""A leakage current that almost vanishes when only the polarity or a switch is changed.

A sample can do that, and so can a probe that has come off. Only a new probe check can tell.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from benchmu.config.plan import SAMPLE, Measurand, Step
from benchmu.conformity import Verdict
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.observations import Observations
from benchmu.evaluation.run_context import RunContext
from benchmu.evaluation.validity.evidence import PROBE_IN_DOUBT, EvidenceKind

_LEFT = 0.25  # of the higher value
_NOTABLE = 0.1  # of the limit


def with_probe_doubts(
    seen: Observations, step: Step, measurand: Measurand, value: float, run: RunContext
) -> Observations:
    if not measurand.proofs:
        return seen
    earlier = [
        each
        for each in run.findings.values()
        if each.measurand
        and each.step.name != step.name
        and each.measurand.proofs == measurand.proofs
        and each.measurand.expression.text == measurand.expression.text
        and each.measurand.unit == measurand.unit
    ]
    if _was_confirmed(step, measurand, value, earlier, run):
        return seen
    doubt, channels = "", run.setup.bench.channels
    leakage = all(channels[n].quantity == "leakage_current" for n in measurand.expression.channels)
    limit = measurand.requirement and measurand.requirement.limits.upper
    alike = [each for each in earlier if _circuit(each.step) == _circuit(step)]
    if leakage and limit and (other := _far_apart(seen, value, limit, alike)):
        doubt = (
            f"This current and '{other}' differ more than four times, so the probe may have "
            "come off."
        )
    if run.sample.imported:  # the check cannot be repeated
        return replace(seen, warnings=(*seen.warnings, doubt)) if doubt else seen
    if doubt:
        sentence = f"{doubt} Repeat the probe check and the readings after it."
        found = EvidenceKind.IN_CIRCUIT.contradicted(PROBE_IN_DOUBT, sentence)
        seen = replace(seen, doubts=(*seen.doubts, found))
    return replace(seen, may_check_probe=True)


def _far_apart(seen: Observations, value: float, limit: float, alike: Sequence[Finding]) -> str:
    """The name of a result that is far higher or far lower, or nothing."""
    if any(each.result.verdict == Verdict.FAIL for each in alike):
        return ""
    for each in alike:
        if other := each.valid_estimate:
            lower, higher = sorted((value, other.value))
            is_a_value = (seen if value > other.value else each.observations).bounded == 0
            if is_a_value and higher > max(lower / _LEFT, _NOTABLE * limit):
                return each.result.name
    return ""


def _circuit(step: Step) -> Mapping[tuple[str, str], object]:
    return {
        (target, key): value
        for target, settings in step.settings.items()
        for key, value in settings.items()
        if target != SAMPLE and key != "polarity"
    }


def _was_confirmed(
    step: Step, measurand: Measurand, value: float, earlier: Sequence[Finding], run: RunContext
) -> bool:
    """Whether a repeated check has shown that the sample itself can give so low a value.

    That is so in the step that raised the doubt. It is also so in a later step, if the low value
    came again. If that value did not come again, the probe had slipped, and may slip again.
    """
    steps = run.sample.steps
    checked = min(steps[proof.step].end or 0.0 for proof in measurand.proofs)
    doubted = {
        record.step.name
        for record in steps.values()
        for dropped in record.dropped
        if PROBE_IN_DOUBT in dropped.contradictions and dropped.t < checked
    }
    if step.name in doubted:
        return True
    last = max((n for n, each in enumerate(earlier, 1) if each.step.name in doubted), default=0)
    confirmed = (each.valid_estimate for each in earlier[:last])
    return any(each and value >= _LEFT * each.value for each in confirmed)
