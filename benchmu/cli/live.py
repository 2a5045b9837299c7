"""Following a run in the terminal. Import it inside a command."""

import time
from collections.abc import Iterator
from contextlib import nullcontext

from rich.console import Console, Group, RenderableType
from rich.live import Live

from benchmu.acquisition import Progress, Runner
from benchmu.acquisition.system import stopping_on_signals
from benchmu.cli.keyboard import HINT, Keyboard
from benchmu.cli.outcome import results_table
from benchmu.cli.output import console
from benchmu.cli.tables import plain
from benchmu.evaluation import Evaluation

_TICK_S = 0.05
_REDRAW_S = 0.2
_LOG_LINE_EVERY_S = 1.0
_MOST_LIVE_RESULTS = 12


def follow(runner: Runner) -> Evaluation:
    """Start the run and see it to its end, however that comes."""
    errors = console(stderr=True)
    view = _View(errors)
    keyboard = Keyboard(runner, view.say)
    with stopping_on_signals(runner.stop, runner.warnings.append):
        view.warn(runner.warnings)
        runner.start()
        try:
            with view.live or nullcontext():
                if keyboard.interactive:
                    view.say(HINT)
                prompt = None
                while not runner.wait(_TICK_S):
                    progress = runner.progress
                    view.warn(runner.warnings)
                    view.alarm(runner.alarms)
                    view.update(progress)
                    # A simulated operator has answered before the second look.
                    keyboard.attend(progress.prompt if progress.prompt is prompt else None)
                    prompt = progress.prompt
        finally:
            if not runner.wait(0):
                runner.stop("The terminal was lost.", resumable=True)
            while not runner.wait(_TICK_S):
                pass
        view.alarm(runner.alarms)
        evaluation = runner.result()
    if runner.trace and runner.trace.failure:
        view.say(f"The trace is not complete: {runner.trace.failure}")
    if evaluation.supply_uncontrolled and not (evaluation.alarms or evaluation.started.simulated):
        view.say("benchmu does not control the supply. Treat the sample as live.", "bold yellow")
    view.say(f"Saved {runner.out}")
    return evaluation


class _View:
    """Redraws in place on a terminal; elsewhere writes a line a second."""

    def __init__(self, errors: Console) -> None:
        self._console = errors
        self.live = (
            Live(console=errors, auto_refresh=False, transient=True, redirect_stdout=False)
            if errors.is_terminal
            else None
        )
        self._due = 0.0
        self._last_line = ""
        self._asking = False
        self._warned = 0
        self._alarms: set[str] = set()
        self._losses: dict[str, int] = {}

    def say(self, text: str, style: str = "") -> None:
        self._console.print(plain(text, style), soft_wrap=True)

    def warn(self, warnings: list[str]) -> None:
        for warning in warnings[self._warned :]:
            self._warned += 1
            self.say(f"Warning: {warning}", "bold yellow")

    def alarm(self, alarms: tuple[str, ...]) -> None:
        for alarm in alarms:
            if alarm not in self._alarms:
                self._alarms.add(alarm)
                self.say(f"DANGER: {alarm}", "bold white on red")
                self._console.bell()

    def update(self, progress: Progress) -> None:
        for each in progress.evaluation.equipment:
            name = each.instrument.name
            if each.losses > self._losses.get(name, 0):
                self._losses[name] = each.losses
                self.say(f"Lost {name}; reconnecting. {each.last_fault}", "yellow")
        if progress.prompt:
            # Redrawing would wipe out what is being typed.
            if self.live and not self._asking:
                self.live.update(Group(), refresh=True)
            self._asking = True
        elif time.monotonic() >= self._due:
            self._asking = False
            self._due = time.monotonic() + (_REDRAW_S if self.live else _LOG_LINE_EVERY_S)
            if self.live:
                self.live.update(Group(*_panel(progress)), refresh=True)
            elif (line := _line(progress)) != self._last_line:
                self._last_line = line
                self.say(line)


def _heading(progress: Progress) -> str:
    steps, activity = progress.evaluation.steps, progress.activity
    running = [(n, each) for n, each in enumerate(steps, 1) if each.status == "running"]
    step = "".join(f"Step {n} of {len(steps)}, {each.step.key}: " for n, each in running)
    left = f" ({activity.seconds_left:.0f} s left)" if activity.seconds_left else ""
    return f"{step}Paused" if progress.paused else f"{step}{activity.text}{left}"


def _line(progress: Progress) -> str:
    results = [each.result for each in progress.evaluation.findings if each.provisional]
    shown = [f"{r.name} {r.rounded} from {r.readings}" for r in results[:1] if r.rounded]
    return "; ".join([_heading(progress), *shown])


def _panel(progress: Progress) -> Iterator[RenderableType]:
    evaluation = progress.evaluation
    yield plain(_heading(progress), "bold")
    if evaluation.supply_on:
        yield plain("SUPPLY ON", "bold red")
    for record in evaluation.conditions:
        state = {True: "in limits", False: "OUT OF LIMITS", None: "no reading"}[record.in_limits]
        value = "" if record.latest is None else record.show(record.latest)
        style = "" if record.in_limits else "bold yellow"
        yield plain(f"  {record.channel.name:<24}{value:>12}  {state}", style)
    if evaluation.findings:
        yield results_table(evaluation.findings[-_MOST_LIVE_RESULTS:])
