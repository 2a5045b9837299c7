"""A scenario brought to life: its physics, its instruments and their servers."""

import itertools
import sys
import threading
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any, Literal, Self

from benchmu_sim.answers import Operator
from benchmu_sim.bench_events import AnyEvent, Change
from benchmu_sim.clock import Clock, RealClock
from benchmu_sim.errors import ScenarioError
from benchmu_sim.ground_truth import Witness
from benchmu_sim.instrument import Instrument
from benchmu_sim.links.conversation import LinkBroken
from benchmu_sim.links.listener import HOST, Listener, Serve
from benchmu_sim.links.prologix import Adapter
from benchmu_sim.links.stream import serve_stream
from benchmu_sim.links.vxi11 import serve_vxi11
from benchmu_sim.physics import Physics
from benchmu_sim.registry import model_class
from benchmu_sim.scenario import Scenario, parse_event
from benchmu_sim.settings import ADAPTERS

_RESOURCES = {
    "tcp": "TCPIP::{host}::{port}::SOCKET",
    "vxi11": "TCPIP::{host},{port}::inst0::INSTR",
    "serial": "ASRLsocket://{host}:{port}::INSTR",
    "serial-socket": "ASRLsocket://{host}:{port}::INSTR",
    "prologix": "PRLGX-TCPIP::{host}::{port}::INTFC",
    "ar488": "PRLGX-ASRL::socket://{host}:{port}::INTFC",
}


class _InterruptibleClock:
    """An application's clock may raise in `sleep` to stop a run, which only ends that link."""

    def __init__(self, clock: Clock) -> None:
        self.now = clock.now
        self._sleep = clock.sleep

    def sleep(self, seconds: float) -> None:
        try:
            self._sleep(seconds)
        except BaseException as interruption:
            raise LinkBroken from interruption


def _fixed_ports(scenario: Scenario) -> dict[str, int]:
    """The scenario's ports, else each model's own, or the next one up that is not yet used."""
    ports = {name: x.port for name, x in scenario.instruments.items() if x.port}
    for name, settings in scenario.instruments.items():
        usual = itertools.count(model_class(settings.model).port)
        ports.setdefault(name, next(port for port in usual if port not in ports.values()))
    return ports


class SimulatedBench:
    """Serves a scenario's instruments on loopback for the length of a `with` block.

    `resources` gives each instrument's VISA resource string while the bench is served.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        clock: Clock | None = None,
        seed: int | None = None,
        ports: Literal["free", "fixed"] = "free",
    ) -> None:
        self.scenario = scenario
        self.resources: dict[str, str] = {}
        self.adapters: dict[str, Adapter] = {}
        self._fixed_ports = _fixed_ports(scenario) if ports == "fixed" else {}
        self._stopping = threading.Event()
        self._servers = ExitStack()
        self._clock: Clock = _InterruptibleClock(clock or RealClock(self._stopping))
        seed = scenario.seed if seed is None else seed
        self._physics = Physics(scenario.mains, scenario.room, scenario.product, self._clock, seed)
        self._instruments = {
            name: model_class(settings.model)(name, settings, self._physics, self._clock, seed)
            for name, settings in scenario.instruments.items()
        }
        self._operator = Operator(scenario.answers, self._physics, self.inject, seed)
        for event in scenario.events:
            self._schedule(event, 0.0)

    def __enter__(self) -> Self:
        self._stopping.clear()
        with ExitStack() as servers:
            try:
                listener = Listener(self._stopping)
                servers.callback(listener.close)
                for name, instrument in self._instruments.items():
                    if instrument.settings.link not in ADAPTERS:
                        self.resources[name] = self._serve(instrument, listener, servers)
                for kind in ADAPTERS:
                    self._serve_bus(kind, listener)
                listener.start()
            finally:
                servers.callback(self._stopping.set)
            self._servers = servers.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._servers.close()

    @property
    def output_on(self) -> bool:
        """Is a source or a tester energising the product?"""
        for instrument in self._instruments.values():
            with instrument.lock:
                instrument.catch_up()
        return self._physics.output_on

    def truth(self, quantity: str, input: str | None = None, at: float | None = None) -> float:
        """The true value now, or at a time on the bench's clock."""
        return self._physics.value(quantity, input, at)

    def inject(self, event: Mapping[str, Any]) -> None:
        """Add an event, from any thread. Its `at` and `reading` count from now."""
        self._schedule(parse_event(event, self.scenario), self._clock.now())

    def cue(self, name: str) -> None:
        """Add the events that the scenario has under this name, if any."""
        for event in self.scenario.cues.get(name, ()):
            self.inject(event)

    def watch(self, witness: Witness) -> None:
        """Tell `witness` of each reading and fault. It runs in the instrument's own thread."""
        for instrument in self._instruments.values():
            instrument.witness = witness

    def answer(self, prompt: str) -> str | None:
        """What the simulated operator does and replies, or None if no answer matches."""
        return self._operator.answer(prompt)

    def _schedule(self, event: AnyEvent, now: float) -> None:
        if isinstance(event, Change) and event.reading is None:
            self._physics.apply(event, now + event.at)
        elif event.instrument is not None:
            self._instruments[event.instrument].faults.schedule(event, now)

    def _serve(self, instrument: Instrument, listener: Listener, servers: ExitStack) -> str:
        kind = instrument.link_kind
        if sys.platform != "win32" and kind == "serial" and not self._fixed_ports:
            from benchmu_sim.links.terminal import Terminal

            terminal = Terminal(instrument, self._stopping)
            servers.callback(terminal.close)
            return f"ASRL{terminal.path}::INSTR"
        serve = serve_vxi11 if kind == "vxi11" else serve_stream
        return self._listen(instrument, kind, serve, listener)

    def _serve_bus(self, kind: str, listener: Listener) -> None:
        """The instruments with this kind of link share one adapter."""
        bus: dict[int, Instrument] = {}
        for each in (x for x in self._instruments.values() if x.settings.link == kind):
            address = each.settings.gpib_address or len(bus) + 1
            if bus.setdefault(address, each) is not each:
                raise ScenarioError(
                    f"instruments.{each.name}: {bus[address].name} has GPIB address {address} "
                    "already; give each its own `gpib_address`"
                )
        if bus:
            self.adapters[kind] = adapter = Adapter(kind, bus)
            resource = self._listen(next(iter(bus.values())), kind, adapter.serve, listener)
            self.resources |= {each.name: resource for each in bus.values()}

    def _listen(self, instrument: Instrument, kind: str, serve: Serve, listener: Listener) -> str:
        port = self._fixed_ports.get(instrument.name, 0)
        try:
            port = listener.listen(instrument, serve, port)
        except OSError as error:
            raise ScenarioError(
                f"instruments.{instrument.name}: cannot listen on port {port} ({error.strerror}); "
                "stop what is using it, or give the instrument another `port`"
            ) from None
        return _RESOURCES[kind].format(host=HOST, port=port)
