"""What is known of an instrument without a link: its keys, ranges, accuracy and caveats."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from typing import Any, ClassVar

from benchmu_drivers.accuracy import Table, borrowed, ranges_of
from benchmu_drivers.accuracy_tables import load_table, parse_table
from benchmu_drivers.driver_keys import Option, checked_options, listed, matching, suggestion
from benchmu_drivers.errors import (
    SetupError,
)
from benchmu_drivers.links.link import (
    ADAPTER_LINE,
    LINK_OPTIONS,
    LinkSettings,
    lacks_handshake,
    parse_resource,
    termination,
)
from benchmu_drivers.readings import Channel, Fallback
from benchmu_drivers.unlisted_models import RELATIVE_OPTIONS, Relative

_LONGEST_TIMEOUT_S = 3600
_NO_HANDSHAKE = Fallback(
    "other",
    "flow_control",
    'The link has no flow control: "dtr-dsr" works only on a COM port of Windows. '
    "If commands are lost, give the instrument a `command_gap`.",
)


class Confirmation(StrEnum):
    """How well documents and records back a driver's commands. None has met real hardware."""

    CONFIRMED = "confirmed"
    PARTLY = "partly confirmed"
    EXPERIMENTAL = "experimental"
    USER = "as the bench file says"


class DriverSetup:
    """The part of a `Driver` that does no I/O."""

    name: ClassVar[str] = ""
    description: ClassVar[str] = ""
    quantities: ClassVar[tuple[str, ...]] = ()
    # Quantities that older bench files may name, but that give no value; each with the reason.
    withdrawn: ClassVar[Mapping[str, str]] = {}
    confirmation: ClassVar[Confirmation] = Confirmation.EXPERIMENTAL
    is_source: ClassVar[bool] = False
    # Whether `changed_state` really asks the instrument, through `find_changes`.
    reads_state_back: ClassVar[bool] = False
    # As the identity names them, the one with the widest accuracy limits first. Empty: any.
    models: ClassVar[tuple[str, ...]] = ()
    links: ClassVar[tuple[str, ...]] = ()
    # A subclass lists only its own options; those of its bases are added.
    option_kinds: ClassVar[Mapping[str, Option]] = {**LINK_OPTIONS, **RELATIVE_OPTIONS}
    channel_option_kinds: ClassVar[Mapping[str, Option]] = {}
    link_defaults: ClassVar[LinkSettings] = LinkSettings()
    settings: ClassVar[Mapping[str, Option]] = {}
    default_timeout: ClassVar[float] = 3.0
    table_name: ClassVar[str | None] = None  # of a shipped accuracy table
    table_text: ClassVar[str] = ""  # a plug-in's own accuracy table, as TOML

    needs_making_safe: bool = False
    update_interval: float | None = None
    caveats: tuple[str, ...] = ()
    fallbacks: tuple[Fallback, ...] = ()  # the text of each is among the caveats
    unchecked: tuple[str, ...] = ()  # settings that bear on the number, and that it did not tell

    def __init_subclass__(cls) -> None:
        for kinds in ("option_kinds", "channel_option_kinds"):
            merged: dict[str, Option] = {}
            for base in reversed(cls.__mro__):
                merged |= vars(base).get(kinds, {})
            setattr(cls, kinds, merged)

    def __init__(
        self,
        resource: str,
        channels: Sequence[Channel],
        options: Mapping[str, object],
        timeout: float | None,
    ) -> None:
        self.resource = resource
        self.channels = tuple(channels)
        self.options = checked_options(options, self.option_kinds)
        self.channel_options = {
            channel.name: checked_options(channel.options, self.channel_option_kinds, channel.name)
            for channel in self.channels
        }
        self.timeout = self.default_timeout if timeout is None else timeout
        if not 0 < self.timeout <= _LONGEST_TIMEOUT_S:
            raise SetupError("'timeout' must be more than 0 s and at most 1 h.", key="timeout")
        backend = self.options["visa_backend"] or self.link_defaults.visa_backend
        self.address = parse_resource(resource, backend)
        self.link_settings = self._link_settings()
        self._relative = Relative(self.name, self.models, self.options)
        self.model = self._relative.treated_as
        self._check_quantities()
        if lacks_handshake(self.address, self.link_settings):
            self.fall_back(_NO_HANDSHAKE)
        if self.table_text:  # a mistake in it is reported before the run
            self.table_of(self.model)

    def validate(self) -> None:
        """Check channels and options against each other, and work out what follows. No I/O."""

    def validate_settings(self, settings: Mapping[str, Any]) -> None:
        """SetupError for what the kinds in `settings` cannot refuse, such as a ceiling."""

    def check_settings(self, settings: Mapping[str, object]) -> None:
        self.validate_settings(self._checked(settings))

    @classmethod
    def has_accuracy_table(cls) -> bool:
        builds_its_own = cls.accuracy_table is not DriverSetup.accuracy_table
        return bool(cls.table_name or cls.table_text or builds_its_own)

    def accuracy_table(self) -> Table | None:
        return self.table_of(self.model) if self.table_name or self.table_text else None

    def table_of(self, model: str) -> Table:
        if self.table_name and not self.table_text:
            return load_table(self.table_name, model)
        try:
            return parse_table(self.table_text, model)
        except ValueError as error:
            message = f"The accuracy table of the driver {self.name} must be corrected. {error}"
            raise SetupError(message, key="driver") from error

    def require_ranges(self, quantities: Sequence[str]) -> None:
        """For a driver that cannot read without the ranges that its table lists."""
        if self.table_name and not self.table_text:  # the tests check the shipped tables
            return
        for model in self.models or ("",):
            table = self.table_of(model)
            if missing := [each for each in quantities if not ranges_of(table, each)]:
                raise SetupError(
                    f"The driver {self.name} must be corrected. Its `table_text` has no ranges "
                    f"of {listed(missing)} for the model {model!r}.",
                    key="driver",
                )

    def stated_accuracy(self) -> Table | None:
        """The table to store with a session: a near relative only borrows it."""
        table = self.accuracy_table()
        relative = next((f.subject for f in self.fallbacks if f.kind == "near relative"), None)
        return borrowed(table, relative) if table and relative else table

    def ranges_for(self, channel: Channel) -> tuple[float, ...]:
        """For a reading out of a log: the ranges that the bench file leaves possible."""
        if channel.range is not None:
            return (channel.range,)
        table = self.accuracy_table()
        return ranges_of(table, channel.quantity) if table else ()

    def context_for(self, channel: Channel) -> Mapping[str, float]:
        """For a reading out of a log: as much of its context as the bench file states."""
        return {}

    def floor_for(self, channel: Channel, span: float) -> float:
        """For a zero out of a log: how large the value may have been on that range."""
        return 0.0

    def least_accurate_model(self) -> str:
        """For a log that names no model."""
        return self.model

    @property
    def is_serial(self) -> bool:
        return self.address.kind == "serial"

    def add_caveat(self, caveat: str) -> None:
        if caveat not in self.caveats:
            self.caveats += (caveat,)

    def fall_back(self, fallback: Fallback) -> None:
        if fallback not in self.fallbacks:
            self.fallbacks += (fallback,)
        self.add_caveat(fallback.text)

    def leave_unchecked(self, setting: str) -> None:
        if setting not in self.unchecked:
            self.unchecked += (setting,)

    def checked_range(self, channel: Channel, ranges: Iterable[float]) -> float | None:
        """The channel's fixed range as the model has it, or None for auto range."""
        if channel.range is None:
            return None
        choices = sorted(ranges)
        found = matching(channel.range, choices)
        if found is None:
            solution = f"Choose from {listed(choices)}, or leave" if choices else "Leave"
            raise SetupError(
                f"The {self.name} has no range of {channel.range:g} for {channel.quantity}. "
                f"{solution} the key out.",
                channel.name,
                "range",
            )
        return found

    def _link_settings(self) -> LinkSettings:
        given = {key: self.options[key] for key in LINK_OPTIONS if self.options[key] is not None}
        for key in given.keys() & {"read_termination", "write_termination"}:
            given[key] = termination(given[key], key)
        defaults = self.link_defaults
        if self.address.adapter:  # the serial line is the adapter's, not the model's
            defaults = replace(defaults, **ADAPTER_LINE)
        elif "gpib_address" in given:
            raise SetupError(
                "'gpib_address' is for a Prologix or AR488 adapter, with a resource such as "
                '"PRLGX-ASRL::COM3::INTFC". On any other link, leave the key out.',
                key="gpib_address",
            )
        return replace(defaults, **given)

    def _check_quantities(self) -> None:
        for channel in self.channels:
            if channel.quantity in self.withdrawn:
                self.add_caveat(f"{channel.name} has no value. {self.withdrawn[channel.quantity]}")
            elif self.quantities and channel.quantity not in self.quantities:
                raise SetupError(
                    f"The {self.name} does not measure {channel.quantity!r}. "
                    + suggestion(channel.quantity, self.quantities),
                    channel.name,
                    "quantity",
                )

    def _checked(self, settings: Mapping[str, object]) -> dict[str, Any]:
        values = checked_options(settings, self.settings)
        return {key: values[key] for key in settings}
