"""What a preamble says about its table, including the layouts of particular makers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from benchmu.errors import InputError
from benchmu.logfiles.cells import written_number
from benchmu.logfiles.columns import GARBLED, Column, channel_number, folded
from benchmu.logfiles.file_metadata import Metadata, StatedValue
from benchmu.logfiles.layout import Layout
from benchmu.logfiles.log_settings import DateOrder
from benchmu.logfiles.time_stamps import dates_by_order, split_stamp, zone_in
from benchmu.logfiles.unit_spellings import usual_unit
from benchmu.quantities import ONE, SECOND
from benchmu_drivers.readings import Status

_START_KEYS = ("trigger time", "start time", "start", "started", "start date", "test date", "date")
_SERIAL_KEYS = ("serial number", "serial no", "serial", "s n")
# These are in seconds unless they say otherwise.
_STEP_KEYS = ("delta x", "increment", "hresolution")
_INTERVAL_KEYS = (
    *("sample interval", "sampling interval", "sampling period", "sample period", "sampling"),
    *("logging interval", "recording interval", "scan interval", "interval"),
)
_RATE = re.compile(r"(?i)(.*\d) ?([kM]?)(?:Hz|Sa?/s)")
_AXIS_KEYS = ("horizontal units", "horizontal unit", "hunit", "x unit label", "x dimension")
# Keys that only an instrument writes. Elsewhere "Model" may be the sample's.
_OF_AN_INSTRUMENT = {
    *("yrec", "daqstandard", "ベンダ", "amp settings", "scan control", "common settings"),
}
_USB_SERIAL = re.compile(r"USB\d*::\w+::\w+::(\w+)::")
_LOGGER_SERIAL = re.compile(r"LGR S/N: *(\w+)")
_DECLARED = {
    Status.OVERLOAD: r"(?:plus|minus|\+)? ?(?:over|under) ?(?:range|load|flow)?|out of range",
    Status.OPEN: r"(?:plus|minus|\+)? ?burn ?out|open(?: sensor| tc)?|error|invalid|illegal",
    Status.NO_VALUE: r"missing|no ?data|skip",
}
_SMALLEST_MARKER = 999.0


@dataclass(frozen=True)
class Preamble:
    model: str = ""
    serial: str = ""
    start: str = ""  # the date, and perhaps the time, at which elapsed time is zero
    date_order: DateOrder | None = None
    month_first_date: str = ""  # the day of the log, written month first whatever the rows do
    in_seconds: bool = False
    by_instrument: bool = False  # so `model` and `serial` are surely the instrument's
    zone: float | None = None  # seconds east of UTC
    interval: float | None = None  # seconds from row to row
    markers: Mapping[float, Status] = field(default_factory=dict)


def read_preamble(layout: Layout, columns: Sequence[Column]) -> Preamble:
    facts = Metadata([*layout.preamble, *_beside_the_headings(layout)])
    headings = " ".join(column.heading for column in columns)
    if facts.first("mode") == "Fast" and "vertical scale" in facts.keys:
        raise InputError(
            "it contains the oscilloscope's raw counts, not values. Save it as a Detail CSV file."
        )
    axis = facts.first(*_AXIS_KEYS)
    in_seconds = axis == "Time" or usual_unit(axis) == SECOND
    serial = _LOGGER_SERIAL.search(headings) or _USB_SERIAL.match(facts.first("address"))
    # Lascar gives it a column, and fills only the first row.
    alone = [layout.cells(c.index) for c in columns if folded(c.heading) == "serial number"]
    number = serial[1] if serial else alone[0][0] if alone and len(alone[0]) == 1 else ""
    named = re.search(r"\d+/\d+/\d{4}", facts.first("name")) if _is_benchlink(facts) else None
    hioki = {"trigger time", "ch", "file name"} <= facts.keys
    order = DateOrder.YMD if hioki else DateOrder.MDY if _range_column(columns) else None
    return Preamble(
        facts.first("model", "device type", "instrument"),
        number.strip() or facts.first(*_SERIAL_KEYS),
        _start(facts),
        order,
        named[0] if named else "",
        in_seconds or hioki or (not axis and "labview measurement" in facts.keys),
        bool(
            number
            or "GRAPHTEC" in facts.first("vendor")
            or facts.keys & _OF_AN_INSTRUMENT
            or "Scan Sweep Time" in headings
        ),
        _zone(facts, headings),
        _interval(facts, in_seconds) if in_seconds or not axis else None,
        _markers(facts),
    )


def with_preamble(
    layout: Layout, columns: list[Column], readings: Sequence[Column]
) -> list[Column]:
    """`columns`, with what the preamble adds to those of them that hold `readings`."""
    facts, ranges = Metadata(layout.preamble), _range_column(columns)
    stated = facts.of(readings)
    for left, right in pairwise(readings):
        # One cell may stand above both of a channel's Min and Max.
        if right.index == left.index + 1 and _only_kind(right) and right.is_extreme_of(left):
            own = {key: fact for key, fact in stated[right.index].items() if fact.own}
            stated[right.index] = stated[left.index] | own
    return [
        replace(column, range_column=ranges.index)
        if ranges and folded(column.heading) == "reading"
        else _described(column, stated.get(column.index, {}), headed=bool(layout.headings))
        for column in columns
    ]


def _described(column: Column, facts: Mapping[str, StatedValue], *, headed: bool) -> Column:
    own = {key: fact.text for key, fact in facts.items() if fact.own}
    channel, name, kind = (own.get(key, "") for key in ("channel", "name", "kind"))
    kind = column.heading if _only_kind(column) else kind
    if (not headed or _only_kind(column)) and (
        heading := " ".join(filter(None, (channel, name, kind)))
    ):
        column = replace(column, heading=heading, stem=heading)
    if (unit := facts.get("unit")) and not (column.sure and usual_unit(column.unit or "?")):
        text = unit.text.rpartition(":")[2].strip("()[] ")
        # "Unit" may also name the unit under test.
        if usual_unit(text) not in (None, ONE) or GARBLED.search(text) or (channel and text):
            column = replace(column, unit=text, sure=unit.own)
    wire = re.search(r"(?:Type |TC[-_])(\w)\b", own.get("function", "") + own.get("range", ""))
    changed = (own.get("gain"), own.get("offset")) != ("1", "0")
    labels = (name, channel, *(f"{each} {kind}" for each in (name, channel) if each and kind))
    return replace(
        column,
        labels=(*column.labels, *filter(None, labels)),
        channel=column.channel or channel_number(channel),
        # Without a word on scaling, the range need not be that of the numbers.
        range=own.get("range", "") if own.keys() & {"scaling", "scale"} else "",
        thermocouple=wire[1] if wire else "",
        scaled=own.get("scaling", "off").lower() != "off"
        or (own.get("scale", "").lower() == "true" and changed),
    )


def _only_kind(column: Column) -> bool:
    return folded(column.heading) in ("min", "max")


def _is_benchlink(facts: Metadata) -> bool:
    return "scan control" in facts.keys


def _range_column(columns: Sequence[Column]) -> Column | None:
    """Of a Keithley's buffer."""
    named = {folded(column.heading): column for column in columns}
    return named.get("range digits") if "reading" in named else None


def _beside_the_headings(layout: Layout) -> list[list[str]]:
    """Rigol puts the time base under headings of its own, in the row of units."""
    pairs = enumerate(zip(layout.headings, layout.units, strict=False))
    return [list(pair) for index, pair in pairs if index not in layout.valued]


def _start(facts: Metadata) -> str:
    """From a row such as "Start time,2024-03-04,10:00" or "# Date: 2024-03-04"."""
    apart = facts.first("start time", "time")
    for key in _START_KEYS:
        cells = facts.stated(key)
        day = "".join(cells[:1])
        for text in (*(f"{day} {time}" for time in (*cells[1:2], apart) if day and time), day):
            if (stamp := split_stamp(text)) and stamp.date and dates_by_order(stamp.date):
                return text.strip()
    return ""


def _zone(facts: Metadata, headings: str) -> float | None:
    text = facts.first("time zone", "timezone", "utc offset")
    if re.fullmatch(r"[-+]?[1-9][0-9]{1,2}", text) and not int(text) % 15 and abs(int(text)) < 900:
        return 60.0 * int(text)  # Yokogawa counts minutes
    stated = zone_in(f"UTC{text}" if text[:1] in "+-" and text else text)
    return zone_in(headings) if stated is None else stated


def _interval(facts: Metadata, in_seconds: bool) -> float | None:
    for key in (*_STEP_KEYS, *_INTERVAL_KEYS):
        cells = facts.stated(key)
        text = " ".join(cells[:2]) if cells[1:] and usual_unit(cells[1]) else "".join(cells[:1])
        if not (number := written_number(text)):
            continue
        # No interval is written with a thousands mark.
        value = number.value("," if "," in number.digits else ".")
        plain = key in _STEP_KEYS or in_seconds or number.exponent
        unit = usual_unit(number.unit or ("s" if plain else "?"))
        if unit and unit.converts_to(SECOND) and 0 < value < 1e6:
            return value * float(unit.scale)
    rate = _RATE.fullmatch(" ".join(facts.stated("sample rate", "sampling rate")[:2]))
    if rate and (number := written_number(rate[1])) and "," not in number.digits:
        hertz = number.value(".") * {"": 1, "k": 1e3, "K": 1e3, "M": 1e6}.get(rate[2], 0)
        return 1 / hertz if 1e-6 < hertz < 1e12 else None
    return None


def _markers(facts: Metadata) -> dict[float, Status]:
    markers = {}
    for key, text in facts.pairs():
        number = written_number(text)
        if number and abs(value := number.value(number.marks[0])) >= _SMALLEST_MARKER:
            for status, words in _DECLARED.items():
                if re.fullmatch(f"(?:{words})(?: (?:value|code|marker|data))?", folded(key)):
                    markers[value] = status
    return markers
