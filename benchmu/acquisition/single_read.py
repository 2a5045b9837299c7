"""A few readings outside any run, to try a link. No source is switched on."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing

from benchmu.acquisition.locks import sole_user
from benchmu.acquisition.needed_instruments import no_answer
from benchmu.config.bench import Instrument, build_driver
from benchmu.errors import BenchmuError
from benchmu_drivers import Driver, Identity, InstrumentError, Reading, Status, Trace

# A reading lost to the link is taken again, but not for ever.
_MOST_LOSSES_IN_A_ROW = 2


def single_readings(
    instrument: Instrument,
    count: int,
    *,
    trace: Trace | None = None,
    tell: Callable[[str], None] | None = None,
) -> Iterator[tuple[Identity, tuple[Reading, ...]]]:
    """Each with one reading of each channel. Raises BenchmuError naming the instrument.

    At the end, `tell` hears of each fall-back of the driver, and why readings had no value.
    """
    driver = build_driver(instrument, trace=trace)
    advice: list[str] = []
    with sole_user([instrument], "benchmu read"):
        try:
            with closing(_readings(instrument, driver, count)) as taken:
                for identity, readings in taken:
                    advice = list(dict.fromkeys([*advice, *(_advice(driver, r) for r in readings)]))
                    yield identity, readings
        finally:
            if tell:
                for text in (*(each.text for each in driver.fallbacks), *filter(None, advice)):
                    tell(text)


def _advice(driver: Driver, reading: Reading) -> str:
    if reading.status is Status.BELOW:
        keys = [key for key in ("current_range", "voltage_range") if driver.options.get(key)]
        solution = f" Choose a lower {' or '.join(keys)}, or leave it out for auto range."
        other = " If the instrument has a lower range, choose that."
        return f"The signal is too small to be shown on this range.{solution if keys else other}"
    return driver.why_no_value if reading.status is Status.NO_VALUE else ""


def _readings(
    instrument: Instrument, driver: Driver, count: int
) -> Generator[tuple[Identity, tuple[Reading, ...]], None, None]:
    taken = losses = 0
    try:
        identity = driver.connect()
        while taken < count:
            try:
                readings = driver.read(driver.channels).readings
            except InstrumentError:
                if (losses := losses + 1) > _MOST_LOSSES_IN_A_ROW:
                    raise
                driver.close()
                driver.connect()
            else:
                taken, losses = taken + 1, 0
                yield identity, readings
    except InstrumentError as error:
        raise BenchmuError(no_answer(instrument, str(error))) from error
    finally:
        try:
            if driver.identity:
                driver.make_safe()
        except InstrumentError as error:
            raise BenchmuError(
                f"DANGER: {instrument.name} could NOT be confirmed off. {error} "
                "Switch it off by hand."
            ) from error
        finally:
            driver.close()
