"""Commissioning a simulated bench whose idle time is skipped."""

import math
import tomllib
from contextlib import contextmanager

import tomlkit

from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.runner import Runner
from benchmu.commissioning import Commissioning, Request
from benchmu.config.setup import load_setup
from benchmu_sim import SimulatedBench, parse_scenario


class Laboratory:
    def __init__(self, folder, simulated, clock):
        self.folder, self.simulated, self.clock = folder, simulated, clock
        self.bench = folder / "bench.toml"
        self.asked = []
        self._runs = 0

    def write_bench(self, text):
        document = tomlkit.parse(text)
        for name, resource in self.simulated.resources.items():
            document["instruments"][name]["resource"] = resource
        self.bench.write_text(tomlkit.dumps(document), encoding="utf-8")

    def begin(self, answer=lambda text: "", out="records", **keys):
        def answerer(text):
            self.asked.append(text)
            return answer(text)

        request = Request(self.bench, self.folder / out, "Ann", **keys)
        self.work = Commissioning(request, clock=self.clock, answerer=answerer)
        self.work.start()
        return self.work

    def commission(self, *arguments, **keys):
        return {each.record.instrument: each for each in self.begin(*arguments, **keys).result()}

    def run(self, plan):
        self._runs += 1
        (self.folder / "plan.toml").write_text(plan, encoding="utf-8")
        setup = load_setup(self.folder / "plan.toml", self.bench)
        self.session = self.folder / f"{self._runs}.benchmu"
        runner = Runner(
            setup, self.session, operator="Ann", clock=self.clock, answerer=lambda _: ""
        )
        runner.start()
        return runner.result()


@contextmanager
def laboratory(folder, bench, simulators=None, **scenario):
    """Each instrument is played by its driver's namesake, with the keys in `simulators`."""
    instruments = {
        name: {"model": keys["driver"], **(simulators or {}).get(name, {})}
        for name, keys in tomllib.loads(bench)["instruments"].items()
        if keys["driver"] != "manual"
    }
    clock = RunClock(math.inf)
    tables = {"seed": 1, **scenario, "instruments": instruments}
    with SimulatedBench(parse_scenario(tables), clock=clock) as simulated:
        lab = Laboratory(folder, simulated, clock)
        lab.write_bench(bench)
        yield lab


def outcomes(saved):
    return {check.name: check.outcome for check in saved.record.checks}


def finding(saved, name):
    return next(check.sentence for check in saved.record.checks if check.name == name)


SOURCE = """
[instruments.source]
driver = "gwinstek-asr3000"
max_voltage = "264 V"
max_current = "16 A"
"""
ANALYSER = """
[instruments.analyser]
driver = "hioki-pw3336"

[channels.volts]
instrument = "analyser"
quantity = "ac_voltage"
"""
METER = """
[instruments.meter]
driver = "scpi"

[channels.mains]
instrument = "meter"
quantity = "ac_voltage"
query = "MEAS:VOLT:AC?"
accuracy = { reading = "0.5 %", offset = "0.1 V" }
"""
