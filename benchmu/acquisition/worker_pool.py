"""The workers of a run, one for each instrument that its plan needs."""

import math
from collections.abc import Callable, Iterable

from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.inbox import Inbox
from benchmu.acquisition.needed_instruments import NeededInstruments
from benchmu.acquisition.prompts import Prompts
from benchmu.acquisition.rounds import Rounds
from benchmu.acquisition.typed_readings import ManualDriver
from benchmu.acquisition.worker import Guard, Worker, WorkerClock
from benchmu.config.bench import MANUAL, Instrument, build_driver, channels_of
from benchmu.config.commissioning import CommissioningRecords
from benchmu.config.plan import Step
from benchmu_drivers import Channel, Driver, Trace


class WorkerPool:
    def __init__(
        self,
        needed: NeededInstruments,
        clock: RunClock,
        inbox: Inbox,
        prompts: Prompts,
        *,
        trace: Trace | None,
        guard: Guard,
        on_fault: Callable[[str], None],
    ) -> None:
        self.workers: dict[str, Worker] = {}
        self.rounds: Rounds | None = None
        self.next_round = 1
        self._clock = clock
        self._inbox = inbox
        self._channels: dict[str, tuple[str, Channel]] = {}
        plan, used = needed.setup.plan, needed.setup.plan.channels

        def worker_for(instrument: Instrument) -> Worker:
            worker_clock, by_hand = WorkerClock(clock), instrument.driver == MANUAL
            driver: Driver = (
                ManualDriver(instrument, prompts, worker_clock)
                if by_hand
                else build_driver(instrument, used, clock=worker_clock, trace=trace)
            )
            return Worker(
                instrument.name,
                driver,
                worker_clock,
                inbox,
                monitor_interval=math.inf if by_hand else plan.monitor_interval,
                guard=guard if plan.trips.keys() & instrument.channels.keys() else None,
                on_fault=on_fault,
                records=None if by_hand else CommissioningRecords(needed.setup, instrument),
            )

        for name, instrument in needed.instruments.items():
            self.workers[name] = worker_for(instrument)
            self._channels |= {key: (name, each) for key, each in channels_of(instrument).items()}
        self._idle_source = worker_for(needed.idle_source) if needed.idle_source else None

    def start(self) -> None:
        for name, worker in self.workers.items():
            self._clock.spawn(worker.run, f"benchmu {name}")

    def workers_of(self, channels: Iterable[str]) -> list[Worker]:
        return [self.workers[name] for name in self._grouped(channels)]

    def monitor(self, channels: Iterable[str]) -> None:
        grouped = self._grouped(channels)
        for name, worker in self.workers.items():
            worker.monitor(grouped.get(name, ()))

    def discard_old_readings(self) -> None:
        """The bench has changed: no measurement that began before now is wanted."""
        for worker in self.workers.values():
            worker.bench_changed = True
            worker.wake()

    def expect_typed(self, step: Step) -> None:
        for worker in self.workers.values():
            if isinstance(worker.driver, ManualDriver):
                worker.driver.expect(step)

    def begin_rounds(self, channels: Iterable[str], interval: float) -> Rounds:
        """No round runs until some are allowed."""
        grouped = self._grouped(channels)
        workers = [self.workers[name] for name in grouped]

        def wake() -> None:
            for worker in workers:
                worker.wake()
            self._inbox.arrived.set()

        self.rounds = Rounds(grouped, interval, self.next_round, self._clock.now, wake)
        for worker in workers:
            worker.rounds = self.rounds
        return self.rounds

    def end_rounds(self) -> None:
        if (rounds := self.rounds) is None:
            return
        self.rounds = None
        rounds.hold(True)
        for worker in self.workers.values():
            worker.rounds = None
            if isinstance(worker.driver, ManualDriver):
                worker.driver.abandon()
        # A scan still under way keeps its old number, and so stays out of the next measurement.
        self.next_round = rounds.number + 1

    def stop(self) -> None:
        """From any thread. Each worker makes its own instrument safe, so none waits for another."""
        for worker in self.workers.values():
            worker.stop()
            if worker.driver.needs_making_safe:
                worker.interrupt()

    def switch_off_idle_source(self) -> None:
        """On a trip, a source that the plan leaves alone is connected just to switch it off."""
        if worker := self._idle_source:
            worker.stop()
            self.workers = {**self.workers, worker.name: worker}
            self._clock.spawn(worker.run, f"benchmu {worker.name}")

    def _grouped(self, channels: Iterable[str]) -> dict[str, tuple[Channel, ...]]:
        grouped: dict[str, tuple[Channel, ...]] = {}
        for name in dict.fromkeys(channels):
            instrument, channel = self._channels[name]
            grouped[instrument] = (*grouped.get(instrument, ()), channel)
        return grouped
