"""What a step's evaluation needs of the run as a whole: its equipment and its earlier results."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from benchmu.config import Setup
from benchmu.config.plan import Expression
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.statistics.history import History
from benchmu.evaluation.statistics.rows import Exclusions
from benchmu.evaluation.validity.checklist import ChecklistItem, accuracy_check, calibration_check
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.instrument_terms import ChannelAccuracy
from benchmu.evaluation.validity.instruments_used import EXAMPLE_CERTIFICATE, Equipment
from benchmu.evaluation.validity.sample_state import SampleState
from benchmu.uncertainty import Estimate


@dataclass
class RunContext:
    """The evaluator keeps it up to date."""

    setup: Setup
    local_start: datetime
    operator: str
    simulated: bool
    exclusions: Exclusions
    history: History | None
    equipment: dict[str, Equipment]
    findings: dict[str, Finding]
    sample: SampleState

    @property
    def on_simulators(self) -> bool:
        return self.simulated or any(each.simulated for each in self.equipment.values())

    def valid(self, name: str) -> Estimate | None:
        return self.findings[name].valid_estimate if name in self.findings else None

    def inputs_of(self, expression: Expression) -> Mapping[str, Estimate] | None:
        """The inputs that are not channels; None if an earlier result is lacking."""
        inputs = dict(expression.constants)
        for name, result in expression.earlier.items():
            if (estimate := self.valid(result)) is None:
                return None
            inputs[name] = estimate
        return inputs

    def instrument_checks(
        self, ratings: list[ChannelAccuracy], instruments: list[str], t: float
    ) -> list[ChecklistItem]:
        day = (self.local_start + timedelta(seconds=t)).date()
        return [
            *(accuracy_check(rating, self.setup.accuracy_limits) for rating in ratings),
            *(calibration_check(self.equipment[name], day) for name in dict.fromkeys(instruments)),
        ]

    def unconfirmed(
        self, ratings: list[ChannelAccuracy], instruments: list[str]
    ) -> tuple[str, ...]:
        notes = [note for rating in ratings for note in rating.unconfirmed]
        for name in dict.fromkeys(instruments):
            if connection := self.equipment[name].connection:
                notes += [f"{name}: {caveat}" for caveat in connection.caveats]
        return tuple(notes)

    def mismatches(self, channels: Iterable[str]) -> list[Evidence]:
        owners = self.setup.bench.channels
        return [
            EvidenceKind.INSTRUMENT.contradicted("comparison-failed", sentence)
            for name in channels
            if (sentence := self.equipment[owners[name].instrument].mismatch(name))
        ]

    def warnings(self, instruments: list[str]) -> tuple[str, ...]:
        unchecked = (self.equipment[name].unchecked for name in dict.fromkeys(instruments))
        return (*self._placeholders(instruments), *filter(None, unchecked))

    def _placeholders(self, instruments: list[str]) -> tuple[str, ...]:
        equipment = (self.equipment[name] for name in dict.fromkeys(instruments))
        return tuple(
            f"The calibration of {each.instrument.name} is the example's placeholder. Enter the "
            "real certificate and due date in the bench file."
            for each in equipment
            if each.instrument.certificate == EXAMPLE_CERTIFICATE
            and not (each.simulated or self.simulated)
        )
