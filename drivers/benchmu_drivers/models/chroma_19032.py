"""Chroma 19032 safety analyser, running the program that is loaded on it.

The commands come from the manual of the 19056 and 19057, which are assumed to be the same.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from benchmu_drivers.dialects.scpi import ScpiDriver
from benchmu_drivers.driver_keys import Option
from benchmu_drivers.driver_setup import Confirmation
from benchmu_drivers.errors import Refused, SetupError
from benchmu_drivers.links.wire import shown
from benchmu_drivers.marks import Unconfirmed
from benchmu_drivers.readings import Channel, Exchange, Identity, Reading, Setting, Status

_PASSED = 116
_NOT_FINISHED = {112: "was not reached", 113: "was stopped", 114: "cannot run", 115: "is not over"}
# What each leakage step is set to. No source shows the replies, so they are recorded as they come.
_RECORDED = {"network": "DEV", "line": "LINE", "earth_switch": "GSWI", "meter": "METE"}
_NUMBER = re.compile(r"[+-]?\d+\.?\d*(?:E[+-]?\d\d?)?", re.A)
_WORDS = re.compile(r"[ -~]{1,40}")
_POLL_S = 0.5
_ATTEMPTS_TO_STOP = 5


class Chroma19032(ScpiDriver):
    """Each reading runs the whole program, high-voltage steps included, so `output` must arm it.

    A channel's `input` is the number of a leakage step; left out, the program must have just one.
    """

    name = "chroma-19032"
    description = "Chroma 19032 safety analyser, running a stored program"
    models = ("19032",)
    links = ("RS-232", "GPIB")
    quantities = ("leakage_current",)
    confirmation = Confirmation.EXPERIMENTAL
    needs_making_safe = True
    option_kinds: ClassVar[Mapping[str, Option]] = {
        "program_time": Option(
            "number", "The longest the program may run.", "s", default=120.0, lowest=1
        ),
        "allow_offset": Option(
            "bool", "Accept a step that subtracts an offset; the report says so.", default=False
        ),
    }
    settings: ClassVar[Mapping[str, Option]] = {
        "output": Option("bool", "Whether a reading may run the stored program."),
    }
    caveats = (
        Unconfirmed(
            "The driver for the Chroma 19032 is experimental: its commands are those of sister "
            "models.",
            rest="The Chroma 19032's result codes for a failed step are unconfirmed.",
        ),
        "The network, polarity and fault condition are those of the program stored on the "
        "Chroma 19032, and were not compared with the plan.",
    )

    def validate(self) -> None:
        for channel in self.channels:
            self.checked_range(channel, ())
            if channel.input is not None and not re.fullmatch("[1-9][0-9]?", channel.input):
                raise SetupError(
                    'The input is the number of a leakage step, such as "1".', channel.name, "input"
                )
        self._armed = False

    def model_of(self, identity: Identity) -> str | None:
        return "19032" if "19032" in f"{identity.maker} {identity.model}" else None

    def configure(self) -> None:
        # Left on, it sends its verdict unasked when a run ends or is stopped.
        self.send("SAFE:RES:AREP OFF")
        self._stop()
        self.send("*CLS")
        self._modes = self._per_step("SAFE:RES:ALL:MODE?", int(self.ask_number("SAFE:SNUM?")))
        program = ", ".join(self._modes)
        if self.set_up.get("program", program) != program:
            raise Refused(f"The program has changed from {self.set_up['program']} to {program}.")
        self._steps = {channel.name: self._step(channel) for channel in self.channels}
        self.set_up = {"program": program}
        for step in sorted(set(self._steps.values())):
            self._check_offset(step)
            for key, node in _RECORDED.items():
                query = f"SAFE:STEP{step + 1}:LC:{node}?"
                reply = self.ask_optional(query, "leakage steps' set-up", _WORDS.fullmatch)
                if reply is None:
                    break  # each further one would cost two more time-outs
                self.set_up[f"step_{step + 1}.{key}"] = reply

    def change(self, settings: Mapping[str, Any]) -> dict[str, Setting]:
        if settings.get("output") is False:
            self.switch_off()
        self._armed = settings.get("output", self._armed)
        return {}

    def measure(self, channels: Sequence[Channel]) -> Exchange:
        if not channels:
            return Exchange((), self.ask("SAFE:STAT?"))
        if not self._armed:
            raise Refused("The stored program runs only after the setting `output = true`.")
        # Disarmed unless this run ends well: a run that was cut short is never repeated unasked.
        self._armed = False
        for step in sorted({self._steps[channel.name] for channel in channels}):
            self._check_offset(step)
        self._run()
        count = len(self._modes)
        codes = self._per_step("SAFE:RES:ALL?", count)
        if self._per_step("SAFE:RES:ALL:MODE?", count) != self._modes:
            raise Refused("Another program has been loaded.")
        values = self._per_step("SAFE:RES:ALL:MMET?", count)
        self.prove_in_step()
        steps = [self._steps[channel.name] for channel in channels]
        readings = tuple(self._reading(step, codes[step], values[step]) for step in steps)
        self._armed = all(self.number(code) == _PASSED for code in codes)
        return Exchange(readings, f"{','.join(codes)};{','.join(values)}")

    def switch_off(self) -> None:
        self._armed = False
        self._stop()

    def release(self) -> None:
        self.send("SYST:LOCK:REL")

    def _run(self) -> None:
        self.send("SAFE:RES:AREP OFF", "SAFE:STAR")
        # Without this, the results of an earlier run could pass for those of this one.
        if not self._is_running():
            raise Refused("The program did not start. Check the interlock.")
        give_up = self.clock.now() + self.options["program_time"]
        while self._is_running():
            if self.clock.now() > give_up:
                self._stop()
                raise Refused(
                    "The program ran for longer than 'program_time', and has been stopped."
                )
            self.clock.sleep(_POLL_S)

    def _stop(self) -> None:
        for _ in range(_ATTEMPTS_TO_STOP):
            self.send("SAFE:STOP")
            self.prove_in_step()
            if not self._is_running():
                return
        raise Refused("The tester is still running. Stop it at its panel.")

    def _is_running(self) -> bool:
        reply = self.ask("SAFE:STAT?")
        if reply not in ("RUNNING", "STOPPED"):
            raise self.wire.unexpected(reply)
        return reply == "RUNNING"

    def _per_step(self, query: str, count: int) -> list[str]:
        if count == 0:
            raise Refused("No program is loaded on the tester.")
        reply = self.ask(query)
        fields = [field.strip() for field in reply.split(",")]
        if len(fields) != count:
            raise self.wire.unexpected(reply)
        return fields

    def _step(self, channel: Channel) -> int:
        leakage = [step for step, mode in enumerate(self._modes) if mode == "LC"]
        meant = leakage if channel.input is None else [int(channel.input) - 1]
        if len(meant) != 1 or meant[0] not in leakage:
            raise Refused(
                f"Give {channel.name!r} the number of a leakage (LC) step as its input. "
                f"The loaded program is {shown(', '.join(self._modes))}."
            )
        return meant[0]

    def _ask_of_step(self, step: int, node: str, setting: str) -> float | None:
        reply = self.ask_optional(f"SAFE:STEP{step + 1}:LC:{node}?", setting, _NUMBER.fullmatch)
        return None if reply is None else self.number(reply)

    def _check_offset(self, step: int) -> None:
        """The stored program belongs to the laboratory, so it is not changed."""
        if offset := self._ask_of_step(step, "CURR:OFFS", "leakage offset"):
            fact = f"Step {step + 1} subtracts an offset of {offset * 1e6:g} µA from the leakage."
            if not self.options["allow_offset"]:
                raise Refused(
                    f"{fact} Clear it on the tester, or give the tester `allow_offset = true` in "
                    "the bench file."
                )
            self.add_caveat(fact)

    def _reading(self, step: int, code: str, text: str) -> Reading:
        outcome = int(self.number(code))
        if outcome in _NOT_FINISHED:
            raise Refused(f"Step {step + 1} of the program {_NOT_FINISHED[outcome]}.")
        value = self.value(text)
        if outcome != _PASSED:
            return self._failed(step, outcome, value)
        return Reading(None, value) if isinstance(value, Status) else Reading(abs(value))

    def _failed(self, step: int, code: int, value: float | Status) -> Reading:
        """The tester cut the step short, so the current is not known."""
        if value is Status.OVERLOAD:
            return Reading(None, value)
        upper = self._ask_of_step(step, "LIM", "leakage limit")
        if upper and isinstance(value, float) and abs(value) >= upper:
            return Reading(None, Status.OVERLOAD)
        raise Refused(
            f"The tester failed step {step + 1} with code {code}, which does not always mean too "
            "much leakage. A step also has a lower limit, and limits on the supply voltage and "
            "the load current. See the tester's display for the cause."
        )
