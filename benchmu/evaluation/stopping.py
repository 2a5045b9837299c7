"""Whether a step that may take more readings has enough."""

from collections.abc import Iterable

from benchmu.config.plan import Plan, Sampling
from benchmu.conformity import PASSES, verdict_settled
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.result import measurement_of


def enough(findings: Iterable[Finding], sampling: Sampling, plan: Plan) -> bool:
    used_later = plan.used_later
    return all(_enough(each, sampling, each.result.name in used_later) for each in findings)


def _enough(finding: Finding, sampling: Sampling, used_later: bool) -> bool:
    result, observations, measurand = finding.result, finding.observations, finding.measurand
    statistics, budget = observations.statistics, result.budget
    if measurand and measurand.statistic == "slope" and finding.precondition:
        # Noise tilts a longer line less.
        return all(each.code != "precondition-not-met" for each in finding.found)
    if statistics is None or budget is None or measurand is None:
        return True  # more readings would not help
    scatter = statistics.standard_uncertainty
    rest = max(budget.standard_uncertainty**2 - scatter**2, 0.0) ** 0.5
    target = measurand.target_uncertainty
    on_target = target and budget.expanded_uncertainty <= target.at(budget.value)
    if on_target and statistics.settles_target(rest):
        return True
    if not sampling.stop_when_decided:
        return target is None and statistics.long_enough(rest)
    if used_later:  # the verdicts that are calculated from it are not known yet
        return False
    if result.limits is None or result.rule is None:
        return target is None
    if statistics.drifting and result.verdict in PASSES:
        return False
    return verdict_settled(
        measurement_of(budget),
        result.limits,
        result.rule,
        count=statistics.count,
        scatter=statistics.cautious_uncertainty(observations.resolution),
        dof=statistics.dof,
    )
