"""The `manual` instrument: the operator reads it and types the value."""

from collections.abc import Sequence

from benchmu.acquisition.prompts import Prompt, Prompts
from benchmu.acquisition.worker import Abandoned, WorkerClock
from benchmu.config.bench import Instrument
from benchmu.config.plan import Measurand, Step
from benchmu.quantities import Quantity, format_quantity, is_far_from_others
from benchmu_drivers import Channel, Confirmation, Driver, Exchange, Identity, Reading


class ManualDriver(Driver):
    name = "manual"
    description = "Any instrument that the operator reads"
    confirmation = Confirmation.USER

    def __init__(self, instrument: Instrument, prompts: Prompts, worker_clock: WorkerClock) -> None:
        # The base class sets up a link, and there is none.
        self.resource = ""
        self.identity = None
        self.set_up = {}
        self._instrument = instrument
        self._prompts = prompts
        self._worker_clock = worker_clock
        self._abandoned = False
        self._measurands: Sequence[Measurand] = ()
        self._earlier_values: dict[str, list[float]] = {}

    def expect(self, step: Step) -> None:
        """The readings to come are this step's. Those of its repeats belong together."""
        self._measurands = step.measurands
        if step.repeat == 1:
            self._earlier_values = {name: [] for name in step.measured_channels}

    def connect(self) -> Identity:
        instrument = self._instrument
        return Identity("", instrument.description or "Read by hand", instrument.serial, "", "")

    def read(self, channels: Sequence[Channel]) -> Exchange:
        self._abandoned = False
        return Exchange(tuple(self._reading(channel.name) for channel in channels), "")

    def abandon(self) -> None:
        """Take the open question back: its step is over."""
        self._abandoned = True
        self._worker_clock.signal.set()

    def interrupt(self) -> None:
        """The wait for an answer ends with the worker's clock."""

    def close(self) -> None:
        """There is nothing to close."""

    def _reading(self, name: str) -> Reading:
        """A doubtful value is asked for once more, and the second answer is used."""
        reading = self._ask(name)
        if reading.value is not None and (doubt := self._doubt(name, reading.value)):
            reading = self._ask(name, f"{doubt} ")
        if reading.value is not None and name in self._earlier_values:
            self._earlier_values[name].append(reading.value)
        return reading

    def _doubt(self, name: str, value: float) -> str:
        unit, size = self._instrument.channels[name].unit, 0.0
        typed = f"You typed {format_quantity(value, unit)}"
        for measurand in self._measurands:
            if measurand.expression.text.strip() != name or measurand.statistic == "slope":
                continue
            in_its_unit = Quantity(value, unit).to(measurand.unit)
            if measurand.plausible and not measurand.plausible.limits.contains(in_its_unit):
                return f"{typed}, which is not plausible here."
            for end in measurand.requirement.limits.ends if measurand.requirement else ():
                size = max(size, abs(Quantity(end, measurand.unit).to(unit)))
        earlier_values = self._earlier_values.get(name, [])
        if is_far_from_others(value, earlier_values, size):
            return f"{typed}, far from the {format_quantity(earlier_values[-1], unit)} before it."
        return ""

    def _ask(self, name: str, doubt: str = "") -> Reading:
        channel = self._instrument.channels[name]
        unit = str(channel.unit)
        text = f"{doubt}Read {channel.label}" + (f", in {unit}" if unit else "")
        prompt = Prompt(text, "reading", unit, channel.unit_as_read.qualifier, channel.quantity)
        question = self._prompts.ask(prompt, self._worker_clock.signal.set)
        try:
            while not isinstance(question.answer, Reading):
                if self._abandoned:
                    raise Abandoned
                self._worker_clock.wait()
        finally:
            self._prompts.withdraw(question)
        return question.answer
