"""Nothing is switched on while a trip is blind, or before the operator has seen the voltage."""

from collections.abc import Sequence

from benchmu.acquisition.needed_instruments import NeededInstruments
from benchmu.acquisition.run_state import Activity, Run
from benchmu.config.bench import MANUAL
from benchmu.config.plan import SAMPLE, SUPPLY, Settings, Step
from benchmu.quantities import parse_quantity


class GoingLive:
    """A warning holds until the operator is sent to the bench again while the output is off."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._plan = run.needed.setup.plan
        # By target: how many prompts had been asked then, and the values that were shown.
        self._warned: dict[str, tuple[int, str | None]] = {}

    def ask_and_warn(self, text: str, supply: Settings, ahead: Sequence[Step]) -> None:
        """`text` is the last prompt before benchmu switches the supply on for the steps `ahead`."""
        self._run.ask(f"{text} Then stand clear: {self._warning(SUPPLY, supply, ahead)}")
        self._warned[SUPPLY] = (self._run.prompts.asked, _values(supply))

    def switched_off(self, target: str) -> None:
        """It had been on, with the operator's knowledge."""
        self._warned[target] = (self._run.prompts.asked, None)

    def forget(self, target: str) -> None:
        self._warned.pop(target, None)

    def permit(self, target: str, settings: Settings, ahead: Sequence[Step]) -> None:
        """Returns when the output of `target` may go on. Raises Stopped."""
        run = self._run
        self.await_trips()
        asked, values = self._warned.get(target, (-1, None))
        if asked == run.prompts.asked and values in (None, _values(settings)):
            return
        if (run.prompts.asked or _has_operator(run.needed)) and run.attended():
            run.ask(f"Stand clear: {self._warning(target, settings, ahead)}")
            self._warned[target] = (run.prompts.asked, _values(settings))
            self.await_trips()

    def await_trips(self) -> None:
        run = self._run
        if self._blind():
            run.activity = Activity("Waiting for the channels that have trip limits")
            if not run.wait_for(lambda: not self._blind(), run.inbox.now() + self._plan.patience):
                run.give_up(f"The supply stays off: a trip is not watched. {self._blind()}")

    def _blind(self) -> str:
        run = self._run
        lost = (w for w in run.pool.workers_of(self._plan.trips) if w.fault)
        reasons = [f"{worker.name} does not answer. {worker.fault}" for worker in lost]
        reasons += [f"The sensor of {name} is open." for name in run.trips.open_sensors]
        return " ".join(reasons)

    def _warning(self, target: str, settings: Settings, ahead: Sequence[Step]) -> str:
        values = _values(settings)
        if target != SUPPLY:
            return f"{target} goes on at {values or 'the voltage that is set on its panel'}."
        sentences = [f"the supply goes on at {values}."]
        sentences += [e.sentence for e in self._plan.use.examples if "voltage" in e.parameter]
        highest = max(map(_highest_volts, ahead), default=0.0)
        if highest > _volts(settings):
            sentences.append(f"Later it may rise to {highest:.4g} V.")
        return " ".join(sentences)


def _has_operator(needed: NeededInstruments) -> bool:
    return any(each.driver == MANUAL for each in needed.instruments.values()) or any(
        step.prompts or SAMPLE in step.settings or step.observation or step.end_prompt
        for step in needed.setup.plan.steps
    )


def _values(settings: Settings) -> str:
    return ", ".join(str(settings[key]) for key in ("voltage", "frequency") if key in settings)


def _volts(supply: Settings) -> float:
    return parse_quantity(supply["voltage"]).to("V") if "voltage" in supply else 0.0


def _highest_volts(step: Step) -> float:
    stated = _volts(step.settings[SUPPLY]) if step.powered else 0.0
    return max(stated, step.regulation.max_voltage if step.regulation else 0.0)
