"""The plan's checks of one result against others."""

from collections.abc import Iterator, Mapping

from benchmu.config.plan import Measurand
from benchmu.errors import InputError
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.result import Result
from benchmu.evaluation.validity.evidence import PROBE_IN_DOUBT, Evidence, EvidenceKind
from benchmu.quantities import Quantity


def of_comparisons(
    measurand: Measurand,
    result: Result,
    earlier: Mapping[str, Finding],
    lowest: float,
    *,
    may_check_probe: bool,
) -> Iterator[Evidence]:
    """Against other results an upper bound stands in for its value.

    Against the plan alone, the check must also hold at `lowest`, the least that the value can be.
    """
    for comparison in measurand.comparisons:
        if comparison.repeat_check and not may_check_probe:
            continue
        others = {name: earlier.get(source) for name, source in comparison.results.items()}
        values = {
            name: Quantity(estimate.value, finding.result.unit)
            for name, finding in others.items()
            if finding and (estimate := finding.valid_estimate)
        }
        whom = ", ".join(f"'{source}'" for source in comparison.results.values())
        if len(values) < len(others):
            sentence = f"It cannot be compared with {whom}, without a valid value."
            yield EvidenceKind.AGREEMENT.contradicted("nothing-to-compare", sentence)
            continue
        tried = {result.value or 0.0, *(() if others else (lowest,))}
        try:
            holds = all(
                comparison.holds.holds(
                    {**comparison.parameters, **values, "value": Quantity(each, result.unit)}
                )
                for each in tried
            )
        except InputError:
            holds = False
        if holds:
            yield EvidenceKind.AGREEMENT.shown("agrees", f"It agrees with {whom or 'the plan'}.")
        elif comparison.repeat_check:
            yield EvidenceKind.IN_CIRCUIT.contradicted(PROBE_IN_DOUBT, comparison.otherwise)
        else:
            sentence = (f"It does not agree with {whom}. " if whom else "") + comparison.otherwise
            yield EvidenceKind.AGREEMENT.contradicted("disagrees", sentence)
