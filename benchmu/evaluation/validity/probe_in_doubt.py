"""A leakage current that almost vanishes when only the polarity or a switch is changed.

A sample can do that, and so can a probe that has come off. Only a new probe check can tell.
"""

from collections.abc import Mapping
from dataclasses import replace

from benchmu.config.plan import SAMPLE, Measurand, Step
from benchmu.conformity import Verdict
from benchmu.evaluation.observations import Observations
from benchmu.evaluation.run_context import RunContext
from benchmu.evaluation.validity.evidence import PROBE_IN_DOUBT, EvidenceKind

_LEFT = 0.25  # of the earlier value
_NOTABLE = 0.1  # of the limit


def with_probe_doubts(
    seen: Observations, step: Step, measurand: Measurand, value: float, run: RunContext
) -> Observations:
    if not measurand.proofs or _was_confirmed(step, measurand, value, run):
        return seen
    doubt = ""
    if higher := _far_higher_result(step, measurand, value, run):
        doubt = f"The current is less than a quarter of '{higher}', so the probe may have come off."
    if run.sample.imported:  # the check cannot be repeated
        return replace(seen, warnings=(*seen.warnings, doubt)) if doubt else seen
    if doubt:
        sentence = f"{doubt} Repeat the probe check and the readings after it."
        found = EvidenceKind.IN_CIRCUIT.contradicted(PROBE_IN_DOUBT, sentence)
        seen = replace(seen, doubts=(*seen.doubts, found))
    return replace(seen, may_check_probe=True)


def _far_higher_result(step: Step, measurand: Measurand, value: float, run: RunContext) -> str:
    """The name of such a result of the same circuit, or nothing."""
    channels = run.setup.bench.channels
    leakage = all(channels[n].quantity == "leakage_current" for n in measurand.expression.channels)
    limit = measurand.requirement and measurand.requirement.limits.upper
    if not (leakage and limit):
        return ""
    alike = [
        each
        for each in run.findings.values()
        if each.measurand
        and each.step.name != step.name
        and each.measurand.proofs == measurand.proofs
        and each.measurand.expression.text == measurand.expression.text
        and each.measurand.unit == measurand.unit
        and _circuit(each.step) == _circuit(step)
    ]
    if any(each.result.verdict == Verdict.FAIL for each in alike):
        return ""
    for each in alike:
        earlier = each.valid_estimate
        higher = earlier and earlier.value > max(value / _LEFT, _NOTABLE * limit)
        if higher and each.observations.bounded == 0:
            return each.result.name
    return ""


def _circuit(step: Step) -> Mapping[tuple[str, str], object]:
    return {
        (target, key): value
        for target, settings in step.settings.items()
        for key, value in settings.items()
        if target != SAMPLE and key != "polarity"
    }


def _was_confirmed(step: Step, measurand: Measurand, value: float, run: RunContext) -> bool:
    """Whether a repeated check has shown that the sample itself can give so low a value.

    That is so in the step that raised the doubt. It is also so in a later step, if the doubted
    value came again. If that value did not come again, the probe had slipped, and may slip again.
    """
    steps = run.sample.steps
    checked = min(steps[proof.step].end or 0.0 for proof in measurand.proofs)
    for record in steps.values():
        for dropped in record.dropped:
            if PROBE_IN_DOUBT not in dropped.contradictions or dropped.t >= checked:
                continue
            if record.step.name == step.name:
                return True
            again = run.findings.get(dropped.result)
            if again and again.measurand and again.measurand.proofs == measurand.proofs:
                low = again.valid_estimate
                came_again = low and _LEFT * low.value <= (dropped.value or 0.0)
                if low and came_again and value >= _LEFT * low.value:
                    return True
    return False
