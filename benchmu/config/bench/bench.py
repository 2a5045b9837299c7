"""A bench: its instruments and channels."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from benchmu.config.files.influences import Influences
from benchmu.config.files.places import Place
from benchmu.config.laboratory.laboratory_file import Confirmations, LaboratorySpec
from benchmu.errors import InputError
from benchmu.quantities import Qualifier, Unit, Width
from benchmu.text import nearest, quoted
from benchmu.uncertainty import CalibrationTable

MANUAL = "manual"
OTHER = "other"
# A plan chooses their network and their detector.
LEAKAGE_TESTERS = ("hioki-st5540",)
_READ_AS_RMS = ("ac_voltage", "ac_current", "leakage_current")
_NAMED_PEAK = re.compile(r"(?<!s)peak|pk(?![a-z])", re.IGNORECASE)  # but not "speaker"


@dataclass(frozen=True)
class StatedAccuracy:
    """The bench file's own figure, in the channel's unit; the shares are fractions."""

    reading: float
    range: float
    offset: Width
    digits: float
    coverage_factor: float | None
    per_kelvin: Width | None
    formula: str
    source: str


@dataclass(frozen=True)
class Certificate:
    table: CalibrationTable
    k: float
    range: float | None
    corrects: bool

    def holds_on(self, used_range: float | None) -> bool:
        return not self.range or math.isclose(self.range, used_range or 0.0)


@dataclass(frozen=True)
class BenchChannel:
    name: str
    label: str
    instrument: str
    quantity: str
    unit: Unit
    input: str | None
    range: float | None
    resolution: float | None
    accuracy: StatedAccuracy | None
    certificate: Certificate | None
    influences: Influences
    signal_frequency: float | None
    column: str
    options: Mapping[str, object]
    circuit: str  # the same for channels whose readings share the instrument's error
    place: Place
    detector: str = ""
    other_ranges: tuple[Certificate, ...] = ()

    @property
    def unit_as_read(self) -> Unit:
        """With peak or r.m.s., so that a figure for the one is not taken for the other."""
        if self.unit.qualifier:
            return self.unit
        if self.detector == "peak" or _NAMED_PEAK.search(self.name):
            return self.unit.qualified(Qualifier.PEAK)
        return self.unit.qualified(Qualifier.RMS) if self.quantity in _READ_AS_RMS else self.unit

    @property
    def is_of_the_room(self) -> bool:
        """As a condition, it does not depend on the supply."""
        return self.quantity in ("temperature", "humidity")

    @property
    def certificates(self) -> tuple[Certificate, ...]:
        return (self.certificate, *self.other_ranges) if self.certificate else ()

    def on_range(self, used_range: float | None) -> "BenchChannel":
        """With the certificate's table for that range first."""
        if not self.other_ranges:
            return self
        first, *others = sorted(
            self.certificates, key=lambda each: (not each.holds_on(used_range), not each.range)
        )
        return replace(self, certificate=first, other_ranges=tuple(others))

    @property
    def has_corrections(self) -> bool:
        by_certificate = self.certificate and self.certificate.corrects
        return bool(by_certificate or any(item.correction for item in self.influences.items))

    def corrected(self, value: float, used_range: float | None) -> float:
        """A reading with the corrections that a result of it would get."""
        certificate = self.on_range(used_range or self.range).certificate
        if certificate and certificate.corrects and certificate.holds_on(used_range or self.range):
            covered = certificate.table.covers(value)
            value += certificate.table.at(value).correction if covered else 0.0
        return self.influences.corrected(value)


@dataclass(frozen=True)
class Instrument:
    name: str
    driver: str
    resource: str
    timeout: float | None
    certificate: str
    due: date | None
    description: str
    serial: str
    options: Mapping[str, object]
    channels: Mapping[str, BenchChannel]
    place: Place
    commissioning: str = ""
    equipment: str = ""  # its name in the laboratory's register
    calibrated: date | None = None
    unfit: str = ""  # why the register forbids its use
    confirmations: Confirmations = field(default_factory=Confirmations, compare=False)


@dataclass(frozen=True)
class Bench:
    source: str
    name: str
    laboratory: LaboratorySpec
    accuracy_limits: str
    ambient: str | None  # the channel that temperature coefficients follow
    instruments: Mapping[str, Instrument]
    channels: Mapping[str, BenchChannel]
    confirmations: Confirmations = field(default_factory=Confirmations, compare=False)

    def channel(self, name: str) -> BenchChannel:
        if name not in self.channels:
            hint = nearest(name, self.channels)
            raise InputError(f"{self.source} has no channel {quoted(name)}. {hint}")
        return self.channels[name]
