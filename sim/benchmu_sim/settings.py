"""The tables of a scenario that describe the surroundings and the instruments."""

from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveFloat

from benchmu_sim.errors import ScenarioError, unknown

LinkKind = Literal["tcp", "vxi11", "serial", "serial-socket", "prologix", "ar488"]
ADAPTERS = ("prologix", "ar488")


class ScenarioTable(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


class Mains(ScenarioTable):
    voltage: NonNegativeFloat = 230.0
    frequency: PositiveFloat = 50.0
    thd: NonNegativeFloat = 1.0
    wander: float = Field(0.0, ge=0, lt=1)


class Room(ScenarioTable):
    temperature: float = 23.0
    humidity: float = Field(50.0, ge=0, le=100)
    wander: NonNegativeFloat = 0.0


class Imperfections(ScenarioTable):
    """How indications differ from the truth. What is left out is as the model specifies."""

    gain_error: float | None = None
    offset_error: float | None = None
    gain_limit: NonNegativeFloat | None = None
    offset_limit: NonNegativeFloat | None = None
    noise: NonNegativeFloat | None = None
    relative_noise: NonNegativeFloat | None = None
    autocorrelation: float | None = Field(None, gt=-1, lt=1)
    resolution: NonNegativeFloat | None = None


class InstrumentSettings(Imperfections):
    """`[instruments.NAME]`. A model with keys of its own subclasses this."""

    model: str
    variant: str | None = None
    serial_number: str | None = Field(None, pattern=r"^[ -~]+$")
    link: LinkKind | None = None
    port: int | None = Field(None, ge=1, le=65535)
    gpib_address: int | None = Field(None, ge=1, le=30)
    baud_rate: int | None = Field(None, gt=0)
    update_interval: PositiveFloat | None = None
    reply_delay: NonNegativeFloat = 0.0
    inputs: dict[str, str] = Field(default_factory=dict)
    quantities: dict[str, Imperfections] = Field(default_factory=dict)
    left: tuple[str, ...] = ()
    # What real units of any model may do, where no document says that they do not.
    identity: str | None = None
    joined_queries: Literal["answered", "ignored", "first-only", "separate-lines"] = "answered"
    before_reply: str = ""
    after_reply: str = ""
    after_command: str = ""
    unknown_headers: tuple[str, ...] = ()
    ignored_headers: tuple[str, ...] = ()

    def check_wiring(self, places: set[str], truth: Callable[[str, str | None], float]) -> None:
        """Raise ScenarioError for a connection to something that the bench does not have."""
        for place in set(self.inputs.values()) - places:
            raise ScenarioError(unknown("input", place, places))
