"""What every simulated instrument has, whatever its language and link."""

import math
import random
import threading
from collections.abc import Mapping
from typing import ClassVar

from benchmu_sim.bench_events import BenchEvent, Change, Fault, PanelChange, ReplyFault, Swap
from benchmu_sim.clock import Clock
from benchmu_sim.errors import ScenarioError
from benchmu_sim.faults import Faults
from benchmu_sim.ground_truth import Happening, Witness
from benchmu_sim.physics import Physics
from benchmu_sim.sensors import Sensor, Updates
from benchmu_sim.settings import ADAPTERS, Imperfections, InstrumentSettings, LinkKind


class NoReply(Exception):
    """Ends the present message with nothing sent."""


class Instrument:
    """A model is a subclass that sets `model`, in `benchmu_sim.models` or in a plug-in.

    Its methods are called one at a time, with `lock` held. State belongs in `power_on`.
    """

    model: ClassVar[str]  # the driver's name
    variants: ClassVar[tuple[str, ...]] = ()  # the first is the default
    Settings: ClassVar[type[InstrumentSettings]] = InstrumentSettings
    link: ClassVar[LinkKind] = "tcp"
    port: ClassVar[int] = 5025  # served when ports are fixed
    baud_rate: ClassVar[int | None] = None  # on a pseudo-terminal, other rates are not understood
    command_ends = b"\n"  # any of these ends a message
    clear_byte: ClassVar[bytes] = b""  # device clear within the byte stream
    # What `left` may name, each with the messages by which the last user brought it about.
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    terminator = "\n"

    def __init__(
        self, name: str, settings: InstrumentSettings, physics: Physics, clock: Clock, seed: int
    ) -> None:
        self.name = name
        self.settings = settings
        self.physics = physics
        self.variant = settings.variant or next(iter(self.variants), "")
        # Behind an adapter an instrument is on a bus, which the models know as VXI-11.
        self.link_kind = "vxi11" if settings.link in ADAPTERS else settings.link or self.link
        self.random = random.Random(f"{seed}/{name}")
        self.serial_number = settings.serial_number or f"SIM{sum(name.encode()):05d}"
        self.faults = Faults()
        self.lock = threading.Lock()
        self.link_breaks = 0  # a connection made before the latest break is dead
        self._answering = threading.local()
        self.unread: str | None = None
        self.witness: Witness | None = None
        self._clock = clock
        self._seed = f"{seed}/{name}"
        self._sensors: dict[tuple[str, str | None], Sensor] = {}
        self._waited_until = self._busy_until = clock.now()
        self._setting_state = False
        self.power_on()
        for state in settings.left:
            self.leave(state)

    # For a model to override

    def power_on(self) -> None:
        """Take the state that the instrument has when switched on."""

    def handle(self, message: str) -> str | None:
        """Act on one message. The link adds the terminator to the reply."""
        raise NotImplementedError

    def greeting(self) -> str:
        """Sent as it is when a client connects."""
        return ""

    def echo(self, received: str) -> str:
        """Sent as it is when characters arrive, before any reply to them."""
        return ""

    def frame(self, reply: str) -> str:
        """The reply as sent; the place to add a prompt."""
        return reply + self.terminator

    def device_clear(self) -> str | None:
        self.unread = None
        return None

    def interrupted(self) -> None:
        """A new message has come before the last reply was read, on a link that can tell."""

    def status_byte(self) -> int:
        return 0

    def go_to_local(self) -> None:
        """The link has returned the panel to the operator."""

    def select_range(self, quantity: str | None, value: float) -> None:
        """Somebody picks a range on the front panel."""

    def leave(self, state: str) -> None:
        """Take one of `known_states`, by default through the messages in `state_commands`."""
        self._setting_state = True
        try:
            for message in self.state_commands.get(state, ()):
                self.unread = self.handle(message) or self.unread
        finally:
            self._setting_state = False

    @classmethod
    def known_states(cls) -> set[str]:
        return set(cls.state_commands)

    # For a model to use

    def now(self) -> float:
        return max(self._clock.now(), self._waited_until)

    def busy_for(self, seconds: float) -> None:
        """Delay the next reply. Commands without a reply use this and never wait themselves."""
        self._busy_until = max(self._busy_until, self.now()) + seconds

    def wait_until(self, time: float = 0.0) -> None:
        """Let time pass, until the instrument is no longer busy at least. Only in a query."""
        time = max(time, self._busy_until)
        remaining = time - self.now()
        if remaining > 0 and not self._setting_state:
            self.lock.release()
            try:
                self._clock.sleep(remaining)
            finally:
                self.lock.acquire()
                # Cleared even if the clock has raised, so that a stopping run can still be served.
                self._busy_until = min(self._busy_until, self.now())
            self._waited_until = max(self._waited_until, time)
            self.catch_up()

    @property
    def gave_reading(self) -> bool:
        """Of the message that this thread answers. Another link may be served while it waits."""
        return getattr(self._answering, "gave_reading", False)

    @gave_reading.setter
    def gave_reading(self, given: bool) -> None:
        self._answering.gave_reading = given

    def begin_reading(self) -> None:
        """Call once in each query that gives measured values, before working them out."""
        if self._setting_state:
            return
        self.gave_reading = True
        for event in self.faults.next_reading():
            self._start_event(event, self.now())
        self.busy_for(self.settings.reply_delay)
        self.wait_until()

    def latest_update(self, updates: Updates) -> int:
        """The last update that is complete. It stands still while the instrument is frozen."""
        return updates.latest(min(self.faults.frozen_since(), self.now()))

    def true_value(
        self, quantity: str, terminal: str | None = None, span: tuple[float, float] | None = None
    ) -> float | None:
        """What is wired to a terminal (by default, to the quantity's own), or None if nothing."""
        input = self.settings.inputs.get(terminal or quantity)
        start, end = span or (self.now(), self.now())
        try:
            return self.physics.mean(quantity, input, start, end)
        except ScenarioError:
            return None

    def indicate(
        self,
        quantity: str,
        true: float,
        *,
        input: str | None = None,
        limit: float = 0.0,
        noise: float = 0.0,
        resolution: float = 0.0,
        update: int | None = None,
        overrides: Imperfections | None = None,
    ) -> float:
        """What is shown for a true value, given the maker's error limit at that value.

        The same `update` gives the same indication. Drift and freezing are applied here; a model
        asks `faults.active` about "overload", "open", "peak-over" and "no-value" itself.
        """
        sensor = self._sensor(quantity, input, overrides)
        frozen = self.faults.active("frozen", quantity, input)
        # Where the updates stand still, the last of them is shown, even if nobody has read it yet.
        frozen &= update is None or self.faults.frozen_since() == math.inf
        if (frozen or sensor.holds(update)) and sensor.last is not None:
            return sensor.last
        if quantity in ("dc_voltage", "dc_current"):
            true *= self.faults.sign(quantity, input)
        true += self.faults.drift(quantity, input, true, self.now())
        return sensor.indicate(true, limit, noise, resolution, update)

    def fixed_error(self, quantity: str, true: float, input: str | None, limit: float) -> float:
        """The part of an indication's error that does not average out."""
        drift = self.faults.drift(quantity, input, true, self.now())
        return self._sensor(quantity, input, None).error(true, limit) + drift

    def _sensor(self, quantity: str, input: str | None, overrides: Imperfections | None) -> Sensor:
        if (quantity, input) not in self._sensors:
            seed, specific = f"{self._seed}/{quantity}/{input}", self.settings.quantities
            sensor = Sensor(seed, self.settings, specific.get(quantity), overrides)
            self._sensors[quantity, input] = sensor
        return self._sensors[quantity, input]

    # For the links

    def catch_up(self) -> None:
        """Let the events happen whose time has come."""
        now = self.now()
        for start, event in self.faults.due(now):
            self._start_event(event, start)
        self.faults.expire(now)

    def _start_event(self, event: BenchEvent, start: float) -> None:
        # A fault of replies is told when it finds one to spoil.
        if self.witness and isinstance(event, Change | Fault) and not isinstance(event, ReplyFault):
            self.witness(Happening(start, self.name, event.kind, event.duration))
        if isinstance(event, Change):
            self.physics.apply(event, start)
        elif isinstance(event, PanelChange):
            if event.range is not None:
                self.select_range(event.quantity, event.range)
            if event.state is not None:
                self.leave(event.state)
        elif isinstance(event, Fault):
            self._start_fault(event, start)

    def _start_fault(self, fault: Fault, start: float) -> None:
        if fault.kind in ("close", "unplug", "restart", "swap"):
            self.link_breaks += 1
        if isinstance(fault, Swap):
            self.serial_number = fault.serial_number
            self._seed += fault.serial_number
            self._sensors.clear()
        if fault.kind in ("restart", "swap"):
            self.power_on()
        elif fault.kind == "plug":
            self.faults.end("unplug", "silent", "refuse")
        elif fault.kind != "close":
            self.faults.begin(fault, start)
