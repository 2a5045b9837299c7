"""Bringing the bench to what a step needs, up to the moment when its readings can begin."""

import math
from collections.abc import Sequence

from benchmu.acquisition.apply_settings import SettingsApplier
from benchmu.acquisition.going_back import position_of
from benchmu.acquisition.run_state import Activity, Run, StepCut
from benchmu.acquisition.typed_readings import ManualDriver
from benchmu.config.plan import SAMPLE, SUPPLY, Step
from benchmu.session import Applied


class StepPreparer:
    def __init__(self, run: Run, applier: SettingsApplier) -> None:
        self._run = run
        self._applier = applier
        self._plan = run.needed.setup.plan

    def prepare(
        self, step: Step, prompts: Sequence[str], warm_ups: list[tuple[Step, float]]
    ) -> None:
        """The supply goes off before the operator is sent to the sample, and on after all else.

        Each of `warm_ups` is taken from the list once the sample has had it.
        """
        run, applier = self._run, self._applier
        self._monitor(step)
        arranged = applier.due(step, SAMPLE)
        supply = applier.due(step, SUPPLY)
        if supply.get("output") is False:
            applier.apply(step, SUPPLY, supply)
        elif step.powered and (arranged or self._needs_it_off(step, prompts)):
            applier.switch_off_if_on(step)
        texts = [*prompts, *map(str, arranged.values())]
        for number, text in enumerate(texts, start=1):
            ahead = self._powered_next(step, warm_ups) if number == len(texts) else ()
            if ahead:
                in_force = run.evaluator.in_force.get(SUPPLY, {})
                first = {**in_force, **applier.due(ahead[0], SUPPLY)}
                applier.going_live.ask_and_warn(text, first, ahead)
            else:
                run.ask(text)
            run.pool.discard_old_readings()
        if arranged:
            run.recorder.record(Applied, SAMPLE, arranged, True)
        while warm_ups:
            earlier, seconds = warm_ups[0]
            self._monitor(earlier)
            self._set(earlier)
            self._regulate(earlier)
            run.wait(seconds, "Warming the sample up again")
            del warm_ups[0]
        self._monitor(step)
        if step.results:
            run.read_states(step)
        if step.sampling.within is not None:
            run.look(step.conditions)
        if self._set(step, switched_off=supply.get("output") is False) or texts:
            applier.let_updates_pass(step)
        for target, settings in step.settings.items():
            # A tester that is armed already goes on with each reading.
            if texts and step.measurands and target != SUPPLY and settings.get("output") is True:
                applier.going_live.permit(target, settings, ())
        if step.sampling.within is not None:
            self._read_early(step)
            self._await_the_supply(step, step.sampling.within)
        if step.watch_wait:
            run.look(step.conditions)
        if step.wait and step.measurands and self._plan.stop_when_invalid:
            self._check_conditions(step)
        if not step.treatment:
            run.wait(step.wait, "Waiting")
        self._regulate(step)

    def _read_early(self, step: Step) -> None:
        """An analyser may need longer to find its range than the method allows for the reading."""
        run, channels = self._run, step.measured_channels
        by_hand = any(isinstance(w.driver, ManualDriver) for w in run.pool.workers_of(channels))
        if step.reads_early and not by_hand:
            self._monitor(step, *channels)
            run.look(channels)
            self._monitor(step)

    def _await_the_supply(self, step: Step, seconds: float) -> None:
        """The first update after switching on may be partly of the time before it."""
        run, channels = self._run, self._run.needed.setup.bench.channels
        # Where the first reading is timed, the room is read before the supply goes on.
        names = [name for name in step.conditions if not channels[name].is_of_the_room]
        watches, until = run.attempt.monitors.watches, run.inbox.now() + seconds
        run.look(names)
        while run.inbox.now() < until and (
            outside := [
                name
                for name in names
                if not watches[name].steady_for(0.0)
                and run.attempt.monitors.period(channels[name].instrument) < math.inf
            ]
        ):
            run.look(outside)

    def _check_conditions(self, step: Step) -> None:
        """A condition that is out of its limits already is not worth the wait."""
        run, monitors = self._run, self._run.attempt.monitors
        run.look(step.conditions)
        until = run.inbox.now() + self._plan.retake.timeout
        run.activity = Activity("Waiting for the conditions to come within their limits")
        run.wait_for(
            lambda: all(watch.steady_for(0.0) for watch in monitors.watches.values()), until
        )
        for record in monitors.records(run.inbox.now(), final=False):
            if record.in_limits is False and self._plan.on_excursion != "calculate":
                raise StepCut("failed", record.present_state)

    def _monitor(self, step: Step, *others: str) -> None:
        regulated = [step.regulation.channel] if step.regulation else []
        self._run.pool.monitor([*step.conditions, *self._plan.trips, *regulated, *others])
        self._applier.share_conditions(step)

    def _set(self, step: Step, *, switched_off: bool = False) -> bool:
        """Returns whether anything was set."""
        targets = [target for target in step.settings if target not in (SUPPLY, SAMPLE)]
        due = {target: self._applier.due(step, target) for target in targets}
        due[SUPPLY] = {} if switched_off else self._applier.due(step, SUPPLY)
        for target, settings in due.items():
            self._applier.apply(step, target, settings)
        return switched_off or any(due.values())

    def _regulate(self, step: Step) -> None:
        if step.regulation:
            self._applier.regulate(step, step.regulation)

    def _needs_it_off(self, step: Step, prompts: Sequence[str]) -> bool:
        """Leads are moved between repeats, and for a check on a known value and after it."""
        index = position_of(self._plan.steps, step.key)
        after_proof = index > 0 and self._plan.steps[index - 1].proves
        leads_move = bool(prompts) and (step.repeat > 1 or step.proves or after_proof)
        return leads_move or step.sampling.within is not None

    def _powered_next(self, step: Step, warm_ups: list[tuple[Step, float]]) -> Sequence[Step]:
        """The steps from that for which benchmu switches on, if it asks nothing else before."""
        run, steps = self._run, self._plan.steps
        if run.source is None or run.evaluator.in_force.get(SUPPLY, {}).get("output"):
            return ()
        if warm_ups:
            return steps[position_of(steps, warm_ups[0][0].key) :]
        for index in range(position_of(steps, step.key), len(steps)):
            later = steps[index]
            if later.key != step.key and (later.prompts or self._applier.due(later, SAMPLE)):
                break
            if later.powered:
                return steps[index:]
            if later.observation or later.end_prompt:
                break
        return ()
