"""A faulty run's session file and verdicts, held against what the simulator knows."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from benchmu.acquisition.runner import Runner
from benchmu.conformity import Verdict
from benchmu.errors import BenchmuError
from benchmu.evaluation.evaluation import Evaluation
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.replaying import replay
from benchmu.session.events import Scan
from benchmu.session.reader import Session
from benchmu_sim import Happening, SimulatedBench
from campaign import accelerated, bench_time_at_start, setup_of
from fault_trials import CONDITIONS, READINGS, STEPS, Signal, Trial

LONGEST_RUN_S = 120.0
_STEP_S = 0.02  # between looks at the truth; the shortest dip is twenty times as long
_ROUNDING_S = 2e-6
_SPOILING = ("overload", "open", "peak-over")


class Check(StrEnum):
    VALUE = "Wrong values"
    VERDICT = "Unearned verdicts"
    HANG = "Hangs or crashes"
    SOURCE = "Left on, no alarm"
    REPLAY = "Replay differs"


class Unseen(StrEnum):
    """What the instrument's replies give no sign of."""

    FROZEN = "A frozen instrument that does not mark its readings as new"
    LAST = "The last reading before a freeze, marked as new but up to one interval old"
    OPEN = "An open lead on a multimeter's current input, which reads zero"
    CLIPPED = "A clipped peak on the GPM-8213, which does not report it"
    SWAPPED = "One 34401A in place of another: both give 0 as their serial number"
    DIP = "A dip that is over before the monitor's next reading"


@dataclass
class Outcome:
    seed: int
    family: str
    link: str
    conforming: bool
    verdict: Verdict = Verdict.INVALID
    struck: Counter[str] = field(default_factory=Counter)
    readings: int = 0
    telling: int = 0  # readings in whose place the one before would have been found wrong
    alarmed: bool = False
    problems: list[tuple[Check, str]] = field(default_factory=list)
    unseen: Counter[Unseen] = field(default_factory=Counter)  # wrong values; of a dip, steps
    unseen_verdicts: Counter[tuple[Unseen, Verdict]] = field(default_factory=Counter)  # wrong ones


def carry_out(trial: Trial, longest: float = LONGEST_RUN_S) -> Outcome:
    link = trial.scenario["instruments"]["meter"]["link"].replace("serial-socket", "tcp")
    outcome = Outcome(trial.seed, trial.models["meter"].family, link, trial.conforming)
    heard: list[Happening] = []
    served: Counter[str] = Counter()
    with accelerated(setup_of(trial.plan, trial.bench), trial.scenario) as (runner, bench):

        def witness(happening: Happening) -> None:
            heard.append(happening)
            served[happening.instrument] += happening.kind == "reading"
            if served["meter"] == trial.stop_at_reading:
                runner.stop()

        bench.watch(witness)
        runner.start()
        if runner.wait(longest):
            _score(trial, runner, bench, heard, outcome)
        else:
            outcome.problems.append((Check.HANG, f"It hangs at: {runner.progress.activity.text}"))
    outcome.struck.update(each.kind for each in heard if each.kind != "reading")
    return outcome


def _score(
    trial: Trial, runner: Runner, bench: SimulatedBench, heard: list[Happening], outcome: Outcome
) -> None:
    problems, evaluation = outcome.problems, None
    try:
        evaluation = runner.result()
        told = " ".join(evaluation.alarms)
    except BenchmuError as error:  # an instrument failed while it was first being set up
        told = str(error)
    except Exception as error:
        problems.append((Check.HANG, f"It crashed: {error!r}"))
        return
    outcome.alarmed = "NOT be confirmed off" in told
    if bench.output_on and not outcome.alarmed:
        problems.append((Check.SOURCE, "The product is still energised."))
    if evaluation is None:
        return
    if evaluation.stop_reason.startswith("The driver of"):
        problems.append((Check.HANG, evaluation.stop_reason))
    if replay(runner.out).to_json() != evaluation.to_json():
        problems.append((Check.REPLAY, "The session gives other results than the run did."))
    outcome.verdict = evaluation.verdict or Verdict.INVALID
    scans = [event for event in Session(runner.out).events() if isinstance(event, Scan)]
    judge = _Judge(trial, bench, bench_time_at_start(runner), heard, outcome)
    judge.readings(scans)
    judge.verdicts(evaluation, scans)


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


@dataclass
class _Judge:
    """Times are the session's, but for those of `heard`."""

    trial: Trial
    bench: SimulatedBench
    origin: float
    heard: Sequence[Happening]
    outcome: Outcome
    _unseen: list[tuple[Scan, str, Unseen]] = field(default_factory=list)

    def readings(self, scans: Sequence[Scan]) -> None:
        before: dict[str, tuple[float, float]] = {}
        for scan in scans:
            if not self._served_during(scan):
                sentence = f"{scan.raw!r} at {scan.t:.2f} s answers an earlier question."
                self.outcome.problems.append((Check.VALUE, sentence))
            for name, value in zip(scan.channels, scan.values, strict=True):
                if value is not None:
                    self._reading(scan, name, value, *before.get(name, (0.0, math.nan)))
                    before[name] = scan.began, value

    def _reading(
        self, scan: Scan, name: str, value: float, last_t: float, last_value: float
    ) -> None:
        model = self.trial.models[scan.instrument]
        low, high = self._band(scan, name, scan.began - model.age)
        self.outcome.readings += 1
        self.outcome.telling += last_value < low or last_value > high
        swapped = self._under("swap", scan, 0.0)
        if low <= value <= high and not swapped:
            return
        blind = {kind for kind in model.blind_to if self._under(kind, scan, model.age)}
        cause = None
        if swapped:
            cause = Unseen.SWAPPED if "swap" in blind else None
        elif "open" in blind and value < low / 100:
            cause = Unseen.OPEN
        elif "peak-over" in blind and value < low:
            cause = Unseen.CLIPPED
        elif "frozen" in blind:
            cause = Unseen.FROZEN
        elif self._under("frozen", scan, model.age) and value != last_value:
            earliest, latest = self._band(scan, name, last_t - model.age)
            cause = Unseen.LAST if earliest <= value <= latest else None
        if cause:
            self.outcome.unseen[cause] += 1
            self._unseen.append((scan, name, cause))
            return
        words = "comes from another unit" if swapped else f"is {value:g}, not {low:g} to {high:g}"
        sentence = f"{name} from {scan.instrument} at {scan.t:.2f} s {words} ({scan.raw!r})."
        self.outcome.problems.append((Check.VALUE, sentence))

    def _band(self, scan: Scan, name: str, since: float) -> tuple[float, float]:
        """All that was true from then until the scan ended, give or take a digit."""
        signal, detail = self.trial.signals[name], scan.details[scan.channels.index(name)]
        truths = [truth for _, truth in self._truths(signal, since, scan.t)]
        digit = max(detail.resolution or 0.0, 2e-4 * signal.highest)
        return min(truths) - digit, max(truths) + digit

    def verdicts(self, evaluation: Evaluation, scans: Sequence[Scan]) -> None:
        for finding in evaluation.findings:
            if finding.result.verdict in (Verdict.PASS, Verdict.FAIL):
                self._verdict(finding, finding.result.verdict, scans)
        passed = [finding.result.verdict == Verdict.PASS for finding in evaluation.findings]
        if evaluation.verdict == Verdict.PASS and passed != [True] * len(STEPS):
            self.outcome.problems.append((Check.VERDICT, "The run passes, and a step does not."))

    def _verdict(self, finding: Finding, verdict: Verdict, scans: Sequence[Scan]) -> None:
        (span,) = finding.observations.spans
        own = [s for s in scans if span.first_round <= s.round <= span.last_round]
        statuses = Counter(scan.details[scan.channels.index("value")].status for scan in own)
        if statuses["ok"] < READINGS or any(statuses[status] for status in _SPOILING):
            self._unearned(finding, f"is decided on the readings {dict(statuses)}")
            return
        start, end = own[0].began, own[-1].t
        causes = {cause for scan, _, cause in self._unseen if start <= scan.t and scan.began <= end}
        for name in CONDITIONS:
            if not (outside := self._outside(name, start, end)):
                continue
            if self._should_be_seen(name, outside, scans):
                self._unearned(finding, f"is decided with {name} out at {outside[0]:.2f} s")
            elif not any(s.t >= outside[0] and n == name for s, n, _ in self._unseen):
                causes.add(Unseen.DIP)
                self.outcome.unseen[Unseen.DIP] += 1
        if (verdict == Verdict.PASS) != self.trial.conforming:
            self.outcome.unseen_verdicts.update((cause, verdict) for cause in causes)
            if not causes:
                self._unearned(finding, f"is a wrong {verdict}")

    def _outside(self, name: str, start: float, end: float) -> list[float]:
        signal, lower, upper = CONDITIONS[name]
        return [t for t, truth in self._truths(signal, start, end) if not lower <= truth <= upper]

    def _should_be_seen(self, name: str, outside: list[float], scans: Sequence[Scan]) -> bool:
        """If a reading showed it, or it outlasted the silence that a working monitor may keep."""
        _, lower, upper = CONDITIONS[name]
        looks = [s for s in scans if name in s.channels and outside[0] <= s.t <= outside[-1]]
        values = [scan.values[scan.channels.index(name)] for scan in looks]
        if any(value is None or not lower <= value <= upper for value in values):
            return True
        blind = any(scan in looks for scan, channel, _ in self._unseen if channel == name)
        period = 1.5 if "monitor_interval" in self.trial.plan else 0.5
        return not blind and len(outside) * _STEP_S > 2 + 3 * period

    def _truths(self, signal: Signal, start: float, end: float) -> Iterator[tuple[float, float]]:
        steps = max(math.ceil((end - start) / _STEP_S), 1)
        for step in range(steps + 1):
            t = start + (end - start) * step / steps
            yield t, self.bench.truth(signal.quantity, signal.input, max(t + self.origin, 0.0))

    def _served_during(self, scan: Scan) -> bool:
        """Where the truth has hardly moved, this still shows a reply that is out of place."""
        start, end = scan.began + self.origin, scan.t + self.origin + _ROUNDING_S
        own = (each for each in self.heard if each.instrument == scan.instrument)
        served = " ".join(each.reply for each in own if start <= each.time <= end)
        parts = re.split("[;\n]", scan.raw)
        # Asked one query at a time, a meter gives its range in a reply that is no reading.
        ranges = {each.range for each in scan.details}
        parts = parts[:1] + [x for x in parts[1:] if _number(x) not in ranges - {None}]
        return all(part in served for part in parts if "." in part and part.isascii())

    def _under(self, kind: str, scan: Scan, age: float) -> bool:
        return any(
            (fault.instrument, fault.kind) == (scan.instrument, kind)
            and fault.time <= scan.t + self.origin
            and scan.began - age + self.origin <= fault.time + (fault.duration or math.inf)
            for fault in self.heard
        )

    def _unearned(self, finding: Finding, words: str) -> None:
        self.outcome.problems.append((Check.VERDICT, f"{finding.result.name} {words}."))
