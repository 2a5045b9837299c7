"""What can happen on the bench: the `[[events]]` of a scenario."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from benchmu_sim.leakage import FaultCondition, Path, Polarity, Surface
from benchmu_sim.settings import ScenarioTable


class BenchEvent(ScenarioTable):
    """Starts `at` seconds after the start, or just before `instrument` takes its n-th `reading`."""

    at: NonNegativeFloat = 0.0
    instrument: str | None = None
    reading: PositiveInt | None = None
    duration: PositiveFloat | None = None

    @model_validator(mode="after")
    def _one_trigger(self) -> Self:
        if self.reading is not None and self.instrument is None:
            raise ValueError("`reading` needs `instrument`, whose readings are counted")
        if self.reading is not None and self.at:
            raise ValueError("give `at` or `reading`, not both")
        return self


class MainsChange(BenchEvent):
    kind: Literal["mains"]
    voltage: NonNegativeFloat | None = None
    level: NonNegativeFloat | None = None
    frequency: PositiveFloat | None = None
    thd: NonNegativeFloat | None = None
    over: NonNegativeFloat = 0.0


class Dip(BenchEvent):
    kind: Literal["dip"]
    depth: float = Field(0.3, gt=0, le=1)
    duration: PositiveFloat = 0.1


class RoomChange(BenchEvent):
    kind: Literal["room"]
    temperature: float | None = None
    humidity: float | None = Field(None, ge=0, le=100)
    over: NonNegativeFloat = 0.0


class ProductChange(BenchEvent):
    kind: Literal["product"]
    on: bool | None = None
    polarity: Polarity | None = None
    fault: FaultCondition | None = None
    probe: bool | None = None
    path: Path | None = None
    surface: Surface | None = None
    part: str | None = None
    switches: str | None = None
    known_leak: NonNegativeFloat | None = None
    joined: bool | None = None
    moisture: float | None = Field(None, ge=0, le=1)
    set: dict[str, Any] = Field(default_factory=dict)


class Fault(BenchEvent):
    """Something that happens to one instrument or its link."""

    kind: str
    instrument: str


class LinkFault(Fault):
    kind: Literal["silent", "unplug", "plug", "refuse", "close", "restart"]


class IdleDrop(Fault):
    kind: Literal["idle-drop"]
    idle: PositiveFloat = 60.0


class ReplyFault(Fault):
    """Damages the next `count` replies. `delay` is in real seconds, as link deadlines are."""

    kind: Literal["late", "lost", "cut", "garbage", "duplicate", "endless"]
    target: Literal["reading", "any"] = "reading"
    count: PositiveInt = 1
    delay: PositiveFloat | None = None


class ReadingFault(Fault):
    kind: Literal["frozen", "overload", "open", "peak-over", "no-value", "reversed", "detached"]
    quantity: str | None = None
    input: str | None = None
    share: float = Field(0.0, ge=0, le=1)  # of the rise, that a detached thermocouple still sees


class Drift(Fault):
    """Indications move away by `rate` of the reading and by `offset_rate`, each second."""

    kind: Literal["drift"]
    rate: float = 0.0
    offset_rate: float = 0.0
    quantity: str | None = None
    input: str | None = None


class Swap(Fault):
    kind: Literal["swap"]
    serial_number: str = Field("SIM99999", pattern=r"^[ -~]+$")


class PanelChange(Fault):
    """Somebody picks a `range`, or leaves one of the model's known states."""

    kind: Literal["panel"]
    range: PositiveFloat | None = None
    quantity: str | None = None
    state: str | None = None

    @model_validator(mode="after")
    def _something(self) -> Self:
        if self.range is None and self.state is None:
            raise ValueError("give `range` or `state`")
        return self


Change = MainsChange | Dip | RoomChange | ProductChange
AnyEvent = Annotated[
    Change | LinkFault | IdleDrop | ReplyFault | ReadingFault | Drift | Swap | PanelChange,
    Field(discriminator="kind"),
]
