"""A bench file's instruments as drivers. Everything is checked; nothing is touched."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from benchmu.config.bench.bench import MANUAL, Bench, Instrument
from benchmu.config.bench.bench_file import ChannelSpec, InstrumentSpec
from benchmu.config.files.places import Place
from benchmu.errors import InputError
from benchmu.quantities import parse_quantity
from benchmu.text import nearest, quoted
from benchmu_drivers import (
    Channel,
    Driver,
    Option,
    Setting,
    SetupError,
    Trace,
    driver_class,
    driver_names,
)
from benchmu_drivers.clock import Clock


def class_of(instrument: Instrument) -> type[Driver]:
    place = instrument.place.at("driver")
    try:
        return driver_class(instrument.driver)
    except SetupError as error:
        if instrument.driver in (names := driver_names()):
            raise place.error(error.message) from error
        hint = nearest(instrument.driver, [*names, MANUAL])
        raise place.error(f"there is no driver {quoted(instrument.driver)}. {hint}") from None


def channels_of(instrument: Instrument) -> dict[str, Channel]:
    kinds = {} if instrument.driver == MANUAL else class_of(instrument).channel_option_kinds
    return {
        name: Channel(
            name,
            channel.quantity,
            channel.input,
            channel.range,
            _options(channel.options, kinds, channel.place, ChannelSpec.model_fields),
        )
        for name, channel in instrument.channels.items()
    }


def build_driver(
    instrument: Instrument,
    used: Collection[str] | None = None,
    *,
    clock: Clock | None = None,
    trace: Trace | None = None,
) -> Driver:
    """A driver for the channels in `used`, or for all of the instrument's."""
    kind = class_of(instrument)
    options = _options(
        instrument.options, kind.option_kinds, instrument.place, InstrumentSpec.model_fields
    )
    if not instrument.resource:
        raise instrument.place.error("'resource' is missing. Add the instrument's VISA address.")
    channels = [c for c in channels_of(instrument).values() if used is None or c.name in used]
    try:
        return kind(
            instrument.resource,
            channels,
            options=options,
            timeout=instrument.timeout,
            clock=clock,
            trace=trace,
            label=instrument.name,
        )
    except SetupError as error:
        place = instrument.channels[error.channel].place if error.channel else instrument.place
        raise (place.at(error.key) if error.key else place).error(error.message) from error


@dataclass
class Abilities:
    """What the bench's instruments can be told, by their drivers' own account."""

    drivers: dict[str, Driver] = field(default_factory=dict)
    source: str | None = None

    def split(
        self, instrument: str | None, settings: Mapping[str, Setting]
    ) -> tuple[dict[str, Setting], dict[str, Setting]]:
        """Those that the driver takes, checked and in its units, and those for the operator."""
        driver = self.drivers.get(instrument or "")
        if driver is None or not driver.settings:
            return {}, dict(settings)
        taken: dict[str, Setting] = {}
        for key, value in settings.items():
            if key not in driver.settings:
                hint = nearest(key, driver.settings)
                raise InputError(f"{instrument} has no setting {quoted(key)}. {hint}")
            taken[key] = _converted(value, driver.settings[key])  # type: ignore[assignment]
        try:
            driver.check_settings(taken)
        except SetupError as error:
            raise InputError(f"{instrument}: {error.message}") from error
        return taken, {}


def check_drivers(bench: Bench) -> Abilities:
    """Raises one InputError with the problems of every instrument."""
    abilities, problems = Abilities(), []
    for name, instrument in bench.instruments.items():
        try:
            if instrument.driver == MANUAL:
                _options(instrument.options, {}, instrument.place, InstrumentSpec.model_fields)
                channels_of(instrument)
                continue
            abilities.drivers[name] = driver = build_driver(instrument)
            if driver.is_source and abilities.source:
                raise instrument.place.error(
                    f"a bench can have only one source, and {quoted(abilities.source)} is "
                    "already a source."
                )
            abilities.source = name if driver.is_source else abilities.source
        except InputError as error:
            problems.append(str(error))
    if problems:
        raise InputError("\n".join(problems))
    return abilities


def _options(
    given: Mapping[str, object], kinds: Mapping[str, Option], place: Place, own: Collection[str]
) -> dict[str, object]:
    options = {}
    for key, value in given.items():
        with place.at(key):
            if key not in kinds:
                raise InputError(f"unknown key. {nearest(key, [*own, *kinds])}")
            options[key] = _converted(value, kinds[key])
    return options


def _converted(value: object, kind: Option) -> object:
    if kind.kind not in ("number", "numbers", "integer") or isinstance(value, bool):
        return value
    if isinstance(value, list):
        return [_converted(item, kind) for item in value]
    return parse_quantity(value).to(kind.unit or "")
