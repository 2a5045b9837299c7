"""The range and resolution that an instrument would use for a value that it is not reading now."""

import math
from collections.abc import Mapping, Sequence

from benchmu.config.bench import BenchChannel
from benchmu.readiness.probe import InstrumentProbe
from benchmu_drivers import Reading, ranges_of
from benchmu_drivers.dialects.multimeter import Multimeter
from benchmu_drivers.dialects.power_analyser import PowerAnalyser
from benchmu_drivers.dialects.power_readings import (
    AnalyserInput,
    DisplayedValue,
    Element,
    item_key,
    reading_of,
)

_NEAR = 0.1
_USUAL_VOLTAGE = 230.0
_USUAL_FREQUENCY = 50.0
_ANALYSER_COUNTS = 100_000
# The coarsest display among the drivers: the leakage tester's.
_FEWEST_COUNTS = 5000


def expected_reading(
    channel: BenchChannel, value: float, probe: InstrumentProbe, supply: Mapping[str, float]
) -> Reading:
    """`supply` contains what else is expected, by quantity: ac_voltage, frequency and the like."""
    now, driver = probe.readings.get(channel.name), probe.driver
    if now and now.value is not None and abs(now.value - value) <= _NEAR * abs(value):
        return now._replace(value=value)
    if isinstance(driver, PowerAnalyser):
        return _of_analyser(channel, value, driver, supply)
    now = now or Reading(None)
    if isinstance(driver, Multimeter):
        return _of_multimeter(channel, value, driver, now)
    if channel.quantity == "leakage_current" and driver and driver.has_accuracy_table():
        return Reading(value, resolution=_digit(value, _FEWEST_COUNTS))
    wired = [each for each in (driver.channels if driver else ()) if each.name == channel.name]
    context = now.context or (driver.context_for(wired[0]) if driver and wired else None)
    return Reading(value, range=now.range, resolution=now.resolution, context=context)


def _of_multimeter(
    channel: BenchChannel, value: float, driver: Multimeter, now: Reading
) -> Reading:
    wanted = driver.measurements[channel.name]
    ranges = ranges_of(driver.accuracy_table() or {}, wanted.quantity)
    span = channel.range or _range_for(value, [each / wanted.divisor for each in ranges])
    digit = None
    if span and now.range and now.resolution:
        digit = now.resolution * _digit(span, 1) / _digit(now.range, 1)
    return Reading(value, range=span, resolution=digit, context=wanted.context)


def _of_analyser(
    channel: BenchChannel, value: float, driver: PowerAnalyser, supply: Mapping[str, float]
) -> Reading:
    """A sum of elements is taken as balanced, and an unknown power factor as 1."""
    key, count = item_key(channel.quantity), len(driver.inputs[channel.name])
    if key in ("energy", "current_crest_factor"):
        return Reading(value)
    each, kind = value / count, "dc" if driver.is_dc else "ac"
    voltage = each if key == "voltage" else supply.get(f"{kind}_voltage") or _USUAL_VOLTAGE
    factor = abs(each if key == "power_factor" else supply.get("power_factor", 1.0)) or 1.0
    current = supply.get(f"{kind}_current", 1.0)
    if key in ("current", "apparent_power", "power"):
        current = each / {"current": 1.0, "apparent_power": voltage}.get(key, voltage * factor)
    sides = [
        AnalyserInput(
            rms, driver.fixed[side] or _range_for(rms, driver.ranges(side, [driver.model])) or 0.0
        )
        for side, rms in (("voltage", voltage), ("current", current))
    ]
    items = {
        "frequency": DisplayedValue(
            0.0 if driver.is_dc else supply.get("frequency", _USUAL_FREQUENCY)
        ),
        "power": DisplayedValue(voltage * current * factor),
        key: DisplayedValue(each, _digit(each, _ANALYSER_COUNTS)),
    }
    elements = [Element(sides[0], sides[1], items)] * count
    return reading_of(channel.quantity, elements, driver.crest_factor)


def _range_for(value: float, ranges: Sequence[float]) -> float | None:
    return next((span for span in ranges if abs(value) <= span), max(ranges, default=None))


def _digit(value: float, counts: int) -> float:
    return 10.0 ** math.ceil(math.log10((abs(value) or 1.0) / counts) - 1e-9)
