"""The keys of an instrument's record in the equipment register."""

from datetime import date, timedelta
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from benchmu.config.files.files import FormulaField, NumberField, QuantityField, StrictModel
from benchmu.config.laboratory.value_types import Day, Text
from benchmu.conformity import Limits
from benchmu.errors import InputError
from benchmu.text import nearest, quoted
from benchmu_drivers.readings import UNITS


class PointSpec(StrictModel):
    """One line of a calibration certificate. The error is the correction with the other sign."""

    reading: QuantityField
    correction: FormulaField | None = None
    error: FormulaField | None = None
    expanded: FormulaField

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.correction is None) == (self.error is None):
            raise ValueError("give either correction or error.")
        return self


class PointsSpec(StrictModel):
    """A certificate's errors for one quantity, on one input and range if those are given.

    `state` is left out where the instrument was not adjusted, so that it was left as it was found.
    """

    quantity: str
    input: Text | None = None
    range: QuantityField | None = None
    k: NumberField
    dof: NumberField | None = None
    points: list[PointSpec] = Field(min_length=1, max_length=500)
    state: Literal["as-found", "as-left"] | None = None

    def is_for(self, quantity: str, terminal: str | None) -> bool:
        return self.quantity == quantity and self.input in (None, terminal or "1")

    @field_validator("quantity")
    @classmethod
    def _is_known(cls, given: str) -> str:
        if given not in (known := [*UNITS, "other"]):
            raise ValueError(f"{quoted(given)} is not known. {nearest(given, known)}")
        return given

    @field_validator("k", "dof")
    @classmethod
    def _is_possible(cls, given: float | None) -> float | None:
        if given is not None and given < 1:
            raise ValueError("must be at least 1.")
        return given


class CalibrationRecordSpec(StrictModel):
    certificate: Text = ""
    date: Day | None = None
    due: Day | None = None
    laboratory: str = ""
    file: str = ""
    approach: Literal["specification", "corrections"] = "specification"
    tables: list[PointsSpec] = Field([], max_length=500)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.date and self.due and self.due < self.date:
            raise ValueError(
                "the due date is before the date of the calibration. Check both dates."
            )
        return self

    @property
    def as_found(self) -> list[PointsSpec]:
        return [each for each in self.tables if each.state != "as-left"]


class IntermediateCheckSpec(StrictModel):
    date: Day
    who: str = ""
    artefact: str = ""
    reference: QuantityField
    reading: QuantityField
    limit: FormulaField
    note: str = ""

    @model_validator(mode="after")
    def _can_be_judged(self) -> Self:
        try:
            _ = self.met
        except InputError as error:
            raise ValueError(str(error)) from None
        return self

    @property
    def met(self) -> bool:
        value, unit = self.reference.value, self.reference.unit
        allowed = abs(self.limit.width(unit).at(value))
        return Limits(value - allowed, value + allowed).contains(self.reading.to(unit))


class HistorySpec(StrictModel):
    """Damage, repair, maintenance, or a change of state."""

    date: Day
    who: str = ""
    what: str


class EquipmentSpec(StrictModel):
    driver: str
    serial: Text = ""
    state: Literal["in-service", "withdrawn"] = "in-service"
    description: str = ""
    location: str = ""
    check_every_days: int | None = Field(None, ge=1, le=3660, strict=True)
    calibrations: list[CalibrationRecordSpec] = Field([], max_length=200)
    checks: list[IntermediateCheckSpec] = Field([], max_length=10_000)
    history: list[HistorySpec] = Field([], max_length=1000)

    @model_validator(mode="after")
    def _can_be_told_apart(self) -> Self:
        if len(self.calibrations) > 1 and not all(each.date for each in self.calibrations):
            raise ValueError("with more than one calibration, each needs its date.")
        return self

    def calibration_on(self, day: date) -> CalibrationRecordSpec | None:
        """The latest by that day. Of two on one day, the one that was entered last."""
        done = [each for each in self.calibrations if (each.date or date.min) <= day]
        return max(reversed(done), key=lambda each: each.date or date.min, default=None)

    def checks_in_force(self, day: date) -> list[IntermediateCheckSpec]:
        """The latest of each quantity, the newest last. A later calibration takes their place."""
        calibration = self.calibration_on(day)
        since = (calibration and calibration.date) or date.min
        done = sorted((x for x in self.checks if since <= x.date <= day), key=lambda x: x.date)
        latest = {each.reference.unit.dimension: each for each in done}
        return sorted(latest.values(), key=lambda each: each.date)

    def last_check(self, day: date) -> IntermediateCheckSpec | None:
        return next(reversed(self.checks_in_force(day)), None)

    def check_due(self, day: date) -> date | None:
        if self.check_every_days is None:
            return None
        last = self.last_check(day) or self.calibration_on(day)
        return last.date + timedelta(self.check_every_days) if last and last.date else day

    def unfit(self, day: date) -> str:
        """Why it cannot be used, to follow its name. Empty if it can."""
        if self.state == "withdrawn":
            return "is withdrawn from service"
        failed = [each for each in self.checks_in_force(day) if not each.met]
        return f"failed its intermediate check on {failed[0].date}" if failed else ""
