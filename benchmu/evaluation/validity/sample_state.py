"""Whether the sample is still in the state that the earlier steps were meant to bring it to."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from benchmu.config.bench import Bench
from benchmu.config.plan import After, CitedTreatment, Condition, Measurand, Step
from benchmu.conformity import Verdict
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.step_record import StepRecord
from benchmu.evaluation.validity.conditions import ConditionWatch
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.load_level import LoadLevel
from benchmu.quantities import format_quantity

# Long enough to restart a PC, and too short for a sample to dry out.
_LONGEST_BREAK_S = 15 * 60
OF_A_LOAD = ("power", "apparent_power", "ac_current", "dc_current")


def in_words(seconds: float) -> str:
    for size, unit in ((3600, "h"), (60, "min")):
        if seconds >= 2 * size or (seconds and seconds % size == 0):
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def of_citation(cited: CitedTreatment, *, simulated: bool) -> Evidence:
    if cited.simulated and not simulated:
        sentence = (
            f"The treatment in {cited.session} was simulated, so it cannot serve a real test."
        )
        return EvidenceKind.STATE.contradicted("treatment-simulated", sentence)
    return EvidenceKind.STATE.shown("treatment-cited", cited.sentence)


def room_for_more_load(measurand: Measurand, value: float, bench: Bench) -> float:
    """By what factor the load could rise before the result fails. It is 1 if that is not known."""
    quantities = {bench.channels[name].quantity for name in measurand.expression.channels}
    if quantities.isdisjoint(OF_A_LOAD):
        return 1.0
    limit = measurand.requirement and measurand.requirement.limits.upper
    return limit / value if limit and value > 0 else math.inf


class SampleState:
    """`steps` and `findings` are the evaluator's own, and are read when a question is asked."""

    def __init__(
        self, steps: Mapping[str, StepRecord], findings: Mapping[str, Finding], *, imported: bool
    ) -> None:
        self.switched_on: float | None = None
        self.switched_off: float | None = None
        self.first_ambient: float | None = None  # in °C, before the sample could warm the sensor
        self.steps = steps
        self._findings = findings
        self.imported = imported
        # Each is (the session time at which it ended, its length).
        self._times_off: list[tuple[float, float]] = []
        self._breaks: list[tuple[float, float]] = []
        self._unseen: list[tuple[float, float]] = []
        self._loads: defaultdict[str, LoadLevel] = defaultdict(LoadLevel)

    def see_load(self, watch: ConditionWatch) -> None:
        if (last := watch.last) and last.value is not None:
            on = not watch.is_off(last.value)
            self._loads[watch.channel.name].see(last.t, last.value, on=on)

    def expect_other_loads(self, falls_before: float | None = None) -> None:
        for load in self._loads.values():
            load.expect_change(falls_before)

    def load_may_be_falling(self, name: str, condition: Condition) -> bool:
        largest = condition.sudden_fall
        return bool(largest and self._loads[name].may_be_falling(largest))

    def load_has_stopped(self, name: str, condition: Condition) -> bool:
        """Only waiting can tell this from the first pause of a thermostat."""
        largest = condition.sudden_fall
        return bool(largest and largest < 1 and self._loads[name].has_stopped and not self.imported)

    def of_loads(
        self,
        watches: Iterable[ConditionWatch],
        since: float,
        harmless_up_to: float,
        *,
        final: bool,
    ) -> Iterator[Evidence]:
        """The result would also pass with a load that is `harmless_up_to` times as high."""
        for watch in watches:
            name, largest = watch.channel.name, watch.condition.sudden_fall
            if final and self.load_has_stopped(name, watch.condition):
                sentence = f"{name} shows that the sample stopped, and it did not start again."
                yield EvidenceKind.STATE.contradicted("load-fell", sentence)
            elif largest and (fall := self._loads[name].fall_since(since, largest)):
                if fall[0] <= harmless_up_to * fall[1]:
                    continue
                before, after = (format_quantity(each, watch.channel.unit, 4) for each in fall)
                yield EvidenceKind.STATE.contradicted(
                    "load-fell",
                    f"{name} fell from {before} to {after}, and stayed there. The sample "
                    "may have changed to a lighter setting. Check the sample, and retake the step. "
                    "If the lower load is the one that the standard asks for, raise the largest "
                    "sudden fall in the parameters.",
                )

    def switched(self, t: float, *, on: bool, was_on: bool) -> None:
        if on and not was_on:
            if self.switched_off is not None:
                if t - self.switched_off > _LONGEST_BREAK_S:
                    self.expect_other_loads()
                self._times_off.append((t, t - self.switched_off))
            self.switched_on, self.switched_off = t, None
        elif was_on and not on:
            self.switched_on, self.switched_off = None, t
            for load in self._loads.values():
                load.switch_off()

    def interrupted(self, t: float, seconds: float) -> None:
        """Nothing is known of the supply while the program was dead."""
        self._breaks.append((t, seconds))
        self._times_off.append((t, math.inf))
        self.switched_on = self.switched_off = None
        self.expect_other_loads()

    def slept(self, t: float, seconds: float) -> None:
        """Time passed that the session's clock did not count."""
        self._unseen.append((t, seconds))

    def time_since(self, key: str, t: float) -> float | None:
        record = self.steps[key]
        if record.status != "done" or record.end is None:
            return None
        return t - record.end + sum(seconds for at, seconds in self._unseen if at >= record.end)

    def too_long_off(self, after: After, t: float) -> float:
        """The longest time without the supply since that step, if it is over the limit; else 0."""
        end = self.steps[after.step].end
        if after.longest_off is None or end is None:
            return 0.0
        times = [seconds for at, seconds in self._times_off if at >= end]
        times += [] if self.switched_off is None else [t - self.switched_off]
        longest = max(times, default=0.0)
        return longest if longest > after.longest_off else 0.0

    def lost_before(self, step: Step) -> Evidence | None:
        """Why no result from this step on can be valid."""
        for record in self._before(step):
            earlier, done = record.step, self._went_well(record)
            if not done and (earlier.treatment or not earlier.results):
                sentence = f"The earlier step '{earlier.key}' was not done as planned."
                return EvidenceKind.STATE.contradicted("preparation-not-done", sentence)
            # A warm-up is done again after a break; what a chamber did cannot be.
            if earlier.treatment and not earlier.powered and record.end is not None:
                longest = max((s for at, s in self._breaks if at >= record.end), default=0.0)
                if longest > _LONGEST_BREAK_S:
                    return EvidenceKind.STATE.contradicted(
                        "long-break",
                        f"The run was interrupted for {longest / 60:.0f} min after "
                        f"'{earlier.key}', whose effect may have been lost.",
                    )
        return None

    def at_start(self, record: StepRecord, t: float) -> Iterator[Evidence]:
        """When the step's readings begin."""
        step = record.step
        if lost := self.lost_before(step):
            yield lost
        settling = [each for each in self._before(step) if each.step.settling]
        if settling and not step.settling and not self._went_well(settling[-1]):
            sentence = f"The sample had not settled in the earlier step '{settling[-1].step.key}'."
            yield EvidenceKind.STATE.contradicted("not-settled", sentence)
        if self.imported:
            return
        if step.cooling and (self.switched_off is None or self.switched_off < (record.start or 0)):
            sentence = "The readings were not taken right after switching off. Heat it again."
            yield EvidenceKind.STATE.contradicted("cooled", sentence)
        if step.after:
            yield self._since(step.after, t)

    def first_reading(
        self, step: Step, switched_on: float | None, first: float, under_conditions: float
    ) -> Iterator[Evidence]:
        """The first reading may come before the conditions are seen, if the others soon follow."""
        if (within := step.sampling.within) is None or self.imported:
            return
        on = -math.inf if switched_on is None else switched_on
        delay = (first if under_conditions - on <= 2 * within else under_conditions) - on
        words = f"The first reading came {delay:.1f} s after switching on"
        if delay <= within:
            yield EvidenceKind.STATE.shown("read-in-time", f"{words}.")
        else:
            sentence = f"{words}, and the method allows {in_words(within)}."
            yield EvidenceKind.STATE.contradicted("read-too-late", sentence)

    def _since(self, after: After, t: float) -> Evidence:
        since = self.time_since(after.step, t)
        if since is None:
            sentence = f"The earlier step '{after.step}' was not done as planned."
            return EvidenceKind.STATE.contradicted("preparation-not-done", sentence)
        words = f"The readings began {in_words(since)} after '{after.step}'"
        if after.within is not None and since > after.within:
            sentence = f"{words}, and the plan allows {in_words(after.within)}."
            return EvidenceKind.STATE.contradicted("too-late", sentence)
        if off := self.too_long_off(after, t):
            length = "an unknown time" if off == math.inf else in_words(off)
            sentence = (
                f"The supply was off for {length} after '{after.step}', so the sample cooled."
            )
            return EvidenceKind.STATE.contradicted("cooled", sentence)
        return EvidenceKind.STATE.shown("in-time", f"{words}.")

    def _before(self, step: Step) -> Iterator[StepRecord]:
        for record in self.steps.values():
            if record.step is step:
                return
            if record.status not in ("pending", "running"):
                yield record

    def _went_well(self, record: StepRecord) -> bool:
        if record.status != "done" or not record.step.treatment:
            return record.status == "done"
        return self._findings[record.step.name].result.verdict != Verdict.INVALID
