"""What a readiness check found."""

from dataclasses import dataclass
from typing import Any

from benchmu.config.laboratory import Figure
from benchmu.conformity import RuleName
from benchmu.evaluation import Result
from benchmu.readiness.not_asked import NotAsked
from benchmu.readiness.probe import InstrumentProbe
from benchmu.readiness.problems import Problem
from benchmu.text import counted


@dataclass(frozen=True)
class Prediction:
    """`result` has the budget at the expected value, without the scatter of the readings."""

    result: Result
    rule: RuleName | None  # None without limits
    basis: str
    obstacles: tuple[str, ...]  # to Procedure 2, in instruments and records, whatever the rule
    lacking: str  # why there is no uncertainty
    needs_operator: bool = False  # none is named yet, which is no obstacle before the run

    @property
    def procedure_2(self) -> bool:
        return not self.obstacles

    @property
    def expected(self) -> str:
        value = self.result.value
        return "" if value is None else f"{self.result.show(value, 4)} ({self.basis})"

    @property
    def uncertainty(self) -> str:
        value, expanded, unit = (
            self.result.value,
            self.result.expanded_uncertainty,
            self.result.unit,
        )
        if value is None or expanded is None:
            return f"Not known. {self.lacking}"
        shown = f"±{self.result.show_difference(expanded, 2)}"
        has_share = abs(value) > expanded and not (unit.is_temperature or unit.is_proportion)
        return f"{shown} ({100 * expanded / abs(value):.2g} %)" if has_share else shown

    def to_json(self) -> dict[str, Any]:
        plain = self.result.to_json()
        keys = ("name", "value", "unit", "standard_uncertainty", "expanded_uncertainty")
        return {
            **{key: plain[key] for key in (*keys, "coverage_factor", "components")},
            "basis": self.basis,
            "rule": self.rule,
            "procedure_2": self.procedure_2,
            "reasons": [*filter(None, [self.lacking]), *self.obstacles],
        }


@dataclass(frozen=True)
class Readiness:
    """The most serious problems come first."""

    problems: tuple[Problem, ...]
    instruments: tuple[InstrumentProbe, ...]
    predictions: tuple[Prediction, ...]
    tried: bool  # False if only the files were checked
    wiring: tuple[str, ...]  # the bench's text and the channels read
    test_points: tuple[str, ...] = ()
    not_asked: tuple[NotAsked, ...] = ()
    figures: tuple[Figure, ...] = ()  # the unconfirmed limits and accuracies

    @property
    def ready(self) -> bool:
        return not any(problem.severity == "error" for problem in self.problems)

    @property
    def procedure_2(self) -> bool | None:
        """For every result with limits; None if there is no such result."""
        judged = [each.procedure_2 for each in self.predictions if each.rule]
        return all(judged) if judged else None

    @property
    def procedure_2_note(self) -> str:
        """Why Procedure 2 is not possible. This is no problem where the plan does not use it."""
        for each in self.predictions:
            if each.obstacles and each.rule not in (None, RuleName.ACCURACY_METHOD):
                return f"Procedure 2 is not needed here, and could not be used: {each.obstacles[0]}"
        return ""

    @property
    def simulated(self) -> bool:
        return any(each.equipment.simulated for each in self.instruments)

    @property
    def summary(self) -> str:
        counts = [
            counted(count, severity)
            for severity in ("error", "warning")
            if (count := sum(problem.severity == severity for problem in self.problems))
        ]
        state = "Not ready" if not self.ready else "Ready" if self.tried else "Not tried yet"
        words = f"{state}: {' and '.join(counts)}." if counts else f"{state}."
        if self.procedure_2 is not None and self.tried:
            if not self.procedure_2:
                words += " Procedure 2 cannot apply."
            elif any(each.needs_operator for each in self.predictions):
                words += " Procedure 2 can apply only if you name the operator for the run."
            else:
                words += " Procedure 2 can apply."
        return f"{words} The bench is simulated." if self.simulated else words

    def to_json(self) -> dict[str, Any]:
        return {
            "ready": self.ready,
            "procedure_2": self.procedure_2,
            "simulated": self.simulated,
            "problems": [problem.to_json() for problem in self.problems],
            "test_points": list(self.test_points),
            "not_asked": [each.to_json() for each in self.not_asked],
            "instruments": [_instrument_json(each) for each in self.instruments],
            "results": [each.to_json() for each in self.predictions],
        }


def _instrument_json(found: InstrumentProbe) -> dict[str, Any]:
    instrument, described = found.equipment.instrument, found.equipment.to_json()
    del described["link_losses"]
    readings = {
        name: {
            "value": each.value,
            "unit": str(instrument.channels[name].unit),
            "status": each.status,
        }
        for name, each in found.readings.items()
    }
    answers = found.answered if found.driver else None
    return {**described, "resource": instrument.resource, "answers": answers, "readings": readings}
