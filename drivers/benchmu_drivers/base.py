"""What every driver does alike: checking its set-up, connecting, and keeping in step."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import StrEnum
from typing import Any, ClassVar

from benchmu_drivers.accuracy import Table, borrowed, ranges_of
from benchmu_drivers.accuracy_tables import load_table
from benchmu_drivers.clock import Clock, RealClock
from benchmu_drivers.driver_keys import Option, checked_options, listed, matching, suggestion
from benchmu_drivers.errors import (
    InstrumentError,
    LinkError,
    LinkLost,
    OutOfStep,
    Refused,
    SetupError,
    WrongInstrument,
)
from benchmu_drivers.links.link import (
    ADAPTER_LINE,
    LINK_OPTIONS,
    Link,
    LinkSettings,
    lacks_handshake,
    parse_resource,
    termination,
)
from benchmu_drivers.links.link_choice import open_link
from benchmu_drivers.links.wire import Wire, shown
from benchmu_drivers.readings import Channel, Exchange, Fallback, Identity, Reading, Setting
from benchmu_drivers.recent_traffic import RECENT_TRAFFIC
from benchmu_drivers.replies import parse_identity
from benchmu_drivers.trace import Trace, TracedLink
from benchmu_drivers.unlisted_models import RELATIVE_OPTIONS, Relative

_LONGEST_TIMEOUT_S = 3600
_MOST_ODD_IDENTITIES = 8
_MOST_STRAY_LINES = 200
_SETTLING_S = 0.1
_NO_HANDSHAKE = Fallback(
    "other",
    "flow_control",
    'The link has no flow control: "dtr-dsr" works only on a COM port of Windows. '
    "If commands are lost, give the instrument a `command_gap`.",
)

# Is given channels' names, their readings, and whether a range is moving. True ends any wait.
Watcher = Callable[[Sequence[str], Sequence[Reading], bool], bool]


class Confirmation(StrEnum):
    """How well documents and records back a driver's commands. None has met real hardware."""

    CONFIRMED = "confirmed"
    PARTLY = "partly confirmed"
    EXPERIMENTAL = "experimental"
    USER = "as the bench file says"


class Driver:
    """One instrument, owned by one thread. The constructor checks everything and touches nothing.

    A driver sets the class attributes and writes `measure`, and whichever it needs of the other
    methods under "What a driver supplies". Those talk through `self.wire`.
    """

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
    table_name: ClassVar[str | None] = None
    # Where a reading without a value has one known cause: that, and what to do.
    why_no_value: ClassVar[str] = ""
    filler: ClassVar[bytes] = b""
    # Settings that start something, and so are never repeated by a reconnection.
    never_restored: ClassVar[tuple[str, ...]] = ("output",)

    identity_query: str = "*IDN?"
    needs_making_safe: bool = False
    update_interval: float | None = None
    caveats: tuple[str, ...] = ()
    fallbacks: tuple[Fallback, ...] = ()  # the text of each is among the caveats
    unchecked: tuple[str, ...] = ()  # settings that bear on the number, and that it did not tell
    refusals: list[str] | None = None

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
        *,
        options: Mapping[str, object] | None = None,
        timeout: float | None = None,
        clock: Clock | None = None,
        trace: Trace | None = None,
        label: str | None = None,
        opener: Callable[[], Link] | None = None,
    ) -> None:
        """`label` names the instrument in the trace. `opener` replaces the real link."""
        self.resource = resource
        self.channels = tuple(channels)
        self.options = checked_options(options or {}, self.option_kinds)
        self.channel_options = {
            channel.name: checked_options(channel.options, self.channel_option_kinds, channel.name)
            for channel in self.channels
        }
        self.timeout = self.default_timeout if timeout is None else timeout
        if not 0 < self.timeout <= _LONGEST_TIMEOUT_S:
            raise SetupError("'timeout' must be more than 0 s and at most 1 h.", key="timeout")
        self.clock = clock or RealClock()
        backend = self.options["visa_backend"] or self.link_defaults.visa_backend
        self.address = parse_resource(resource, backend)
        self.link_settings = self._link_settings()
        self.identity: Identity | None = None
        self._relative = Relative(self.name, self.models, self.options)
        self.model = self._relative.treated_as
        self.set_up: dict[str, Setting] = {}
        self.applied: dict[str, Setting] = {}
        self.is_recorded = trace is not None or opener is not None
        self._trace = trace
        self._label = label or resource
        self._opener = opener or (lambda: open_link(self.address, self.link_settings, self.timeout))
        self._wire: Wire | None = None
        self._ready = self._was_out_of_step = False
        self._identities_owed = self._identities_ahead = 0
        self._check_quantities()
        if lacks_handshake(self.address, self.link_settings):
            self.fall_back(_NO_HANDSHAKE)
        self.validate()

    # What the application calls

    def connect(self) -> Identity:
        """Open, prove the link in step, check the identity, set up, restore what was applied."""
        try:
            identity = self._open()
            self.configure()
            self.after_configuring()
            restored = {k: v for k, v in self.applied.items() if k not in self.never_restored}
            if restored and (lost := self.change(restored)):
                raise Refused(f"After reconnecting, these settings did not take: {listed(lost)}.")
        except BaseException:
            self.close()
            raise
        self._ready = True
        return identity

    def read(self, channels: Sequence[Channel]) -> Exchange:
        """A measurement not returned before. After an InstrumentError, connect again."""
        self._require_ready()
        try:
            exchange = self.measure(channels)
        except InstrumentError:
            self._ready = False
            raise
        for reading in exchange.readings:
            if reading.value is not None and not math.isfinite(reading.value):
                raise self.wire.unexpected(exchange.raw)
        self._identities_owed = self._identities_ahead = 0
        return exchange

    def changed_state(self) -> dict[str, str]:
        """Settings that bear on the number and are not as the driver left them: {name: now}.

        Only asks. Connecting again puts them right, or raises Refused.
        """
        if not self.reads_state_back:
            return {}
        self._require_ready()
        try:
            return self.confirmed_changes()
        except InstrumentError:
            self._ready = False
            raise

    def start_afresh(self) -> None:
        """The bench has changed: hand out no measurement begun before now. Does no I/O."""

    def watch(self, channels: Sequence[Channel], watcher: Watcher) -> bool:
        """For trip limits. True if `watcher` will see every update, also those that `read` hides.

        Only a driver that holds readings back needs to offer this. Does no I/O.
        """
        return False

    def check_settings(self, settings: Mapping[str, object]) -> None:
        self.validate_settings(self._checked(settings))

    def apply(self, settings: Mapping[str, Setting]) -> dict[str, Setting]:
        """Set and read back. Returns the settings that did not take."""
        wanted = self._checked(settings)
        self.validate_settings(wanted)
        self._require_ready()
        missed = self.change(wanted)
        if len(missed) < len(wanted):  # something was read back
            self._identities_owed = self._identities_ahead = 0
        for key, value in wanted.items():
            if key in missed:
                self.applied.pop(key, None)
            else:
                self.applied[key] = value
        return missed

    def make_safe(self) -> None:
        """Switch off and confirm it, over a new link if the present one is in doubt."""
        if not self.needs_making_safe:
            return
        for key in self.never_restored:
            self.applied.pop(key, None)
        if self._wire is not None and self._wire.in_step:
            with suppress(LinkError):
                return self.switch_off()
        try:
            self._open()
        except LinkError:
            # An instrument that cannot be heard may still listen.
            if self._wire is not None:
                self._wire.in_step = False
                with suppress(InstrumentError):
                    self.switch_off()
            self._drop()
            raise
        return self.switch_off()

    def interrupt(self) -> None:
        """From any thread: end the wait for a reply with a LinkError. `make_safe` still works."""
        if wire := self._wire:
            wire.interrupt()

    def close(self) -> None:
        try:
            if self._wire is not None and self.identity is not None:
                with suppress(InstrumentError):
                    self.release()
        finally:
            self._drop()

    def accuracy_table(self) -> Table | None:
        return load_table(self.table_name, self.model) if self.table_name else None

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

    # What a driver supplies

    def validate(self) -> None:
        """Check channels and options against each other, and work out what follows. No I/O."""

    def wire_on(self, link: Link, byte_time: float) -> Wire:
        return Wire(link, self.link_settings, self.timeout, filler=self.filler, byte_time=byte_time)

    def greet(self) -> None:
        """The first thing on a new link: a greeting to read, a device clear, a log-in."""

    def ask_identity(self) -> str:
        """Ask who is there, passing over late replies. The same text must come every time."""
        self.wire.write(self.identity_query)
        deadline = self.wire.deadline()
        for _ in range(_MOST_STRAY_LINES):
            line = self.wire.read_line(deadline=deadline)
            if self.resembles_identity(line):
                return line
        raise self.wire.unexpected(line)

    def resembles_identity(self, line: str) -> bool:
        return line.count(",") >= 2 and re.search("[A-Za-z]{3}.*[A-Za-z0-9]", line) is not None

    def identify(self, reply: str) -> Identity:
        return parse_identity(reply)

    def model_of(self, identity: Identity) -> str | None:
        """Which of `models` this is, if any."""
        named = identity.model.upper().removeprefix("MODEL ")
        return next((model for model in self.models if model.upper() == named), None)

    def configure(self) -> None:
        """Reach a known state, read it back and fill `set_up`. Never switch an output on."""

    def after_configuring(self) -> None:
        """For a dialect: find out now what would otherwise delay the first reading."""

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        raise NotImplementedError

    def find_changes(self) -> dict[str, str]:
        """For `changed_state`: queries only, and none that uses up a measurement or an event."""
        return {}

    def validate_settings(self, settings: Mapping[str, Any]) -> None:
        """SetupError for what the kinds in `settings` cannot refuse, such as a ceiling."""

    def change(self, settings: Mapping[str, Any]) -> dict[str, Setting]:
        """Set and read back checked settings; return those that did not take."""
        return dict(settings)

    def switch_off(self) -> None:
        """Write the command first, then confirm by a query; else raise an InstrumentError."""

    def release(self) -> None:
        """Return the panel to local. Only writes: the link may be out of step."""

    # What a driver may use

    @property
    def wire(self) -> Wire:
        if self._wire is None:
            raise LinkLost("The instrument is not connected.")
        return self._wire

    @property
    def is_serial(self) -> bool:
        return self.address.kind == "serial"

    def prove_in_step(self) -> None:
        """Every reply so far was the answer to its own question, or this raises."""
        for _ in range(1 + self._identities_owed):  # one more than can be left over
            self._identities_owed += 1
            reply = self.wire.query(self.identity_query)
            if self.identity is None or reply != self.identity.raw:
                raise self.wire.unexpected(reply)
            self._identities_owed -= 1

    def confirmed_changes(self) -> dict[str, str]:
        """No link has a checksum, and one damaged reply must not condemn a measurement."""
        return self.find_changes() and self.find_changes()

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

    def refuse(self, message: str) -> None:
        """Raises Refused, unless a commissioning that has failed already lists the `refusals`."""
        if self.refusals is None:
            raise Refused(message)
        self.refusals.append(message)

    def regain_step(self) -> None:
        """After a question that the unit may not know: a new link, with nothing set up again."""
        was_ready = self._ready
        self._open()
        self._ready = was_ready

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

    def _require_ready(self) -> None:
        if not self._ready:
            raise LinkLost("The instrument is not connected.")

    def _open(self) -> Identity:
        self._drop()
        trace = self._trace or (RECENT_TRAFFIC if RECENT_TRAFFIC.is_kept else None)
        link = TracedLink(self._opener, trace, self._label) if trace else self._opener()
        byte_time = 12 / self.link_settings.baud_rate if self.is_serial else 0.0
        self._wire = self.wire_on(link, byte_time)
        self.greet()
        identity = self.identify(self._align())
        try:
            self.model = self._accepted_model(identity)
        except WrongInstrument:
            self._drop()  # no further command may reach a stranger
            raise
        self.identity = identity
        return identity

    def _align(self) -> str:
        """Ask for the identity until every late reading must have passed.

        Replies keep their order, and `_identities_ahead` is the most identities that can still
        come before the answer to the last question of another kind. After one more than that,
        whatever is on its way is an identity, which no driver takes for a value. Two alike show
        that the text is whole.
        """
        replies: list[str] = []
        needed = 2 + self._identities_ahead
        while len(replies) < needed or replies[-1] != replies[-2]:
            if len(replies) > needed + _MOST_ODD_IDENTITIES:
                last = " and ".join(map(shown, replies[-2:]))
                raise OutOfStep(f"The identity keeps changing; the last were {last}.")
            self._identities_owed += 1
            replies.append(self.ask_identity())
            self._identities_owed -= 1
            self._identities_ahead = max(0, self._identities_ahead - 1)
        self._identities_owed += sum(reply != replies[-1] for reply in replies)
        self._identities_ahead = self._identities_owed
        in_doubt = self._identities_owed or self._was_out_of_step
        self.wire.drain(_SETTLING_S if in_doubt else 0.0)
        return replies[-1]

    def _accepted_model(self, identity: Identity) -> str:
        model = self.model_of(identity) if self.models else identity.model
        if model is None:
            self.fall_back(self._relative.admit(identity))
            model = self._relative.treated_as
        before = self.identity
        if before and _unit_of(before) != _unit_of(identity):
            raise WrongInstrument(
                f"{shown(identity.raw)} answers in place of {shown(before.raw)}. "
                "Connect the same instrument again."
            )
        return model

    def _drop(self) -> None:
        wire, self._wire, self._ready = self._wire, None, False
        if wire is not None:
            self._was_out_of_step = not wire.in_step
            wire.link.close()


def _unit_of(identity: Identity) -> tuple[str, ...]:
    """With no serial number, the last field may be all that tells two units apart."""
    return identity.maker, identity.model, identity.serial or identity.firmware
