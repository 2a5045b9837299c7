"""From one update of a power analyser's element to readings, whoever made the analyser."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from benchmu_drivers.readings import Reading, Status


class DisplayedValue(NamedTuple):
    """A displayed value, or why there is none, and its last digit."""

    value: float | Status
    step: float | None = None


@dataclass(frozen=True)
class AnalyserInput:
    """The voltage or the current side of an element. `status` spoils all that depends on it."""

    rms: float
    range: float
    status: Status | None = None
    floor: float = 0.0  # if it is shown as zero: how large it may be
    in_doubt: bool = False  # the overload may be that of the other side

    @property
    def most(self) -> float:
        return abs(self.rms) or self.floor


@dataclass(frozen=True)
class Element:
    """`items` are keyed by quantity, with `voltage` and `current` for both AC and DC."""

    voltage: AnalyserInput
    current: AnalyserInput
    items: Mapping[str, DisplayedValue]

    def number(self, key: str) -> float | None:
        value = self.items[key].value
        return None if isinstance(value, Status) else value

    def hidden(self, key: str) -> float:
        """How large a value may be that is shown as zero because a signal is too faint."""
        if key in ("voltage", "current"):
            return (self.voltage if key == "voltage" else self.current).floor
        if key in _POWERS and self.is_faint(key) and self.number(key) == 0:
            return _rounded_up(self.voltage.most * self.current.most, 3)
        return 0.0

    def is_faint(self, key: str) -> bool:
        voltage = self.voltage.floor and key not in _CURRENT_ONLY
        return bool(voltage or (self.current.floor and key not in _VOLTAGE_ONLY))


_VOLTAGE_ONLY = ("voltage", "frequency", "voltage_thd")
_CURRENT_ONLY = ("current", "current_thd", "current_crest_factor")
_POWERS = ("power", "apparent_power", "reactive_power")
_AMOUNTS = ("voltage", "current", "energy", *_POWERS)
_GRAVEST_FIRST = (Status.OVERLOAD, Status.PEAK_OVER, Status.NO_VALUE)


def item_key(quantity: str) -> str:
    return quantity.removeprefix("ac_").removeprefix("dc_")


def worst_status(quantity: str, elements: Sequence[Element]) -> Status | None:
    key = item_key(quantity)
    found = [e.voltage.status for e in elements if key not in _CURRENT_ONLY]
    found += [e.current.status for e in elements if key not in _VOLTAGE_ONLY]
    return next((status for status in _GRAVEST_FIRST if status in found), None)


def reading_of(quantity: str, elements: Sequence[Element], crest_factor: float) -> Reading:
    """Of one element, or the sum over several."""
    key = item_key(quantity)
    span = _range(key, elements)
    if status := worst_status(quantity, elements):
        return Reading(None, status, span)
    # What an analyser sends for the ratio to a faint signal can look like an overload.
    if key not in _AMOUNTS and elements[0].is_faint(key):
        return Reading(None, Status.NO_VALUE)
    items = [_item(key, element) for element in elements]
    values = [item.value for item in items if not isinstance(item.value, Status)]
    if len(values) < len(items):
        return Reading(None, next(s for s in _GRAVEST_FIRST if DisplayedValue(s) in items), span)
    context = _context(key, elements, values)
    if context:
        context["range_weight"] = crest_factor / 3
        if key == "power":
            context["power_weight"] = crest_factor / 3 * _power_factor(elements)
    step = max(item.step or 0.0 for item in items) or None
    reading = Reading(math.fsum(values), Status.OK, span, step, context or None)
    return with_hidden(reading, sum(element.hidden(key) for element in elements))


def with_hidden(reading: Reading, hidden: float) -> Reading:
    """A zero becomes a bound. Beside a value, `hidden` is a term of the accuracy table."""
    if reading.value is None or not hidden:
        return reading
    context = reading.context or {}
    if reading.value:
        return reading._replace(context={**context, "hidden": hidden})
    return reading._replace(value=None, status=Status.BELOW, context={**context, "bound": hidden})


def _item(key: str, element: Element) -> DisplayedValue:
    if key != "current_crest_factor":
        return element.items[key]
    peaks = [element.items["highest_current"], element.items["lowest_current"]]
    heights = [abs(peak.value) for peak in peaks if not isinstance(peak.value, Status)]
    if len(heights) < 2:
        return next(peak for peak in peaks if isinstance(peak.value, Status))
    if not element.current.rms:
        return DisplayedValue(Status.NO_VALUE)
    return DisplayedValue(
        max(heights) / element.current.rms, (peaks[0].step or 0) / element.current.rms
    )


def _range(key: str, elements: Sequence[Element]) -> float | None:
    if key == "voltage":
        return elements[0].voltage.range or None
    if key == "current":
        return elements[0].current.range or None
    return _power_range(elements) or None if key in _POWERS else None


def _power_range(elements: Sequence[Element]) -> float:
    return round(sum(e.voltage.range * e.current.range for e in elements), 9)


def _context(key: str, elements: Sequence[Element], values: list[float]) -> dict[str, float]:
    """What the accuracy tables ask for, rounded the cautious way so that it seldom changes."""
    if key == "frequency":
        return {}
    first = elements[0]
    # With no frequency to be measured, the input is taken for DC, whose limits are the wider.
    frequency = first.number("frequency") or 0.0
    context = {"frequency": float(round(frequency)) if frequency > 10 else frequency}
    voltage = _rounded_up(max(e.voltage.most for e in elements))
    current = _rounded_up(max(e.current.most for e in elements))
    if key in (*_VOLTAGE_ONLY, *_CURRENT_ONLY):
        side = first.voltage if key in _VOLTAGE_ONLY else first.current
        if key in ("voltage", "current"):
            return context
        return context | {"range_ratio": _ratio(side)}
    context |= {"voltage": voltage, "current": current}
    apparent = sum(e.voltage.most * e.current.most for e in elements)
    reactive = sum(_reactive(e) for e in elements)
    if key == "power_factor":
        sine = math.ceil(100 * reactive / apparent) / 100 if apparent else 1.0
        return {"frequency": context["frequency"], "sine": sine}
    if key == "power":
        context["reactive_power"] = _in_hundredths(reactive, apparent)
        context["opposed_power"] = _rounded_up(sum(map(abs, values)) - abs(sum(values)))
        if not frequency and first.current.range:
            context["current_range"] = first.current.range
            context["current_fill"] = _rounded_up(current / first.current.range)
    elif key == "energy":
        hours = (first.number("time") or 0.0) / 3600
        context["range_energy"] = _rounded_up(_power_range(elements) * hours)
        context["reactive_energy"] = _rounded_up(_in_hundredths(reactive, apparent) * hours)
    else:
        context["apparent_power"] = _rounded_up(apparent)
        context["voltage_range_share"] = _rounded_up(first.voltage.range * first.current.most)
        context["current_range_share"] = _rounded_up(first.current.range * first.voltage.most)
        sine = reactive / apparent if apparent else 0.0
        context["phase_term"] = _rounded_up(math.sqrt(0.0004 + sine**2) - sine)
    return context


def _power_factor(elements: Sequence[Element]) -> float:
    """Yokogawa's range term is a share of the apparent power, so it shrinks with this."""
    apparent = sum(abs(e.voltage.rms * e.current.rms) for e in elements)
    active = sum(abs(e.number("power") or 0.0) for e in elements)
    if not (active and apparent and elements[0].number("frequency")):
        return 1.0
    return min(1.0, math.ceil(100 * active / apparent) / 100)


def _reactive(element: Element) -> float:
    apparent = element.voltage.most * element.current.most
    return math.sqrt(max(0.0, apparent**2 - (element.number("power") or 0.0) ** 2))


def _in_hundredths(part: float, whole: float) -> float:
    step = _rounded_up(whole) / 100
    return _rounded_up(step * math.ceil(part / step)) if step else 0.0


def _ratio(side: AnalyserInput) -> float:
    return _rounded_up(side.range / max(abs(side.rms), side.range / 1000))


def _rounded_up(value: float, digits: int = 2) -> float:
    if value <= 0:
        return 0.0
    exponent = math.floor(math.log10(value)) + 1 - digits
    return float(f"{math.ceil(value / 10**exponent - 1e-9)}e{exponent}")
