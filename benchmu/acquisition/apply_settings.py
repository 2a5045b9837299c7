"""Bringing the supply and the instruments to what a step asks, by command or by hand."""

import math
from collections.abc import Mapping

from benchmu.acquisition.going_back import position_of
from benchmu.acquisition.going_live import GoingLive
from benchmu.acquisition.run_state import Activity, Run
from benchmu.acquisition.worker import SettingsRequest, Worker
from benchmu.config.bench import MANUAL
from benchmu.config.plan import SUPPLY, Regulation, Settings, Step
from benchmu.quantities import Quantity, format_quantity, parse_quantity
from benchmu.session import Applied, MadeSafe, SwitchingOn
from benchmu_drivers import Setting
from benchmu_drivers.dialects.ac_source import AcSource

_TRIES = 3
_MOST_TRIMS = 12
_THERMOSTAT_LOOK_S = 2.0
_LARGEST_TRIM = 0.15  # of the voltage, so that one wrong reading cannot send it far
_SUPPLY_QUANTITIES = ("ac_voltage", "dc_voltage", "frequency")


def _in_words(settings: Settings) -> str:
    words = {True: "on", False: "off"}
    return ", ".join(
        f"{key.replace('_', ' ')} {words[value] if isinstance(value, bool) else value}"
        for key, value in settings.items()
    )


class SettingsApplier:
    def __init__(self, run: Run, *, resumed: bool) -> None:
        """The run that was cut off may have left the supply on."""
        switched = any(SUPPLY in step.settings for step in run.needed.setup.plan.steps)
        self.on_by_hand = resumed and switched and run.needed.source is None
        self.going_live = GoingLive(run)
        self._run = run

    def due(self, step: Step, target: str) -> dict[str, Setting]:
        """What must still be set. An instrument is told the step's own again; a person is not."""
        run = self._run
        in_force, own = run.evaluator.in_force.get(target, {}), step.own_settings.get(target, {})
        driver = run.needed.abilities.drivers.get(run.needed.instrument_for(target) or "")
        repeated = own if driver and driver.settings else {}
        due = {
            key: value
            for key, value in step.settings.get(target, {}).items()
            if key in repeated or in_force.get(key) != value
        }
        if (
            target == SUPPLY
            and step.voltage_trimmed
            and "voltage" in in_force
            and "voltage" not in own
        ):
            due.pop("voltage", None)
        return due

    def apply(self, step: Step, target: str, settings: Mapping[str, Setting]) -> None:
        if not settings:
            return
        run = self._run
        instrument = run.needed.instrument_for(target)
        commands, by_hand = run.needed.abilities.split(instrument, settings)
        in_force = run.evaluator.in_force.get(target, {})
        was_on, on = bool(in_force.get("output")), settings.get("output")
        if on and not was_on and commands:
            steps = run.needed.setup.plan.steps
            ahead = steps[position_of(steps, step.key) :]
            self.going_live.permit(target, {**in_force, **settings}, ahead)
        elif on and not was_on:
            self.going_live.await_trips()
        run.pool.discard_old_readings()
        if instrument and commands:
            if on and not was_on:
                run.recorder.record(SwitchingOn, target)
                run.recorder.save()  # so that a crash leaves word of it
            helped = self._command(instrument, commands, settings)
            run.recorder.record(Applied, target, dict(settings), helped)
            if was_on and on is False:
                self.going_live.switched_off(target)
        elif target == SUPPLY:
            self._supply_by_hand(step, by_hand)
        else:
            hint = " The polarity is that of the sample's mains." if "polarity" in by_hand else ""
            run.ask(f"Set {target} to {_in_words(by_hand)}.{hint}")
            run.recorder.record(Applied, target, by_hand, True)

    def share_conditions(self, step: Step) -> None:
        """Tell the source within which limits an instrument watches the voltage in this step."""
        source, bench = self._run.source, self._run.needed.setup.bench
        if not (source and isinstance(source.driver, AcSource)):
            return
        bands = []
        for name, condition in step.conditions.items():
            channel, limits = bench.channels[name], condition.requirement.limits
            by_hand = bench.instruments[channel.instrument].driver == MANUAL
            if channel.quantity == "ac_voltage" and not (by_hand or condition.cycling):
                volts = Quantity(1.0, channel.unit).to("V")
                bands.append((volts * (limits.lower or 0.0), volts * (limits.upper or math.inf)))
        source.driver.watched_bands = bands

    def let_updates_pass(self, step: Step) -> None:
        """An instrument's update in progress began before the change."""
        timed = step.sampling.within is not None
        if not timed:
            self._run.confirm_source()  # which may still be on its way to the voltage
        self._run.pool.discard_old_readings()
        # A timed reading has no time to lose: it begins as soon as its conditions are seen.
        conditions = () if timed else step.conditions
        regulated = [step.regulation.channel] if step.regulation else []
        channels = (*step.measured_channels, *step.settling_channels, *conditions, *regulated)
        workers = self._run.pool.workers_of(channels)
        longest = max((worker.driver.update_interval or 0.0 for worker in workers), default=0.0)
        self._run.wait(longest, "Waiting for the instruments to update")

    def off_target(self, regulation: Regulation) -> bool:
        last = self._run.evaluator.last_reading(regulation.channel)
        if last is None or not last[0].tells_of(regulation.channel):
            return False
        return abs((last[1] or 0.0) - regulation.target) > regulation.tolerance

    def regulate(self, step: Step, regulation: Regulation) -> None:
        run, name = self._run, regulation.channel
        unit = run.needed.setup.bench.channels[name].unit
        target = format_quantity(regulation.target, unit)
        for _ in range(_MOST_TRIMS):
            run.activity = Activity(f"Regulating {name} to {target}")
            present = parse_quantity(run.evaluator.in_force[SUPPLY]["voltage"]).to("V")
            value = self._value_under_load(step, regulation, present)
            if value is None or value < regulation.target / 4:
                run.give_up(
                    f"{name} is missing or far below {target}, so the supply was not raised. "
                    f"Check that the sample is connected and switched on.{self._plate(regulation)}",
                )
            if abs(value - regulation.target) <= regulation.tolerance:
                return
            factor = (regulation.target / value) ** (1 / regulation.exponent)
            factor = min(max(factor, 1 - _LARGEST_TRIM), 1 + _LARGEST_TRIM)
            voltage = min(round(present * factor, 1), regulation.max_voltage)
            voltage = max(voltage, regulation.min_voltage)
            if abs(voltage - present) < 0.01:
                break
            self.apply(step, SUPPLY, {"voltage": f"{voltage:g} V"})
            self.let_updates_pass(step)
        floor = f"{regulation.min_voltage:g} V to" if regulation.min_voltage else "up to"
        run.give_up(
            f"{name} did not come within its tolerance of {target} at {floor} "
            f"{regulation.max_voltage:g} V.{self._plate(regulation)}",
        )

    def switch_off_if_on(self, step: Step) -> None:
        if self._run.evaluator.in_force.get(SUPPLY, {}).get("output"):
            self.apply(step, SUPPLY, {"output": False})

    def switch_off_unless_as_needed(self, step: Step) -> None:
        """After a skip or a step back, the sample may not be set for another voltage."""
        present = self._run.evaluator.in_force.get(SUPPLY, {}).get("voltage")
        same = step.powered and self.due(step, SUPPLY).get("voltage", present) == present
        if self._run.source and not same:
            self.switch_off_if_on(step)
            self.going_live.forget(SUPPLY)

    def _plate(self, regulation: Regulation) -> str:
        plan = self._run.needed.setup.plan
        examples = {each.parameter for each in plan.use.examples}
        values = [
            f"{name} = {plan.parameters[name]}" + (" (an example)" if name in examples else "")
            for name in regulation.origins
        ]
        return f" Compare the rating plate with {', '.join(values)}." if values else ""

    def _new_value(self, channel: str) -> float | None:
        run = self._run
        since = run.inbox.now()
        run.look([channel])
        last = run.evaluator.last_reading(channel)
        return last[1] if last and last[0].began >= since else None

    def _value_under_load(self, step: Step, regulation: Regulation, volts: float) -> float | None:
        """Under a thermostat: once the load is on, and not while it switches."""
        run, value = self._run, self._new_value(regulation.channel)
        condition = step.conditions.get(regulation.channel)
        if condition is None or condition.cycling is None:
            return value
        reachable = regulation.target * (volts / regulation.max_voltage) ** regulation.exponent
        until = run.inbox.now() + condition.cycling.longest_off
        while run.inbox.now() < until:
            if value is None or value < reachable - regulation.tolerance:
                run.wait(_THERMOSTAT_LOOK_S, "Waiting for the load to switch on")
            before, value = value, self._new_value(regulation.channel)
            on = value is not None and value >= reachable - regulation.tolerance
            if on and value and before and abs(value - before) <= 2 * regulation.tolerance:
                break
        return value

    def switch_off_by_hand(self) -> None:
        if self.on_by_hand:
            self._run.ask("Switch the supply off.")
            self.on_by_hand = False
            self._run.recorder.record(Applied, SUPPLY, {"output": False}, True)
            self._run.recorder.record(MadeSafe, SUPPLY, True, "by the operator")

    def _command(self, instrument: str, commands: Settings, stated: Settings) -> bool:
        """Returns whether the operator had to help."""
        run = self._run
        worker, helped, fault = run.pool.workers[instrument], False, ""
        for tries_left in reversed(range(_TRIES)):
            run.checkpoint()
            run.activity = Activity(f"Setting {instrument}: {_in_words(stated)}")
            job = self._submit(worker, commands)
            if job.done and not (job.error or job.missed):
                return helped
            missed = _in_words({key: stated.get(key, value) for key, value in job.missed.items()})
            fault = f"It did not take {missed}." if missed else job.error or worker.fault
            # A command that switches on is never sent again blindly.
            if not job.done or (job.error and commands.get("output") is True):
                break
            if missed and tries_left:
                run.ask(f"{instrument} did not take {missed}. Set it on the front panel.")
                helped = True
        run.give_up(f"{instrument} could not be set. {fault}")

    def _submit(self, worker: Worker, commands: Settings) -> SettingsRequest:
        """Waits for as long as the instrument stays connected."""
        run, job = self._run, worker.submit(commands)
        patience = run.needed.setup.plan.patience
        try:
            while not run.wait_for(lambda: job.done, run.inbox.now() + patience):
                if not worker.connected:
                    break
        finally:
            worker.cancel_job()
        return job

    def _supply_by_hand(self, step: Step, settings: dict[str, Setting]) -> None:
        run = self._run
        if not (step.powered and settings.get("output", True)):
            if "output" in settings:
                run.ask("Switch the supply off.")
            self.on_by_hand = False
            run.recorder.record(Applied, SUPPLY, settings, True)
            return
        wanted = {**step.settings[SUPPLY], **run.evaluator.in_force.get(SUPPLY, {}), **settings}
        values = ", ".join(str(wanted[key]) for key in ("voltage", "frequency") if key in wanted)
        limit = f", current limit {wanted['current_limit']}" if "current_limit" in wanted else ""
        request = f"Set the supply to {values}{limit}"
        request += " and switch it on." if "output" in settings else "."
        self.on_by_hand, complaint = True, ""
        for _ in range(_TRIES):
            run.ask(request + complaint)
            run.recorder.record(Applied, SUPPLY, settings, True)
            # A timed reading cannot wait for this check; its conditions are still judged.
            if (
                step.regulation
                or step.sampling.within
                or not (complaint := self._supply_complaint(step))
            ):
                return

    def _supply_complaint(self, step: Step) -> str:
        run = self._run
        channels = run.needed.setup.bench.channels
        names = [name for name in step.conditions if channels[name].quantity in _SUPPLY_QUANTITIES]
        self.let_updates_pass(step)
        run.look(names)
        for record in run.attempt.monitors.records(run.inbox.now(), final=False):
            if record.channel.name in names and not record.in_limits:
                return f" {record.present_state}"
        return ""
