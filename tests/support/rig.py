"""A real driver on its real link to one simulated instrument."""

import contextlib
import re
import time

from benchmu_drivers import Channel, InstrumentError, Status, accuracy_at, driver_class
from benchmu_drivers.links.link_choice import open_link
from benchmu_sim import SimulatedBench, parse_scenario
from support.simulated import SteppedClock

# Long enough for a busy machine; only a test that waits for a timeout shortens it.
PATIENT = 30.0
PERFECT = {"gain_error": 0, "noise": 0}


def channel(quantity, input=None, range=None, name=None, **options):
    return Channel(name or quantity, quantity, input, range, options)


class Rig:
    """`sent` and `rewrite` are at the driver's end; `heard` and `says` at the simulator's."""

    def __init__(self, driver, bench, clock, sent, rewrites):
        self.driver, self.bench, self.clock = driver, bench, clock
        self.sent, self.rewrites = sent, rewrites
        self.instrument = bench._instruments["it"]
        self.heard = []
        self._replies = {}
        self._handle = self.instrument.handle
        self.instrument.handle = self._hear

    def read(self):
        return self.driver.read(self.driver.channels).readings

    def values(self):
        return [reading.value for reading in self.read()]

    def one(self):
        (reading,) = self.read()
        return reading

    def settled(self):
        """The first readings after auto range has found its place."""
        for _ in range(30):
            readings = self.read()
            if all(reading.status is not Status.NO_VALUE for reading in readings):
                break
        return readings

    def inject(self, kind, **keys):
        self.bench.inject({"kind": kind, "instrument": "it", **keys})

    def says(self, pattern, reply):
        """From now on, messages that match get this reply, or what it makes of the true one."""
        self._replies[pattern] = reply

    def rewrite(self, pattern, replacement):
        """From now on, change what the instrument sends."""
        self.rewrites.append((re.compile(pattern.encode()), replacement.encode("latin-1")))

    def reconnect(self):
        self.driver.close()
        return self.driver.connect()

    def persist(self, action, attempts=40):
        """Do as the application does after a fault: connect again, and repeat."""
        for attempt in range(attempts):
            with contextlib.suppress(InstrumentError):
                if attempt:
                    self.clock.sleep(1)
                    self.reconnect()
                return action()
        raise AssertionError("The driver did not recover.")

    def eventually(self, holds):
        """For the effect of a command that has no reply to wait for."""
        deadline = time.monotonic() + 20
        while not holds():
            assert time.monotonic() < deadline
            time.sleep(0.005)

    def limit(self, quantity, reading):
        return accuracy_at(self.driver.accuracy_table(), quantity, reading, (23, 23)).half_width

    def _hear(self, message):
        self.heard.append(message)
        true = self._handle(message)
        for pattern, reply in self._replies.items():
            if re.search(pattern, message):
                return reply(true) if callable(reply) else reply
        return true


class Tapped:
    def __init__(self, link, sent, rewrites):
        self.link, self.sent, self.rewrites = link, sent, rewrites
        self.unasked, self.clear, self.close = link.unasked, link.clear, link.close

    def send(self, data):
        self.sent.append(data.decode().strip())
        self.link.send(data)

    def receive(self, wait):
        data = self.link.receive(wait)
        while self.rewrites and data.strip() and not data.endswith((b"\r", b"\n")):
            data += self.link.receive(wait)
        for pattern, replacement in self.rewrites:
            data = pattern.sub(replacement, data, count=1)
        return data


@contextlib.contextmanager
def rigged(
    name,
    *channels,
    options=None,
    scenario=None,
    timeout=PATIENT,
    connect=True,
    trace=None,
    **simulator,
):
    tables = {"seed": 1, **(scenario or {}), "instruments": {"it": {"model": name, **simulator}}}
    clock, sent, rewrites = SteppedClock(), [], []

    def opener():
        link = open_link(driver.address, driver.link_settings, driver.timeout)
        return Tapped(link, sent, rewrites)

    with SimulatedBench(parse_scenario(tables), clock=clock) as bench:
        driver = driver_class(name)(
            bench.resources["it"],
            channels,
            options=options,
            timeout=timeout,
            clock=clock,
            trace=trace,
            label="it",
            opener=opener,
        )
        rig = Rig(driver, bench, clock, sent, rewrites)
        with contextlib.closing(driver):
            if connect:
                driver.connect()
            yield rig
