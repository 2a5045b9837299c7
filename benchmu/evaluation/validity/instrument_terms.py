"""What an instrument adds to the uncertainty of a value read on one of its channels."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from benchmu.config.bench import BenchChannel, StatedAccuracy
from benchmu.config.laboratory import Figure
from benchmu.evaluation.statistics.indications import Indications
from benchmu.evaluation.validity.accuracy_figures import figure_of_row
from benchmu.evaluation.validity.instruments_used import Equipment
from benchmu.quantities import format_quantity
from benchmu.uncertainty import (
    CalibrationPoint,
    Component,
    Distribution,
    Estimate,
    Remedy,
    resolution_uncertainty,
)
from benchmu_drivers.accuracy import Accuracy, NoAccuracy, accuracy_at, ranges_of
from benchmu_drivers.readings import Reading

Ambient = tuple[float, float] | None

LOWER_RANGE = "Choose a lower range if there is one."

_ROOT_3 = math.sqrt(3)
_MAINS_HZ = 50.0
_NEVER_NEGATIVE = ("ac_voltage", "ac_current", "leakage_current", "apparent_power", "voltage_thd")
_MOST_OVER_RANGE = 2.0
# The band in which data sheets state their accuracy, for a bench file's temperature coefficient.
_REFERENCE_BAND = (18.0, 28.0)


@dataclass(frozen=True)
class ChannelAccuracy:
    """A channel's accuracy at one value, on the least accurate range that it was read on."""

    channel: BenchChannel
    reading: Reading
    accuracy: Accuracy | None
    lacking: str  # why there is no accuracy
    point: CalibrationPoint | None
    lower_range: bool
    warnings: tuple[str, ...]
    last_digit: float | None  # as the numbers came, for want of a known resolution
    refuting: CalibrationPoint | None = None  # a certificate's point outside the specification
    figures: tuple[Figure, ...] = ()  # those of its accuracy that are unconfirmed
    solution: str = ""  # to what is lacking, if the accuracy table names one

    @property
    def corrects(self) -> bool:
        certificate = self.channel.certificate
        return bool(self.point and certificate and certificate.corrects)

    @property
    def frequency(self) -> float:
        """Unknown, it is taken as mains frequency, where the accuracy limits are strictest."""
        known = (self.reading.context or {}).get("frequency")
        return known if known is not None else _MAINS_HZ

    @property
    def limit(self) -> float | None:
        """The most that the indication may be in error, for Procedure 2."""
        certificate, accuracy = self.channel.certificate, self.accuracy
        if accuracy is None:
            if not (self.point and certificate):
                return None
            left = 0.0 if self.corrects else abs(self.point.correction)
            return left + certificate.k * self.point.standard_uncertainty
        # The scheme's figure for temperature leaves the thermocouple out.
        chain = 0.0
        if self.channel.quantity != "temperature":
            own = self.channel.influences.beside(Estimate(self.reading.value or 0.0))
            chain = sum(each.half_width for each in accuracy.additions) + _ROOT_3 * own
        found = abs(self.point.correction) if self.point and not self.corrects else 0.0
        return max(accuracy.half_width, found, (self.reading.resolution or 0.0) / 2) + chain

    @property
    def digit(self) -> float:
        """One step of the last digit, or 0 if that is not known."""
        return self.reading.resolution or self.last_digit or 0.0

    def is_impossible(self, value: float) -> bool:
        """Whether it is negative by more than the instrument can err, and the quantity never is."""
        return self.channel.quantity in _NEVER_NEGATIVE and value < -(self.limit or 0.0)

    @property
    def why_no_uncertainty(self) -> str:
        """Why no uncertainty can be stated; empty if one can."""
        channel = self.channel
        value = self.reading.value or 0.0
        if self.is_impossible(value):
            return (
                f"{channel.name} reads {format_quantity(value, channel.unit)}, but "
                f"{channel.quantity} cannot be negative. Check the wiring and the scale."
            )
        if self.corrects:
            return ""
        if self.accuracy is None:
            solution = self.solution or "Add 'accuracy' to the channel in the bench file."
            return (
                f"The accuracy of {channel.name} is not known, so it has no uncertainty. "
                f"{self.lacking} {solution}"
            )
        here = self.point and abs(self.point.correction) > self.accuracy.half_width
        if point := self.point if here else self.refuting:
            error = format_quantity(-point.correction, channel.unit.difference, 3)
            at = "this reading" if here else format_quantity(point.reading, channel.unit)
            return (
                f"The certificate of {channel.name} shows an error of {error} at {at}, "
                "which is outside its specification. Use the certificate to correct the readings, "
                "with points on both sides of the reading."
            )
        return ""

    @property
    def unconfirmed(self) -> tuple[str, ...]:
        if self.accuracy is None:
            return ()
        name, accuracy = self.channel.name, self.accuracy
        figures = [] if accuracy.confirmed else [f"The accuracy of {name} ({accuracy.formula})"]
        figures += [f"{a.name} for {name}" for a in accuracy.additions if not a.confirmed]
        return tuple(f"{figure} is unconfirmed." for figure in figures)


def channel_accuracy(
    channel: BenchChannel,
    equipment: Equipment,
    indications: Indications,
    value: float,
    ambient: Ambient,
) -> ChannelAccuracy:
    readings = list(indications.readings_at(value)) or [Reading(value)]
    ratings = [
        _on_range(channel, equipment, _completed(r, channel), ambient, indications.last_digit)
        for r in readings
    ]
    return max(ratings, key=lambda r: r.accuracy.half_width if r.accuracy else math.inf)


def _completed(reading: Reading, channel: BenchChannel) -> Reading:
    """With what the bench file says, where the driver could not tell."""
    context = reading.context or {}
    if channel.signal_frequency:
        context = {"frequency": channel.signal_frequency, **context}
    return reading._replace(
        range=reading.range or channel.range,
        resolution=channel.resolution or reading.resolution,
        context=context,
    )


def _on_range(
    channel: BenchChannel,
    equipment: Equipment,
    reading: Reading,
    ambient: Ambient,
    last_digit: float | None,
) -> ChannelAccuracy:
    table = equipment.table
    channel = channel.on_range(reading.range)
    value, accuracy, lacking, solution = reading.value or 0.0, None, "", ""
    try:
        accuracy = _accuracy(channel, equipment, reading, ambient)
    except NoAccuracy as error:
        lacking, solution = error.reason, error.solution
    point, warnings = _certified(channel, reading)
    ranges = ranges_of(table, channel.quantity) if table else ()
    lower = any(abs(value) < span < (reading.range or 0.0) for span in ranges)
    is_power = channel.quantity.endswith("power")  # whose ranges no table lists
    if reading.range and (lower or is_power) and _is_at_floor(reading):
        span = format_quantity(reading.range, channel.unit)
        warnings += (f"The {span} range is too high for {channel.name}. {LOWER_RANGE}",)
    if accuracy:
        warnings += tuple(f"{channel.name}: {warning}" for warning in accuracy.warnings)
    refuting = next(_refuting(channel, equipment, reading, ambient), None)
    rows = accuracy.unconfirmed_rows if accuracy else ()
    figures = tuple(figure_of_row(table or {}, row, f"Accuracy of {channel.label}") for row in rows)
    return ChannelAccuracy(
        channel,
        reading,
        accuracy,
        lacking,
        point,
        lower,
        warnings,
        last_digit,
        refuting,
        figures,
        solution,
    )


def _is_at_floor(reading: Reading) -> bool:
    return abs(reading.value or 0.0) < 2 * (reading.context or {}).get("bound", 0.0)


def _accuracy(
    channel: BenchChannel, equipment: Equipment, reading: Reading, ambient: Ambient
) -> Accuracy:
    table = equipment.table
    if channel.accuracy:
        accuracy = _stated(channel.accuracy, reading, ambient)
        if table:  # the wire or the network counts whoever states the instrument's figure
            with suppress(NoAccuracy):
                tabled = accuracy_at(table, channel.quantity, reading, ambient)
                rows = tuple(r for r in tabled.unconfirmed_rows if r in table.get("additions", ()))
                accuracy = replace(accuracy, additions=tabled.additions, unconfirmed_rows=rows)
        return accuracy
    if table:
        return accuracy_at(table, channel.quantity, reading, ambient)
    raise NoAccuracy(f"The driver {equipment.instrument.driver} has no accuracy table.")


def _refuting(
    channel: BenchChannel, equipment: Equipment, reading: Reading, ambient: Ambient
) -> Iterator[CalibrationPoint]:
    """One point outside the specification leaves no ground to trust it at any other."""
    points = [(each, point) for each in channel.certificates for point in each.table.points]
    table = equipment.table
    ranges = ranges_of(table, channel.quantity) if table and points else ()
    for certificate, point in points:
        # A certificate that names no range is given the widest figure that could be meant.
        fitting = min((span for span in ranges if span >= abs(point.reading)), default=0.0)
        span = certificate.range or max(fitting, reading.range or 0.0) or None
        with suppress(NoAccuracy):
            at_point = reading._replace(value=point.reading, range=span)
            if abs(point.correction) > _accuracy(channel, equipment, at_point, ambient).half_width:
                yield point


def _stated(stated: StatedAccuracy, reading: Reading, ambient: Ambient) -> Accuracy:
    value = reading.value or 0.0
    if stated.range and not reading.range:
        raise NoAccuracy("Its accuracy is a share of the range, and 'range' is not given.")
    if reading.range and abs(value) > _MOST_OVER_RANGE * reading.range:
        raise NoAccuracy("Its readings are far beyond its 'range'.")
    if stated.digits and not reading.resolution:
        raise NoAccuracy("Its accuracy counts digits, and 'resolution' is not given.")
    range_part = stated.range * (reading.range or 0.0)
    formula, warm_part = stated.formula, 0.0
    warnings: tuple[str, ...] = ()
    if stated.per_kelvin and ambient is None:
        warnings = ("The ambient temperature was not monitored, so its effect is left out.",)
    elif stated.per_kelvin and ambient:
        degrees = max(_REFERENCE_BAND[0] - ambient[0], ambient[1] - _REFERENCE_BAND[1], 0.0)
        warm_part = degrees * stated.per_kelvin.at(value)
        if degrees:
            formula += f" + temperature coefficient for {degrees:.2g} K"
    half_width = (
        stated.reading * abs(value)
        + range_part
        + stated.offset.at(value)
        + stated.digits * (reading.resolution or 0.0)
        + warm_part
    )
    k = stated.coverage_factor
    return Accuracy(half_width, range_part, warm_part, k, formula, stated.source, True, warnings)


def _certified(
    channel: BenchChannel, reading: Reading
) -> tuple[CalibrationPoint | None, tuple[str, ...]]:
    certificate, value = channel.certificate, reading.value or 0.0
    if certificate is None:
        return None, ()
    if not certificate.holds_on(reading.range):
        why = "is for another range than was used"
    elif not certificate.table.covers(value):
        why = f"has no points around {format_quantity(value, channel.unit)}"
    else:
        return certificate.table.at(value), ()
    return None, (
        f"The certificate of {channel.name} {why}. It is never extrapolated, so only the "
        "specification applies.",
    )


def channel_estimate(rating: ChannelAccuracy, occasion: str) -> Estimate:
    """The value with its instrument's terms. `occasion` keeps one step's rounding from another's.

    The error of one input on one range is one quantity in every step, so it largely cancels in a
    ratio. Inputs differ by their own circuits, and polarities by which way a gain error goes.
    """
    channel, reading, accuracy = rating.channel, rating.reading, rating.accuracy
    value = reading.value or 0.0
    path = f"{channel.circuit}/{reading.range or _likely_range(value, channel)}/{value < 0}"
    components = []
    if accuracy and not rating.corrects:
        components.append(_specification(f"accuracy/{path}", rating, accuracy))
    elif accuracy and accuracy.temperature_part:
        name = f"Temperature coefficient of {channel.instrument} ({channel.name})"
        part = accuracy.temperature_part
        components.append(_rectangular(f"temperature/{path}", name, part, accuracy.source))
    if point := rating.point:
        correction = format_quantity(point.correction, channel.unit.difference, 3)
        components.append(
            Component(
                f"certificate/{path}",
                f"Calibration of {channel.instrument} ({channel.name})",
                point.standard_uncertainty,
                dof=point.dof,
                origin=f"certificate, correction {correction} applied"
                if rating.corrects
                else "certificate",
            )
        )
        if rating.corrects:
            value += point.correction
    if resolution := reading.resolution or rating.last_digit:
        digit = format_quantity(resolution, channel.unit.difference)
        components.append(
            Component(
                f"resolution/{occasion}/{channel.name}",
                f"Resolution ({channel.name})",
                resolution_uncertainty(resolution),
                distribution=Distribution.RECTANGULAR,
                origin=f"one digit is {digit}",
                remedy=Remedy.RESOLUTION,
            )
        )
    for each in accuracy.additions if accuracy else ():
        origin = each.source + ("" if each.confirmed else " [unconfirmed]")
        key, name = f"addition/{channel.name}/{each.name}", f"{each.name} ({channel.name})"
        components.append(_rectangular(key, name, each.half_width, origin))
    return channel.influences.apply(Estimate.of(value, components, warnings=rating.warnings))


def error_of_input(key: str) -> str:
    """The key of a component of `channel_estimate`, without its range and polarity."""
    of_a_range = key.startswith(("accuracy/", "temperature/", "certificate/"))
    return key.rsplit("/", 2)[0] if of_a_range else key


def _likely_range(value: float, channel: BenchChannel) -> str:
    """Where the instrument does not tell its range: the decade, as meters read to 120 %."""
    if channel.unit.is_temperature or not value:
        return ""
    return f"1e{math.ceil(math.log10(abs(value) / 1.2))}"


def _specification(key: str, rating: ChannelAccuracy, accuracy: Accuracy) -> Component:
    channel, k = rating.channel, accuracy.coverage_factor
    range_matters = rating.lower_range and 2 * accuracy.range_part > accuracy.half_width
    mark = "" if accuracy.confirmed else " [unconfirmed]"
    return Component(
        key,
        f"Accuracy of {channel.instrument} ({channel.name})",
        accuracy.half_width / (k or _ROOT_3),
        distribution=Distribution.NORMAL if k else Distribution.RECTANGULAR,
        origin=f"{accuracy.formula}; {accuracy.source}{mark}",
        remedy=Remedy.RANGE if range_matters else Remedy.SPECIFICATION,
    )


def _rectangular(key: str, name: str, half_width: float, origin: str) -> Component:
    u = half_width / _ROOT_3
    return Component(key, name, u, distribution=Distribution.RECTANGULAR, origin=origin)
