"""Chroma 19032 with a stored program, as its sister models are documented."""

import math
from collections.abc import Mapping
from typing import ClassVar, Literal

from pydantic import NonNegativeFloat, PositiveFloat

from benchmu_sim.leakage import FaultCondition, Polarity
from benchmu_sim.scpi import ScpiInstrument, command
from benchmu_sim.scpi_syntax import Command, ScpiError, parse_switch
from benchmu_sim.settings import InstrumentSettings, ScenarioTable

_NOT_RUN, _USER_STOP, _CANNOT_TEST, _TESTING, _PASS = 112, 113, 114, 115, 116
_FAIL = 65  # a placeholder: the codes of a failed leakage step are not documented
_NO_VALUE = "+9.910000E+37"
_ROOT = "[SOURce:]SAFEty"
_OF_A_STEP = {
    "network": "DEVice",
    "line": "LINE",
    "earth": "GSWItch",
    "meter": "METEr",
    "upper": "LIMit[:HIGH]",
    "offset": "CURRent:OFFSet",
    "lowest_voltage": "POWer:VOLTage:LOW",
}


class ProgramStep(ScenarioTable):
    mode: Literal["LC", "GB", "AC", "DC", "IR"] = "LC"
    time: PositiveFloat = 2.0
    polarity: Polarity = "normal"
    fault: FaultCondition = "none"
    upper: PositiveFloat = 6e-3
    offset: NonNegativeFloat = 0.0
    lowest_voltage: NonNegativeFloat = 0.0


class ProgramSettings(InstrumentSettings):
    steps: tuple[ProgramStep, ...] = (ProgramStep(),)


class Chroma19032(ScpiInstrument):
    """A failed step ends the program. Steps other than leakage always pass."""

    model = "chroma-19032"
    variants = ("19032",)
    Settings: ClassVar[type[InstrumentSettings]] = ProgramSettings
    settings: ProgramSettings
    link = "serial"
    baud_rate = 9600
    port = 1932
    state_commands: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "running": ("SAFE:STAR",),
        "stopped": ("SAFE:STOP",),
        "interlock-open": (),
        "reporting": ("SAFE:RES:AREP ON",),
    }
    _interlock_open = _reporting = False
    _report: str | None = None

    def identity(self) -> str:
        return f"Chroma,19032,{self.serial_number},1.00-SIM"

    def reset(self) -> None:
        super().reset()
        self._results = [(_NOT_RUN, _NO_VALUE)] * len(self.settings.steps)
        self._halt()

    def leave(self, state: str) -> None:
        super().leave(state)
        self._interlock_open |= state == "interlock-open"

    def catch_up(self) -> None:
        super().catch_up()
        while self.now() >= self._step_ends:
            code, _ = self._results[self._step] = self._result(self.settings.steps[self._step])
            if code == _PASS and self._step + 1 < len(self._results):
                self._begin(self._step + 1, self._step_ends)
            else:
                self._halt()
                if self._reporting and self.link_kind != "vxi11":
                    self._report = '"PASS"' if code == _PASS else '"FAIL"'

    def frame(self, reply: str) -> str:
        """A report that fell due since the last reply comes before this one."""
        report, self._report = self._report, None
        return (super().frame(report) if report else "") + super().frame(reply)

    @command(f"{_ROOT}:RESult:AREPort")
    def set_reporting(self, call: Command) -> None:
        self._reporting = parse_switch(call.only())

    @command(f"{_ROOT}:RESult:AREPort?")
    def query_reporting(self, call: Command) -> str:
        return self.show(self._reporting)

    @command(f"{_ROOT}:STEP#:LC:{{}}?", each=_OF_A_STEP)
    def query_step(self, call: Command) -> str:
        """The words are placeholders, since no source shows these replies."""
        number, steps = call.suffixes[0] or 0, self.settings.steps
        if not 1 <= number <= len(steps) or steps[number - 1].mode != "LC":
            raise ScpiError(-221)
        step = steps[number - 1]
        single_fault = "SF" if step.fault == "supply-open" else ""
        words = {
            "network": "UL1950",
            "line": single_fault + step.polarity.upper(),
            "earth": self.show(step.fault != "earth-open"),
            "meter": "L,G",
        }
        return words.get(call.which) or f"{getattr(step, call.which):+.6E}"

    @command(f"{_ROOT}:STARt")
    def start(self, call: Command) -> None:
        if self._results and not self._interlock_open and self._step_ends == math.inf:
            self._results = [(_NOT_RUN, _NO_VALUE)] * len(self._results)
            self._begin(0, self.now())

    @command(f"{_ROOT}:STOP")
    def stop(self, call: Command) -> None:
        if self._step_ends < math.inf:
            self._results[self._step] = (_USER_STOP, _NO_VALUE)
            self._halt()

    @command(f"{_ROOT}:STATus?")
    def query_state(self, call: Command) -> str:
        return "STOPPED" if self._step_ends == math.inf else "RUNNING"

    @command(f"{_ROOT}:SNUMber?")
    def query_steps(self, call: Command) -> str:
        return f"{len(self._results):+d}"

    @command(f"{_ROOT}:RESult:ALL[:JUDGment]?")
    def query_codes(self, call: Command) -> str:
        return ",".join(str(code) for code, _ in self._results)

    @command(f"{_ROOT}:RESult:ALL:MODE?")
    def query_modes(self, call: Command) -> str:
        return ",".join(step.mode for step in self.settings.steps)

    @command(f"{_ROOT}:RESult:ALL:MMETerage?")
    def query_values(self, call: Command) -> str:
        self.begin_reading()
        return ",".join(value for _, value in self._results)

    @command("SYSTem:LOCK:RELease")
    def release(self, call: Command) -> None:
        """The panel is not simulated."""

    def _begin(self, index: int, start: float) -> None:
        self._step = index
        self._step_ends: float = start + self.settings.steps[index].time
        self._results[index] = (_TESTING, _NO_VALUE)
        self.physics.energise(self.name, True)

    def _halt(self) -> None:
        self._step_ends = math.inf
        self.physics.energise(self.name, False)

    def _result(self, step: ProgramStep) -> tuple[int, str]:
        if step.mode != "LC":
            return _PASS, "+6.540001E-02"
        if self.faults.active("overload", "leakage_current"):
            return _FAIL, "+9.900000E+37"
        if self.faults.active("no-value", "leakage_current"):
            return _CANNOT_TEST, _NO_VALUE
        true = self.physics.leakage("rms", step.polarity, step.fault, self._step_ends)
        value = self.indicate(
            "leakage_current", true, limit=0.02 * true, noise=0.002 * true, resolution=1e-6
        )
        value = max(value - step.offset, 0.0)
        supply = self.physics.value("ac_voltage", at=self._step_ends)
        passed = value <= step.upper and supply >= step.lowest_voltage
        return _PASS if passed else _FAIL, f"{value:+.6E}"
