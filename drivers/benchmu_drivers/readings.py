"""What is asked of an instrument and what comes back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

Setting = float | str | bool

# A key of `Reading.context`: the worth of the last digit as sent, where no resolution is known.
LAST_DIGIT = "last_digit"


class Status(StrEnum):
    OK = "ok"
    OVERLOAD = "overload"
    PEAK_OVER = "peak-over"  # the crest is clipped, although the number looks plausible
    OPEN = "open"  # a broken or missing sensor
    NO_VALUE = "no-value"  # nothing to show yet, as during a range change; ask again
    BELOW = "below"  # under the instrument's floor; the floor is `context["bound"]`


class Reading(NamedTuple):
    """One indication, in the channel's unit. `value` is finite if OK, and None otherwise.

    `range` is the range really in use and `resolution` one digit on it. `context` holds whatever
    else the accuracy depends on, such as `frequency` or `power_factor`.
    """

    value: float | None
    status: Status = Status.OK
    range: float | None = None
    resolution: float | None = None
    context: Mapping[str, float] | None = None


class Exchange(NamedTuple):
    """The readings of one visit to an instrument, in the order asked, and its reply as sent."""

    readings: tuple[Reading, ...]
    raw: str


@dataclass(frozen=True)
class Channel:
    """One quantity at one input. `options` are the driver's own keys from the bench file."""

    name: str
    quantity: str
    input: str | None = None  # a recorder's channel, an analyser's element, a sensor's number
    range: float | None = None  # None is auto range
    options: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str
    firmware: str
    raw: str


class Fallback(NamedTuple):
    """An assumption of the driver that was not true for this unit."""

    kind: Literal["single queries", "unanswered", "not set", "near relative", "other"]
    subject: str  # the command, or the model
    text: str  # a sentence for the report


# The unit in which drivers give each quantity. Only `scpi` and `manual` channels choose their own.
UNITS: Mapping[str, str] = {
    "dc_voltage": "V",
    "ac_voltage": "V",
    "dc_current": "A",
    "ac_current": "A",
    "resistance": "Ω",
    "power": "W",
    "apparent_power": "VA",
    "reactive_power": "var",
    "energy": "Wh",
    "power_factor": "",
    "current_crest_factor": "",
    "frequency": "Hz",
    "voltage_thd": "%",
    "current_thd": "%",
    "leakage_current": "A",
    "temperature": "°C",
    "humidity": "%RH",
    "ratio_error": "%",
    "phase_displacement": "arcmin",
    "length": "mm",
    "mass": "kg",
    "force": "N",
    "torque": "N*m",
    "time": "s",
}
