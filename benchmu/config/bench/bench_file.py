"""The keys of a bench file. Keys that are not named here belong to the driver."""

import re
from typing import Literal, Self

from pydantic import ConfigDict, Field, ValidationInfo, field_validator, model_validator

from benchmu.config.files.components import ComponentSpec
from benchmu.config.files.files import (
    FormulaField,
    NumberField,
    QuantityField,
    ShareField,
    StrictModel,
    UnitField,
)
from benchmu.config.laboratory.equipment_file import PointSpec
from benchmu.config.laboratory.laboratory_file import LaboratorySpec
from benchmu.config.laboratory.value_types import Day, Id, Text
from benchmu.quantities import one_plus_minus

_SHARES_OF = {
    "reading": r"reading|rdg\.?|(measured )?value",
    "range": r"range|rng|full[ -]scale|f\.?s\.?",
}
_SHARE = re.compile(r"±?(.*?(?:%|ppm)) *(?:of +)?(?:the +)?(.*)")


class CalibrationSpec(StrictModel):
    certificate: str = ""
    date: Day | None = None
    due: Day


class AccuracySpec(StrictModel):
    """± the sum of the terms. Rectangular, unless `k` says that it is an expanded uncertainty."""

    reading: ShareField | None = None
    range: ShareField | None = None
    offset: FormulaField | None = None
    digits: NumberField | None = None
    k: NumberField | None = None
    temperature_coefficient: FormulaField | None = None
    source: str = ""

    @field_validator("reading", "range", mode="before")
    @classmethod
    def _is_one_share(cls, given: object, field: ValidationInfo) -> object:
        # A data sheet's "0.5" is a per cent; as a fraction it would be a hundred times that.
        found = isinstance(given, str) and _SHARE.fullmatch(one_plus_minus(given))
        if not found:
            raise ValueError('write it with % or ppm, as in "0.5 %".')
        share, of = found.groups()
        if of and not re.fullmatch(_SHARES_OF[field.field_name or ""], of, re.IGNORECASE):
            raise ValueError(
                "takes one term. Give each its own key, as in "
                '{ reading = "0.05 %", range = "0.01 %", digits = 2 }.'
            )
        return share

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not (self.reading or self.range or self.offset or self.digits):
            raise ValueError("give reading, range, offset or digits: no instrument is exact.")
        if (self.digits or 0) < 0 or (self.k is not None and self.k < 1):
            raise ValueError("digits cannot be negative, and k is at least 1.")
        return self


class CertificateSpec(StrictModel):
    points: list[PointSpec] = Field(min_length=1, max_length=500)
    k: NumberField
    dof: NumberField | None = None
    range: QuantityField | None = None
    approach: Literal["specification", "corrections"] = "specification"

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.k < 1 or (self.dof is not None and self.dof < 1):
            raise ValueError("k and dof are at least 1.")
        return self


class InstrumentSpec(StrictModel):
    model_config = ConfigDict(extra="allow")

    equipment: Id | None = None
    driver: str = ""
    resource: str = ""
    timeout: QuantityField | None = None
    calibration: CalibrationSpec | None = None
    description: str = ""
    serial: str = ""
    commissioning: str = ""

    @model_validator(mode="after")
    def _is_described_once(self) -> Self:
        if not (self.equipment or self.driver):
            raise ValueError("'driver' is missing. Add it, or name the instrument's 'equipment'.")
        for key in ("driver", "serial", "calibration") if self.equipment else ():
            if getattr(self, key):
                raise ValueError(
                    f"its '{key}' is in the record of {self.equipment}. Remove the key."
                )
        return self


class ChannelSpec(StrictModel):
    model_config = ConfigDict(extra="allow")

    instrument: str
    quantity: str
    label: str = ""
    input: Text | None = None
    range: QuantityField | None = None
    unit: UnitField | None = None
    resolution: QuantityField | None = None
    accuracy: AccuracySpec | None = None
    certificate: CertificateSpec | None = None
    components: list[ComponentSpec] = []
    signal_frequency: QuantityField | None = None
    column: str = ""
    detector: Literal["rms", "ac", "dc", "peak"] | None = None


class BenchSpec(StrictModel):
    name: str = ""
    laboratory: LaboratorySpec = LaboratorySpec()
    accuracy_limits: str = ""
    ambient: str = ""
    instruments: dict[str, InstrumentSpec] = Field(min_length=1, max_length=64)
    channels: dict[str, ChannelSpec] = Field({}, max_length=1000)
    groups: dict[str, list[ComponentSpec]] = {}
