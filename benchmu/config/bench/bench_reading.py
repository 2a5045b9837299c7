"""Reading a bench file.

This needs no driver, so that a session replays where a plug-in is not installed.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from datetime import date

from benchmu.config.bench.bench import (
    LEAKAGE_TESTERS,
    MANUAL,
    OTHER,
    Bench,
    BenchChannel,
    Certificate,
    Instrument,
    StatedAccuracy,
)
from benchmu.config.bench.bench_file import (
    AccuracySpec,
    BenchSpec,
    CertificateSpec,
    ChannelSpec,
    InstrumentSpec,
)
from benchmu.config.files.files import parse_toml
from benchmu.config.files.influences import resolve_components
from benchmu.config.files.places import Place
from benchmu.config.laboratory.equipment_file import (
    CalibrationRecordSpec,
    EquipmentSpec,
    PointsSpec,
)
from benchmu.config.laboratory.laboratory_records import LaboratoryRecords
from benchmu.errors import InputError
from benchmu.quantities import Quantity, Unit, Width, parse_unit
from benchmu.text import nearest, quoted
from benchmu.uncertainty import CalibrationPoint, CalibrationTable, UncertaintyError
from benchmu_drivers.readings import UNITS

_USUAL_AMBIENT = "ambient_temperature"
_CHOOSE_THEIR_UNIT = ("scpi", MANUAL)


def parse_bench(text: str, source: str, records: LaboratoryRecords | None = None) -> Bench:
    return bench_of(parse_toml(text, source, BenchSpec), Place(source, text), records)


def bench_of(spec: BenchSpec, place: Place, records: LaboratoryRecords | None = None) -> Bench:
    records, register = records or LaboratoryRecords(), {}
    for name, stated in spec.instruments.items():
        if stated.equipment:
            with place.at("instruments", name, "equipment"):
                register[name] = records.equipment(stated.equipment)
    drivers = {name: each.driver for name, each in spec.instruments.items()}
    drivers |= {name: record.driver for name, (record, _) in register.items()}
    channels = {}
    for name, each in spec.channels.items():
        channels[name] = _channel(name, each, spec, drivers, place.at("channels", name))
        if each.instrument in register:
            channels[name] = _with_points(channels[name], *register[each.instrument], records.day)
    instruments = {}
    for name, stated in spec.instruments.items():
        instrument = _instrument(name, stated, channels, place.at("instruments", name))
        if name in register:
            instrument = _as_registered(instrument, register[name][0], records.day)
        instruments[name] = replace(instrument, confirmations=records.confirmations)
    letterhead = spec.laboratory
    if (own := records.laboratory) and not letterhead.name:
        letterhead = own.letterhead
    ambient = channels.get(spec.ambient or _USUAL_AMBIENT)
    if ambient and ambient.quantity != "temperature":
        ambient = None
    if spec.ambient and ambient is None:
        known = [name for name, channel in channels.items() if channel.quantity == "temperature"]
        raise place.at("ambient").error(
            f"{quoted(spec.ambient)} is not a temperature channel. {nearest(spec.ambient, known)}"
        )
    return Bench(
        place.source,
        spec.name,
        letterhead,
        spec.accuracy_limits,
        ambient.name if ambient else None,
        instruments,
        channels,
        records.confirmations,
    )


def _as_registered(instrument: Instrument, record: EquipmentSpec, day: date) -> Instrument:
    calibration = record.calibration_on(day) or CalibrationRecordSpec()
    return replace(
        instrument,
        driver=record.driver,
        serial=record.serial,
        description=instrument.description or record.description,
        certificate=calibration.certificate,
        calibrated=calibration.date,
        due=calibration.due,
        unfit=record.unfit(day),
    )


def _with_points(
    channel: BenchChannel, record: EquipmentSpec, place: Place, day: date
) -> BenchChannel:
    """Points belong to their certificate, so a new calibration never keeps the old ones."""
    if channel.certificate:
        raise channel.place.at("certificate").error(
            f"the points belong to the calibration in {place.source}. Remove the key."
        )
    if (calibration := record.calibration_on(day)) is None:
        return channel
    place = place.at("calibrations", record.calibrations.index(calibration), "tables")
    own = [x for x in enumerate(calibration.tables) if x[1].is_for(channel.quantity, channel.input)]
    # With nothing to show that they were put right, errors as found still count against it.
    left = [x for x in own if x[1].state != "as-found"]
    corrects = bool(left) and calibration.approach == "corrections"
    found = [certificate_of(table, corrects, channel.unit, place.at(n)) for n, table in left or own]
    if not found:
        return channel
    return replace(channel, certificate=found[0], other_ranges=tuple(found[1:])).on_range(
        channel.range
    )


def _instrument(
    name: str, spec: InstrumentSpec, channels: Mapping[str, BenchChannel], place: Place
) -> Instrument:
    return Instrument(
        name,
        spec.driver,
        spec.resource,
        _positive(spec.timeout, parse_unit("s"), place.at("timeout")),
        spec.calibration.certificate if spec.calibration else "",
        spec.calibration.due if spec.calibration else None,
        spec.description,
        spec.serial,
        spec.model_extra or {},
        {key: channel for key, channel in channels.items() if channel.instrument == name},
        place,
        spec.commissioning,
        spec.equipment or "",
        spec.calibration.date if spec.calibration else None,
    )


def _channel(
    name: str, spec: ChannelSpec, bench: BenchSpec, drivers: Mapping[str, str], place: Place
) -> BenchChannel:
    if spec.instrument not in bench.instruments:
        hint = nearest(spec.instrument, bench.instruments)
        raise place.at("instrument").error(f"there is no {quoted(spec.instrument)}. {hint}")
    driver, options = drivers[spec.instrument], spec.model_extra or {}
    unit = _unit(spec, driver, place)
    # Nothing shows whether two channels that are read by hand come from one input.
    terminal = spec.input or (name if driver == MANUAL else None)
    frequency, certificate = spec.signal_frequency, None
    if stated := spec.certificate:
        corrects = stated.approach == "corrections"
        certificate = certificate_of(stated, corrects, unit, place.at("certificate"))
    return BenchChannel(
        name,
        spec.label or name.replace("_", " "),
        spec.instrument,
        spec.quantity,
        unit,
        spec.input,
        _positive(spec.range, unit, place.at("range")),
        _positive(spec.resolution, unit, place.at("resolution")),
        _accuracy(spec.accuracy, unit, place.at("accuracy")) if spec.accuracy else None,
        certificate,
        resolve_components(
            spec.components,
            unit,
            place.at("components"),
            {"range": spec.range} if spec.range else {},
            groups=bench.groups,
            owner=f"channel/{name}",
            label=name,
        ),
        _positive(frequency, parse_unit("Hz"), place.at("signal_frequency")),
        spec.column or name,
        options,
        repr((spec.instrument, spec.quantity, terminal, sorted(options.items()))),
        place,
        _detector(name, spec, driver, place),
    )


def _detector(name: str, spec: ChannelSpec, driver: str, place: Place) -> str:
    """A channel that is named for the peak must never be read in r.m.s."""
    if driver in LEAKAGE_TESTERS:
        return spec.detector or ("peak" if "peak" in name.casefold() else "")
    if spec.detector:
        raise place.at("detector").error(
            f"the driver {driver} cannot choose a detector. Remove the key."
        )
    return ""


def _unit(spec: ChannelSpec, driver: str, place: Place) -> Unit:
    if spec.quantity == OTHER:
        if spec.unit is None:
            raise place.error(f"the quantity {quoted(OTHER)} needs a unit. Add it.")
        return spec.unit
    if spec.quantity not in UNITS:
        hint = nearest(spec.quantity, [*UNITS, OTHER])
        raise place.at("quantity").error(f"{quoted(spec.quantity)} is not known. {hint}")
    usual = parse_unit(UNITS[spec.quantity])
    if spec.unit is None or spec.unit == usual:
        return spec.unit or usual
    if driver not in _CHOOSE_THEIR_UNIT:
        raise place.at("unit").error(
            f"the driver {driver} gives {spec.quantity} in {usual}. Remove the key; a plan's step "
            "can ask for its result in another unit."
        )
    if spec.quantity == "humidity" and spec.unit.symbol == "%":
        return usual
    if not spec.unit.converts_to(usual):
        raise place.at("unit").error(
            f"{quoted(spec.unit)} is not a unit of {spec.quantity}. Use {usual} or a multiple."
        )
    return spec.unit


def _positive(quantity: Quantity | None, unit: Unit, place: Place) -> float | None:
    if quantity is None:
        return None
    with place:
        value = quantity.as_difference().to(unit.difference)
        if value <= 0:
            raise InputError("must be more than zero.")
    return value


def _accuracy(spec: AccuracySpec, unit: Unit, place: Place) -> StatedAccuracy:
    widths = {}
    for key in ("offset", "temperature_coefficient"):
        if formula := getattr(spec, key):
            with place.at(key):
                widths[key] = formula.width(unit)
                if widths[key].has_negative_term:
                    raise InputError("an accuracy cannot be negative.")
    terms = (
        spec.reading and f"{100 * spec.reading:g} % of reading",
        spec.range and f"{100 * spec.range:g} % of range",
        spec.offset,
        spec.digits and f"{spec.digits:g} digits",
    )
    return StatedAccuracy(
        spec.reading or 0.0,
        spec.range or 0.0,
        widths.get("offset", Width()),
        spec.digits or 0.0,
        spec.k,
        widths.get("temperature_coefficient"),
        " + ".join(str(term) for term in terms if term),
        spec.source or "the bench file",
    )


def certificate_of(
    spec: CertificateSpec | PointsSpec, corrects: bool, unit: Unit, place: Place
) -> Certificate:
    points = []
    for index, point in enumerate(spec.points):
        with place.at("points", index):
            reading = point.reading.to(unit)
            stated = point.correction or point.error
            assert stated is not None
            width = stated.offset(unit)
            signed = width.absolute + width.relative * reading
            expanded = point.expanded.width(unit).at(reading)
            if width.parts or expanded <= 0:
                raise InputError("give one figure for the correction, and an uncertainty above 0.")
        correction = -signed if point.error else signed
        points.append(
            CalibrationPoint(reading, correction, expanded / spec.k, spec.dof or math.inf)
        )
    try:
        table = CalibrationTable(points)
    except UncertaintyError as error:
        raise place.at("points").error(str(error)) from None
    return Certificate(table, spec.k, _positive(spec.range, unit, place.at("range")), corrects)
