"""Replies that are late by any amount, on a line that reopening does not empty. No real time."""

import random
from collections import deque

import pytest

from benchmu_drivers import LinkError, Timeout, driver_class
from support.rig import channel

IDENTITY = b"MAKER,METER,7,1.0\n"


class UnreliableLine:
    """Replies keep their order. None in the queue is a stall that outlasts one timeout.

    Each reading is a new number, whose thousandths say which query it answers.
    """

    def __init__(self, seed, faults):
        self.draw = random.Random(seed)
        self.faults = faults
        self.queue = deque()
        self.count = 0

    def send(self, data):
        reply = IDENTITY
        if data != b"*IDN?\n":
            self.count += 1
            reply = f"+{self.count}.00{data.decode()[1]}E+00\n".encode()
        cut = self.draw.randrange(1, len(reply))
        outcomes = {
            "late": [*[None] * self.draw.randint(1, 3), reply],
            "lost": [],
            "cut": [reply[:cut]],
            "split": [reply[:cut], None, reply[cut:]],
            "duplicate": [reply, reply],
            "unsolicited": [b"+9.99E+05\n", reply],
        }
        is_faulty = self.draw.random() < 0.12
        fault = self.draw.choice(self.faults)
        # Identities are counted, so copies of them on top of delays are beyond any proof.
        is_faulty &= not (fault == "duplicate" and reply == IDENTITY and "late" in self.faults)
        self.queue += outcomes[fault] if is_faulty else [reply]

    def receive(self, wait):
        if not self.queue or (data := self.queue.popleft()) is None:
            raise Timeout
        return data

    def unasked(self, wait):
        """What is on its way mostly arrives at the worst moment, just after a quick look."""
        has_come = self.queue and self.queue[0] and (wait or self.draw.random() < 0.2)
        return self.queue.popleft() if has_come else b""

    def clear(self):
        pass

    close = clear


@pytest.mark.parametrize("queries", [1, 2])
@pytest.mark.parametrize(
    "faults",
    [
        ["late"],
        ["late", "lost", "cut", "split"],
        ["duplicate"],
        ["late", "duplicate"],
        ["late", "unsolicited"],
    ],
    ids="-".join,
)
@pytest.mark.slow
def test_a_value_is_always_the_answer_to_its_own_query(queries, faults):
    channels = [channel("dc_voltage", name=f"c{n}", query=f"Q{n}?") for n in range(queries)]
    accepted = 0
    for seed in range(150):
        line = UnreliableLine(seed, faults)
        driver = driver_class("scpi")("ASRL1", channels, opener=lambda line=line: line)
        for _ in range(25):
            try:
                driver.connect()
                while True:
                    first = line.count + 1
                    values = [reading.value for reading in driver.read(channels).readings]
                    assert values == [float(f"{first + n}.00{n}") for n in range(queries)], seed
                    accepted += 1
            except LinkError:
                driver.close()
    assert accepted > 500
