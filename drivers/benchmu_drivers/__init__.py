"""Instrument drivers, their links and their accuracy tables."""

from benchmu_drivers.accuracy import Accuracy, Addition, accuracy_at, ranges_of
from benchmu_drivers.accuracy_tables import parse_table
from benchmu_drivers.base import Driver
from benchmu_drivers.dialects.ac_source import AcSource, FixedSetting
from benchmu_drivers.dialects.multimeter import Multimeter
from benchmu_drivers.dialects.power_analyser import PowerAnalyser
from benchmu_drivers.dialects.power_readings import Element
from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import (
    Frozen,
    InstrumentError,
    LinkError,
    LinkLost,
    NoAccuracy,
    OutOfStep,
    Refused,
    SetupError,
    Timeout,
    WrongInstrument,
)
from benchmu_drivers.links.link import LinkSettings
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.playback import Playback
from benchmu_drivers.readings import (
    UNITS,
    Channel,
    Exchange,
    Fallback,
    Identity,
    Reading,
    Setting,
    Status,
)
from benchmu_drivers.registry import driver_class, driver_names
from benchmu_drivers.trace import Trace

__all__ = [
    "UNITS",
    "AcSource",
    "Accuracy",
    "Addition",
    "Channel",
    "Confirmation",
    "Driver",
    "Element",
    "Exchange",
    "Fallback",
    "FixedSetting",
    "Frozen",
    "Identity",
    "InstrumentError",
    "LinkError",
    "LinkLost",
    "LinkSettings",
    "Multimeter",
    "NoAccuracy",
    "Option",
    "OutOfStep",
    "Playback",
    "PowerAnalyser",
    "Reading",
    "Refused",
    "ScpiDriver",
    "Setting",
    "SetupError",
    "Status",
    "Timeout",
    "Trace",
    "Unconfirmed",
    "WrongInstrument",
    "accuracy_at",
    "driver_class",
    "driver_names",
    "parse_table",
    "ranges_of",
]
