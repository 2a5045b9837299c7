"""A leakage current that almost vanishes when only the polarity or a switch is changed.

A sample can do that, and so can a probe that has come off. Only a new probe check can tell.
"""

from collections.abc import Iterator, Mapping

from benchmu.config.plan import SAMPLE, Measurand, Step
from benchmu.conformity import Verdict
from benchmu.evaluation.run_context import RunContext
from benchmu.evaluation.validity.evidence import PROBE_IN_DOUBT, Evidence, EvidenceKind

_LEFT = 0.25  # of the earlier value
_NOTABLE = 0.1  # of the limit


def of_vanished_current(
    step: Step, measurand: Measurand, value: float, run: RunContext
) -> Iterator[Evidence]:
    channels = run.setup.bench.channels
    leakage = all(channels[n].quantity == "leakage_current" for n in measurand.expression.channels)
    limit = measurand.requirement and measurand.requirement.limits.upper
    if not (leakage and limit and may_be_checked_again(measurand, run)):
        return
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
        return
    for each in alike:
        earlier = each.valid_estimate
        higher = earlier and earlier.value > max(value / _LEFT, _NOTABLE * limit)
        if higher and each.observations.bounded == 0:
            yield EvidenceKind.IN_CIRCUIT.contradicted(
                PROBE_IN_DOUBT,
                f"The current is less than a quarter of '{each.result.name}', so the probe may "
                "have come off. Repeat the probe check and the readings after it.",
            )
            return


def _circuit(step: Step) -> Mapping[tuple[str, str], object]:
    return {
        (target, key): value
        for target, settings in step.settings.items()
        for key, value in settings.items()
        if target != SAMPLE and key != "polarity"
    }


def may_be_checked_again(measurand: Measurand, run: RunContext) -> bool:
    """If the probe was checked again after such a doubt, the sample itself is like that."""
    steps = run.sample.steps
    if run.sample.imported or not measurand.proofs:
        return False
    checked = min(steps[proof.step].end or 0.0 for proof in measurand.proofs)
    return not any(
        PROBE_IN_DOUBT in dropped.contradictions and dropped.t < checked
        for record in steps.values()
        if any(each.proofs == measurand.proofs for each in record.step.measurands)
        for dropped in record.dropped
    )
