"""What every driver does with its link: connecting, keeping in step, and switching off."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, ClassVar

from benchmu_drivers.clock import Clock, RealClock
from benchmu_drivers.driver_keys import listed
from benchmu_drivers.driver_setup import DriverSetup
from benchmu_drivers.errors import (
    InstrumentError,
    LinkError,
    LinkLost,
    OutOfStep,
    Refused,
    WrongInstrument,
)
from benchmu_drivers.links.link import (
    Link,
)
from benchmu_drivers.links.link_choice import open_link
from benchmu_drivers.links.wire import Wire, shown
from benchmu_drivers.readings import Channel, Exchange, Identity, Reading, Setting
from benchmu_drivers.recent_traffic import RECENT_TRAFFIC
from benchmu_drivers.replies import parse_identity
from benchmu_drivers.trace import Trace, TracedLink

_MOST_ODD_IDENTITIES = 8
_MOST_STRAY_LINES = 200
_SETTLING_S = 0.1

# Is given channels' names, their readings, and whether a range is moving. True ends any wait.
Watcher = Callable[[Sequence[str], Sequence[Reading], bool], bool]


class Driver(DriverSetup):
    """One instrument, owned by one thread. The constructor checks everything and touches nothing.

    A driver sets the class attributes, here and in `DriverSetup`. It writes `measure`, and any
    other method under "What a driver supplies" that it needs. These methods use `self.wire`.
    """

    # Where a reading without a value has one known cause: that, and what to do.
    why_no_value: ClassVar[str] = ""
    filler: ClassVar[bytes] = b""
    # Settings that start something, and so are never repeated by a reconnection.
    never_restored: ClassVar[tuple[str, ...]] = ("output",)

    identity_query: str = "*IDN?"
    refusals: list[str] | None = None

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
        super().__init__(resource, channels, options or {}, timeout)
        self.clock = clock or RealClock()
        self.identity: Identity | None = None
        self.set_up: dict[str, Setting] = {}
        self.applied: dict[str, Setting] = {}
        self.is_recorded = trace is not None or opener is not None
        self._trace = trace
        self._label = label or resource
        self._opener = opener or (lambda: open_link(self.address, self.link_settings, self.timeout))
        self._wire: Wire | None = None
        self._ready = self._was_out_of_step = False
        self._identities_owed = self._identities_ahead = 0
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
                raise Refused(
                    f"After reconnecting, these settings were not accepted: {listed(lost)}."
                )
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

    # What a driver supplies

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

    def prove_in_step(self) -> None:
        """Every reply so far was the answer to its own question, or this raises."""
        for _ in range(1 + self._identities_owed):  # one more than can be left over
            self._identities_owed += 1
            reply = self.wire.query(self.identity_query)
            if self.identity is None or reply != self.identity.raw:
                raise self.wire.unexpected(reply)
            self._identities_owed -= 1

    def confirmed_changes(self) -> dict[str, str]:
        """No link has a checksum, and one damaged reply must not invalidate a measurement."""
        return self.find_changes() and self.find_changes()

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
            self._drop()  # no further command may reach the wrong instrument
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
