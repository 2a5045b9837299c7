"""Reading and checking a scenario."""

import codecs
import functools
import os
import threading
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import Field, PositiveFloat, SerializeAsAny, TypeAdapter, ValidationError

from benchmu_sim.answers import Answer, with_numbers
from benchmu_sim.bench_events import AnyEvent, Drift, PanelChange, ProductChange, ReadingFault
from benchmu_sim.clock import RealClock
from benchmu_sim.errors import ScenarioError, unknown
from benchmu_sim.physics import Physics, changed_product, quantities_of
from benchmu_sim.products import AnyProduct, Heater
from benchmu_sim.registry import model_class, model_names
from benchmu_sim.settings import InstrumentSettings, Mains, Room, ScenarioTable

LARGEST_FILE = 4_000_000


class DemoSettings(ScenarioTable):
    """Carried for the application; the simulator makes no use of it."""

    plan: str | None = None
    bench: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    speed: PositiveFloat | None = None
    description: str = ""


class Scenario(ScenarioTable):
    seed: int = 0
    mains: Mains = Field(default_factory=Mains)
    room: Room = Field(default_factory=Room)
    product: AnyProduct = Field(default_factory=Heater)
    instruments: dict[str, SerializeAsAny[InstrumentSettings]] = Field(default_factory=dict)
    events: tuple[AnyEvent, ...] = ()
    cues: dict[str, tuple[dict[str, Any], ...]] = Field(default_factory=dict)
    answers: tuple[Answer, ...] = ()
    demo: DemoSettings = Field(default_factory=DemoSettings)


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    try:
        with Path(path).open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
        if len(data) > LARGEST_FILE:
            raise ScenarioError("a scenario may be 4 MB at most")
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
        return parse_scenario(text.replace("\r\n", "\n").replace("\r", "\n"))
    except OSError as error:
        raise ScenarioError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise ScenarioError(f"{path}: is not UTF-8 text; save it as UTF-8") from None
    except ScenarioError as error:
        raise ScenarioError(f"{path}: {error}") from None


def parse_scenario(source: str | Mapping[str, Any]) -> Scenario:
    """From TOML text, or from the tables that it would give."""
    try:
        tables = tomllib.loads(source) if isinstance(source, str) else dict(source)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ScenarioError(
            f"not valid TOML: {error}. Check the quotes and brackets there, and remove any "
            "non-breaking space or line of ``` that was copied with the text"
        ) from None
    if isinstance(product := tables.get("product"), Mapping):
        tables["product"] = {"kind": "heater", **product}
    if isinstance(instruments := tables.get("instruments"), Mapping):
        tables["instruments"] = {name: _instrument(name, x) for name, x in instruments.items()}
    with _at(""):
        scenario = Scenario.model_validate(tables)
    _check_references(scenario)
    return scenario


def parse_event(table: Mapping[str, Any], scenario: Scenario, place: str = "event") -> AnyEvent:
    with _at(place):
        event = _event_adapter().validate_python(table)
    _check_event(event, scenario, place)
    return event


@functools.cache
def _event_adapter() -> TypeAdapter[AnyEvent]:
    return TypeAdapter(AnyEvent)


def _instrument(name: str, table: object) -> InstrumentSettings:
    with _at(f"instruments.{name}"):
        if not isinstance(table, Mapping) or "model" not in table:
            raise ScenarioError(f"needs a `model`, one of: {', '.join(model_names())}")
        model = model_class(str(table["model"]))
        settings = model.Settings.model_validate(table)
        if settings.variant is not None and settings.variant not in model.variants:
            raise ScenarioError(unknown("variant", settings.variant, model.variants))
        for state in set(settings.left) - model.known_states():
            raise ScenarioError(unknown("state", state, model.known_states()))
    return settings


def _check_references(scenario: Scenario) -> None:
    clock = RealClock(threading.Event())
    physics = Physics(scenario.mains, scenario.room, scenario.product, clock, 0)
    for name, settings in scenario.instruments.items():
        with _at(f"instruments.{name}"):
            settings.check_wiring(physics.inputs(), physics.value)
            for quantity in settings.quantities:
                _check_quantity(quantity, scenario)
    for number, event in enumerate(scenario.events, 1):
        _check_event(event, scenario, f"events[{number}]")
    for name, tables in scenario.cues.items():
        for table in tables:
            parse_event(table, scenario, f"cues.{name}.events")
    for number, answer in enumerate(scenario.answers, 1):
        if answer.quantity is not None:
            with _at(f"answers[{number}]"):
                physics.value(answer.quantity, answer.input)
        for table in answer.events:
            parse_event(with_numbers(table, [1.0] * 9), scenario, f"answers[{number}].events")


def _check_event(event: AnyEvent, scenario: Scenario, place: str) -> None:
    with _at(place):
        if event.instrument is not None and event.instrument not in scenario.instruments:
            raise ScenarioError(unknown("instrument", event.instrument, scenario.instruments))
        if isinstance(event, ReadingFault | Drift | PanelChange) and event.quantity is not None:
            _check_quantity(event.quantity, scenario)
        if isinstance(event, PanelChange) and event.state is not None:
            model = model_class(scenario.instruments[event.instrument].model)
            if event.state not in model.known_states():
                raise ScenarioError(unknown("state", event.state, model.known_states()))
    if isinstance(event, ProductChange):
        with _at(f"{place}.set"):
            if fixed := event.set.keys() & {"on", "warm", "probe"}:
                raise ScenarioError(f"`{fixed.pop()}` only says how the product starts")
            changed_product(scenario.product, event.set)


def _check_quantity(quantity: str, scenario: Scenario) -> None:
    if quantity not in (known := quantities_of(scenario.product)):
        raise ScenarioError(unknown("quantity", quantity, known))


@contextmanager
def _at(place: str) -> Iterator[None]:
    """Put the place in the file before any problem."""
    try:
        yield
    except ScenarioError as error:
        raise ScenarioError(f"{place}: {error}") from None
    except ValidationError as error:
        raise ScenarioError(
            "; ".join(_problem_text(place, x) for x in error.errors()[:5])
        ) from None


def _problem_text(place: str, problem: Mapping[str, Any]) -> str:
    parts = list(problem["loc"])
    # Pydantic puts the `kind` of a product or an event in the path, as if it were a table.
    if place == "event" or place.endswith(".events"):
        del parts[:1]
    elif not place and parts[:1] in (["product"], ["events"]):
        kind = 1 if parts[0] == "product" else 2
        del parts[kind : kind + 1]
    for part in parts:
        place += f"[{part + 1}]" if isinstance(part, int) else f".{part}"
    message = str(problem["msg"]).removeprefix("Value error, ")
    if problem["type"] == "extra_forbidden":
        key = str(problem["loc"][-1])
        hint = unknown("key", key, set(_keys(ScenarioTable)) - {key})
        message = hint if hint.endswith("?") else "unknown key"
    elif problem["type"] == "float_parsing":
        message = "write a plain number with no unit, in SI units, °C or seconds"
    elif problem["type"] == "union_tag_not_found":
        message = "needs a `kind`"
    elif problem["type"] == "union_tag_invalid":
        kinds = problem["ctx"]["expected_tags"].replace("'", "").split(", ")
        message = unknown("kind", problem["ctx"]["tag"], kinds)
    return f"{place.lstrip('.')}: {message}"


def _keys(table: type[ScenarioTable]) -> Iterator[str]:
    yield from table.model_fields
    for subclass in table.__subclasses__():
        yield from _keys(subclass)
