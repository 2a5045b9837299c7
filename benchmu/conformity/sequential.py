"""Stopping a run early without changing its verdict."""

import math
from dataclasses import replace

from benchmu.conformity.decision import Verdict, decide
from benchmu.conformity.limits import Limits
from benchmu.conformity.probability import Measurement, tail_point
from benchmu.conformity.rules import Rule

# Look n spends 1/(n(n − 1)) of this, so that any number of looks spends no more than all of it.
_RISK_OF_STOPPING = 0.001


def verdict_settled(
    measurement: Measurement, limits: Limits, rule: Rule, *, count: int, scatter: float, dof: float
) -> bool:
    """Whether more readings could not change the verdict. It may be asked after every reading.

    `scatter` is a cautious Type A uncertainty of the `count` readings, with `dof` its own. The
    verdict must be the same wherever the mean may go, both with the present U and with the least
    that more readings could give. This allowance is added to the guard band.
    """
    if count < 3 or not dof > 0 or not 0 <= scatter < math.inf:
        return False
    verdict = decide(measurement, limits, rule).verdict
    u = measurement.standard_uncertainty
    if verdict == Verdict.INVALID or not (scatter or u):
        return False
    reach = (scatter or u) * tail_point(_RISK_OF_STOPPING / (count * (count - 1)), dof)
    value, lower, upper = measurement.value, limits.lower, limits.upper
    values = [value - reach, value + reach]
    if lower is not None and upper is not None and abs((lower + upper) / 2 - value) < reach:
        values.append((lower + upper) / 2)
    prospects = [measurement]
    if u and verdict != Verdict.PASS:
        least = max(math.sqrt(max(u * u - scatter * scatter, 0.0)), 1e-6 * u)
        k = min(measurement.spread / u, 1.96)
        known = measurement.uncorrected
        prospects.append(Measurement(value, least, k * least + known, math.inf, known))
    return all(
        decide(replace(prospect, value=end), limits, rule).verdict == verdict
        for prospect in prospects
        for end in values
    )
