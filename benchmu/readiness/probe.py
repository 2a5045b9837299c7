"""Trying one instrument outside a run. Nothing is switched on, and it is left safe."""

import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace

from benchmu.acquisition import sole_user
from benchmu.config.bench import MANUAL, Instrument, build_driver
from benchmu.evaluation.validity import Equipment
from benchmu.quantities import format_quantity
from benchmu.session import Connected
from benchmu_drivers import Driver, InstrumentError, Reading, Status, Trace

_READINGS = 3
_LONG_ENOUGH_S = 1.0
# While auto range climbs, an analyser has nothing to show.
_MOST_READINGS = 12
_LONGEST_S = 6.0
_TRIES_TO_MAKE_SAFE = 3
# Settings without which a source or a tester has nothing to read.
_STARTING = ("output", "mode")


@dataclass(frozen=True)
class InstrumentProbe:
    """Until an instrument answers, `equipment` has the accuracy table of its driver's worst model.

    `unread` says why no readings were asked for; `unsafe`, why it was not confirmed to be off.
    """

    equipment: Equipment
    driver: Driver | None = None
    readings: Mapping[str, Reading] = field(default_factory=dict)
    error: InstrumentError | None = None
    unread: str = ""
    unsafe: str = ""

    @property
    def name(self) -> str:
        return self.equipment.instrument.name

    @property
    def answered(self) -> bool:
        return self.equipment.link_up

    @property
    def identity(self) -> str:
        equipment = self.equipment
        if self.driver and not self.answered:
            return "not identified"
        return equipment.model + (f", serial {equipment.serial}" if equipment.serial else "")

    @property
    def shown(self) -> dict[str, str]:
        """Each channel's reading in words."""
        channels = self.equipment.instrument.channels
        return {
            name: reading.status.replace("-", " ")
            if reading.value is None
            else format_quantity(reading.value, channels[name].unit)
            for name, reading in self.readings.items()
        }


def untried_probe(
    instrument: Instrument, channels: Collection[str] | None = None, trace: Trace | None = None
) -> InstrumentProbe:
    """What is known without touching the instrument. Raises InputError."""
    if instrument.driver == MANUAL:
        return InstrumentProbe(Equipment(instrument), unread="It is read by hand.")
    # The `start` commands of the scpi driver are those that switch something on.
    options = {key: value for key, value in instrument.options.items() if key != "start"}
    driver = build_driver(replace(instrument, options=options), channels, trace=trace)
    starts = bool(instrument.options.get("start")) or bool(driver.settings.keys() & _STARTING)
    unread = "It reads only after a test has started it." if starts else ""
    return InstrumentProbe(_equipment(instrument, driver), driver, unread=unread)


def probe_instrument(
    untried: InstrumentProbe, watch: Callable[[InstrumentProbe], bool] | None = None
) -> InstrumentProbe:
    """Raises BenchmuError if another program has the instrument."""
    with sole_user([untried.equipment.instrument], "a test of its link"):
        return probe_reserved(untried, watch)


def probe_reserved(
    untried: InstrumentProbe, watch: Callable[[InstrumentProbe], bool] | None = None
) -> InstrumentProbe:
    """Connects and takes a few readings; with `watch`, for as long as that returns True."""
    driver, found = untried.driver, untried
    if driver is None:
        return untried
    try:
        driver.connect()
        found = replace(untried, equipment=_equipment(untried.equipment.instrument, driver))
        more = watch or _a_few()
        while driver.channels and not untried.unread:
            readings = driver.read(driver.channels).readings
            names = (channel.name for channel in driver.channels)
            found = replace(found, readings=dict(zip(names, readings, strict=True)))
            if not more(found):
                break
    except InstrumentError as error:
        found = replace(found, error=error)
    except Exception as error:  # a plug-in's fault must not hide the other instruments' problems
        found = replace(found, error=InstrumentError(f"Its driver failed: {error!r}."))
    finally:
        unsafe = _make_safe(driver)
    return replace(found, unsafe=unsafe)


def _equipment(instrument: Instrument, driver: Driver) -> Equipment:
    identity = asdict(driver.identity) if driver.identity else {}
    table = driver.stated_accuracy()
    connection = Connected(
        0.0, instrument.name, identity, driver.resource, driver.set_up, driver.caveats, table, None
    )
    return Equipment(instrument, connection, link_up=bool(identity))


def _a_few() -> Callable[[InstrumentProbe], bool]:
    began, taken = time.perf_counter(), 0

    def more(found: InstrumentProbe) -> bool:
        nonlocal taken
        taken, elapsed = taken + 1, time.perf_counter() - began
        if any(reading.status is Status.NO_VALUE for reading in found.readings.values()):
            return taken < _MOST_READINGS and elapsed < _LONGEST_S
        pause = (found.driver and found.driver.update_interval) or 0.0
        return taken < _READINGS and elapsed + pause < _LONG_ENOUGH_S

    return more


def _make_safe(driver: Driver) -> str:
    """No command goes to an instrument that has not shown itself to be the right one."""
    reason = ""
    for _ in range(_TRIES_TO_MAKE_SAFE if driver.identity else 0):
        try:
            driver.make_safe()
        except Exception as error:  # whatever went wrong, the operator must hear of it
            reason = str(error) or repr(error)
        else:
            reason = ""
            break
    with suppress(InstrumentError):
        driver.close()
    return reason
