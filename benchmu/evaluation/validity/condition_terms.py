"""What a condition adds to the uncertainty of a result that is not corrected for it."""

import math
from collections.abc import Callable, Mapping

from benchmu.config.plan import Measurand
from benchmu.evaluation.statistics.indications import Indications
from benchmu.evaluation.validity.conditions import ConditionWatch
from benchmu.evaluation.validity.instrument_terms import ChannelAccuracy
from benchmu.uncertainty import Component, Distribution, Estimate, sum_of


def with_effects(
    estimate: Estimate,
    measurand: Measurand,
    watches: Mapping[str, ConditionWatch],
    rate: Callable[[str, Indications, float], ChannelAccuracy],
) -> Estimate:
    """The half-width is the exponent times the deviation observed plus the monitor's own error."""
    for effect in measurand.effects:
        watch = watches[effect.channel]
        if (mean := watch.mean) is None:
            continue
        observed = abs(watch.channel.corrected(mean, None) / effect.nominal - 1)
        error = abs((rate(effect.channel, watch.indications, mean).limit or 0.0) / effect.nominal)
        component = Component(
            f"effect/{measurand.name}/{effect.channel}",
            effect.name,
            abs(estimate.value) * effect.exponent * (observed + error) / math.sqrt(3),
            distribution=Distribution.RECTANGULAR,
            origin=f"{100 * observed:.2g} % observed and {100 * error:.2g} % for the instrument, "
            f"exponent {effect.exponent:g}",
        )
        estimate = sum_of([estimate, Estimate.of(0.0, [component])])
    return estimate
