"""A result of a run, with the step and the observations behind it."""

from dataclasses import dataclass, field, replace
from typing import Any

from benchmu.config.laboratory import Figure
from benchmu.config.plan import Measurand, Step
from benchmu.conformity import RuleName, Verdict
from benchmu.evaluation.observations import Observations, once
from benchmu.evaluation.result import Result
from benchmu.evaluation.validity.checklist import ChecklistItem
from benchmu.evaluation.validity.evidence import Evidence, of_every_kind
from benchmu.uncertainty import Estimate


@dataclass(frozen=True)
class Finding:
    """A result in its setting. `measurand` is None for an observation or a treatment."""

    result: Result
    step: Step
    measurand: Measurand | None
    observations: Observations = field(default_factory=Observations)
    found: tuple[Evidence, ...] = ()
    estimate: Estimate | None = None  # also where the result gives it only as an upper bound
    provisional: bool = False

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        return of_every_kind(self.found)

    @property
    def valid_estimate(self) -> Estimate | None:
        return None if self.result.verdict == Verdict.INVALID else self.estimate

    @property
    def precondition(self) -> bool:
        stated = self.measurand or self.step.observation
        return bool(stated and stated.precondition)

    def voided(self, *against: Evidence) -> "Finding":
        reasons = once(each.sentence for each in against)
        result = replace(self.result, verdict=Verdict.INVALID, reasons=reasons)
        return replace(self, result=result, found=(*self.found, *against))

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        """The figures and commands behind this result that no source confirms."""
        notes = list(self.observations.unconfirmed)
        requirement = self.measurand.requirement if self.measurand else None
        if requirement and not requirement.confirmed:
            source = f" ({requirement.source})" if requirement.source else ""
            notes.insert(0, f"The limits{source} are unconfirmed.")
        for kind, words in (("condition", "limits"), ("accuracy", "Procedure 2 accuracy limits")):
            names = sorted({c.subject for c in self.checks if c.kind == kind and not c.confirmed})
            if names:
                notes.append(f"The {words} for {', '.join(names)} are unconfirmed.")
        return once(notes)

    @property
    def figures(self) -> tuple[Figure, ...]:
        """The unconfirmed limits and accuracies, as the laboratory can confirm them."""
        requirement = self.measurand.requirement if self.measurand else None
        found = []
        if self.measurand and requirement and requirement.figure:
            found.append(requirement.figure._replace(subject=self.measurand.family))
        found += [check.figure for check in self.checks if check.figure]
        return once([*found, *self.observations.figures])

    @property
    def checks(self) -> tuple[ChecklistItem, ...]:
        """The whole checklist under Procedure 2; under other rules, conditions and calibration."""
        checks = self.observations.checks
        if is_procedure_2(self.measurand):
            return checks
        return tuple(check for check in checks if check.kind in ("condition", "calibration"))

    def to_json(self) -> dict[str, Any]:
        measurand, observations = self.measurand, self.observations
        requirement = measurand.requirement if measurand else None
        return {
            **self.result.to_json(),
            "step": self.step.name,
            "statistic": measurand.statistic if measurand else None,
            "as_expected": observations.observed if self.step.observation else None,
            "precondition": self.precondition,
            "limits_source": (requirement.source or None) if requirement else None,
            "conditions": [record.to_json() for record in observations.conditions],
            "checklist": [check.to_json() for check in self.checks],
            "excluded_readings": observations.excluded,
            "retakes": list(observations.retakes),
            "dropped_attempts": [each.to_json() for each in observations.dropped],
            "evidence": [each.to_json() for each in self.evidence],
            "unconfirmed": list(self.unconfirmed),
            "unconfirmed_figures": [each.to_json() for each in self.figures],
        }


def is_procedure_2(measurand: Measurand | None) -> bool:
    return bool(
        measurand and measurand.requirement and measurand.rule.name == RuleName.ACCURACY_METHOD
    )
