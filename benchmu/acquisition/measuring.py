"""Taking readings from the instruments, until they have settled or until they are enough."""

import math
from collections.abc import Callable, Iterable

from benchmu.acquisition.run_state import Activity, Run
from benchmu.evaluation import enough
from benchmu.evaluation.statistics import RowAssembler

# A step may take twice its duration, and outlast this many lost links besides.
_OUTAGES = 4
_GROWTH = 20  # an extended run is looked at again after a twentieth more readings


class _LinkWatch:
    """Ends the run when a lost link has kept its rows away for too long."""

    def __init__(self, run: Run, rows: RowAssembler, interval: float) -> None:
        self._run = run
        self._rows = rows
        self._names = [worker.name for worker in run.pool.workers_of(rows.channels)]
        self._patience = run.needed.setup.plan.patience + interval
        self._count, self._since, self._losses = rows.count, run.inbox.now(), self._lost()

    def _lost(self) -> dict[str, int]:
        return {name: self._run.evaluator.equipment(name).losses for name in self._names}

    def check(self) -> None:
        run = self._run
        if self._rows.count != self._count:
            self._count, self._since, self._losses = self._rows.count, run.inbox.now(), self._lost()
        elif run.inbox.now() - max(self._since, run.held_at) > self._patience:
            for each in map(run.evaluator.equipment, self._names):
                name = each.instrument.name
                if not each.link_up or each.losses > self._losses[name]:
                    address = run.needed.instruments[name].resource
                    reason = f"{name} at {address} stopped giving readings. {each.last_fault}"
                    run.give_up(reason)


def _time_limit(run: Run, duration: float, interval: float) -> Callable[[], None]:
    """Lost links do not count towards a duration, so one that keeps failing would never end it."""
    longest = 2 * duration + _OUTAGES * (run.needed.setup.plan.patience + interval)
    began = run.inbox.now() - run.held_for

    def check() -> None:
        if run.inbox.now() - run.held_for - began > longest:
            reason = f"{duration:g} s of readings could not be taken in {longest:g} s."
            run.give_up(f"{reason} Check the links to the instruments.")

    return check


def _wait(run: Run, done: Callable[[], object], checks: Iterable[Callable[[], None]]) -> None:
    def checked() -> object:
        for check in checks:
            check()
        return done()

    run.wait_for(checked)


def read_until(run: Run, rows: RowAssembler, interval: float, done: Callable[[], bool]) -> None:
    run.pool.begin_rounds(rows.channels, interval).allow(math.inf)
    _wait(run, done, [_LinkWatch(run, rows, interval).check])
    run.pool.end_rounds()


def measure(run: Run, check: Callable[[], None]) -> None:
    """`check` is called all the while, and may cut the step short."""
    attempt = run.attempt
    sampling, rows = attempt.step.sampling, attempt.rows
    run.pool.expect_typed(attempt.step)
    rounds = run.pool.begin_rounds(rows.channels, sampling.interval)
    plan = run.needed.setup.plan
    patience = plan.patience
    if sampling.gate and (cycling := attempt.step.conditions[sampling.gate].cycling):
        patience += cycling.longest_off
    goal = sampling.readings

    def report() -> None:
        span = rows.covered
        if (duration := sampling.duration or run.requests.measure_for) == math.inf:
            run.activity = Activity("Measuring until you end it")
            return
        if duration:
            left = max(duration - span, 0.0)
            run.activity = Activity("Measuring", 1 - left / duration, left)
            return
        if sampling.gate and rows.count > goal:
            run.activity = Activity("Waiting for the load to switch on")
            return
        count, pace = min(rows.count, goal), span / (rows.count - 1) if rows.count > 1 else None
        text = f"Taking {goal} readings" if goal > 1 else f"Taking {goal} reading"
        run.activity = Activity(text, count / goal, pace and pace * (goal - count))

    checks = [check, report, _LinkWatch(run, rows, sampling.interval).check]
    if run.requests.measure_for:
        rounds.allow(math.inf)
        _wait(run, lambda: rows.covered >= run.requests.measure_for, checks)
        rounds.allow(0)
    if sampling.duration:
        rounds.allow(math.inf)
        limit = _time_limit(run, sampling.duration, sampling.interval)
        _wait(run, lambda: rows.covered >= sampling.duration, [*checks, limit])
        rounds.allow(0)
    progress, progressed_at = 0, run.inbox.now()
    while counts := attempt.counts():
        if min(counts) > progress:
            progress, progressed_at = min(counts), run.inbox.now()
        elif run.inbox.now() - max(progressed_at, run.held_at) > patience:
            break  # the instrument answers, but never with a value
        if progress >= goal:
            most = sampling.max_readings or 0
            if progress >= most or enough(run.evaluator.present_findings(), sampling, plan):
                break
            goal = min(progress + max(progress // _GROWTH, 1), most)
        rounds.allow(goal - progress)
        _wait(run, lambda: rounds.exhausted, checks)
        run.recorder.pump()
    run.pool.end_rounds()
