"""What the commissioning of one instrument found. The field names are the file's keys."""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import Any, Literal

from pydantic import AwareDatetime, BaseModel, ConfigDict

from benchmu_drivers import Channel, Driver, Setting
from benchmu_drivers.links.link import LINK_OPTIONS

# Beside a bench file, runs look in this folder.
FOLDER = "commissioning"

# A comparison's check is named by one of these, and then its channel.
PANEL, KNOWN_VALUE = "Panel, ", "Known value, "

CheckOutcome = Literal["held", "failed", "not shown"]
CommandOutcome = Literal["answered", "read back", "sent", "no reply", "failed"]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class CommissioningCheck(_Part):
    name: str
    outcome: CheckOutcome
    sentence: str


class CommandRecord(_Part):
    command: str
    outcome: CommandOutcome
    count: int
    reply: str  # the last
    slowest_reply: float | None  # seconds


class Shown(_Part):
    """Only a run that keeps within this has its marks removed."""

    options: dict[str, Any]
    channels: list[dict[str, Any]]
    settings: dict[str, list[Setting]]
    steady: bool  # its readings never changed, so they may not have been fresh


class CommissioningRecord(_Part):
    benchmu_commissioning: Literal[1] = 1
    made: AwareDatetime
    version: str
    laboratory: str
    operator: str
    bench: str
    instrument: str
    driver: str
    resource: str
    maker: str
    model: str
    serial: str  # as reported, or else as the bench file states it
    firmware: str
    simulated: bool
    outcome: Literal["held", "failed", "stopped"]
    switched_on: str  # the warning that the operator accepted
    alarm: str
    checks: list[CommissioningCheck]
    fallbacks: list[str]
    commands: list[CommandRecord]
    set_up: dict[str, Setting]
    shown: Shown
    lifts: list[str]
    remains: list[str]
    trace: str
    trace_sha256: str
    # By channel: its quantity and input, since another bench may give it another name.
    inputs: dict[str, list[str]] = {}

    @property
    def unit(self) -> str:
        named = f"{self.maker} {self.model}".strip() or "not identified"
        return f"{named}, serial {self.serial}" if self.serial else named

    @property
    def remarks(self) -> list[tuple[str, str]]:
        """What a view shows under the checks, each with its heading."""
        failed, silent = (
            ", ".join(each.command for each in self.commands if each.outcome == outcome)
            for outcome in ("failed", "no reply")
        )
        remarks = [
            ("Failed at", failed),
            ("No reply, which the driver allows for", silent),
            *(("Fall-back", text) for text in self.fallbacks),
            *(("No longer marked, for what was shown", text) for text in self.lifts),
            *(("Still marked", text) for text in self.remains),
        ]
        return [remark for remark in remarks if remark[1]]

    def to_json(self) -> dict[str, Any]:
        document = self.model_dump(mode="json")
        return {**document, "digest": digest_of(document)}


def digest_of(document: Mapping[str, Any]) -> str:
    """It shows a change to the content, whatever the layout. It is not a signature."""
    content = {key: value for key, value in document.items() if key != "digest"}
    return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def options_of(driver: Driver) -> dict[str, Any]:
    """Those that are not at their default, and could change what the instrument is sent."""
    options = {k: v for k, v in driver.options.items() if k not in (*LINK_OPTIONS, "start")}
    return _stated(options, {key: kind.default for key, kind in driver.option_kinds.items()})


def input_of(channel: Channel) -> list[str]:
    return [channel.quantity, channel.input or "1"]


def kind_of(channel: Channel, driver: Driver) -> dict[str, Any]:
    """Alike for channels that take the same commands, as a recorder's thermocouples do."""
    keys = {
        "quantity": channel.quantity,
        "input": None if channel.quantity == "temperature" else channel.input,
        "range": channel.range,
        **driver.channel_options[channel.name],
    }
    return _stated(keys, {key: kind.default for key, kind in driver.channel_option_kinds.items()})


def _stated(values: Mapping[str, Any], defaults: Mapping[str, object]) -> dict[str, Any]:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in values.items()
        if value != defaults.get(key)
    }
