"""A run as it goes, and what can be done with it afterwards."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QApplication, QPushButton

from benchmu.acquisition import Activity, Progress, Prompt, new_session_path
from benchmu.config.laboratory import JOB_FILE
from benchmu.diagnostics import log
from benchmu.errors import InputError
from benchmu.gui.common.output_banner import OutputBanner
from benchmu.gui.common.page import Page, RunRequest
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.live.disturbances import DisturbanceMenu
from benchmu.gui.live.live_run import LiveRun
from benchmu.gui.live.prompt_bar import PromptBar
from benchmu.gui.live.retake_dialog import RetakeDialog
from benchmu.gui.views.detail_tabs import LONGEST_LOG
from benchmu.gui.views.evaluation_view import TURN_MS, EvaluationView
from benchmu.gui.views.journal import JournalLine
from benchmu.gui.views.title_bar import TitleBar
from benchmu.gui.widgets import Banner, ask, button, column, literal
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.form_dialog import FormDialog, Values
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Job, grid_of
from benchmu.report import Labels

_RESUMABLE = (
    "To continue, first remove the cause. Then choose “Replay and what-if” and “Continue the run”."
)


class RunPage(Page):
    progressed = Signal()
    ended = Signal()

    def __init__(self, preferences: Preferences, run: LiveRun) -> None:
        super().__init__(preferences)
        self.run = run
        self.view, self.outputs, self.problem = (
            EvaluationView(preferences),
            OutputBanner(preferences),
            Banner(),
        )
        self._words = Labels([run.request.setup])
        self.prompts = PromptBar(self._answer, self._words)
        self._entries: list[JournalLine] = []
        self._warned = 0
        self._of_a_job = JOB_FILE in run.request.setup.sources.records
        self._reader = Background(self, read_only=True)
        self._last_prompt: Prompt | None = None
        self._timer = QTimer(self, interval=TURN_MS)
        self._timer.timeout.connect(self._poll)
        self.bar = self._make_bar(run.request)
        parts = self.bar, self.problem, self.outputs, self.prompts
        self._layout = column(*parts, (self.view, 1000), None, margin=8)
        self.setLayout(self._layout)
        self.view.show_activity(Activity("Starting"))
        self._timer.start()

    @property
    def running(self) -> bool:
        return self._timer.isActive()

    @property
    def progress(self) -> Progress | None:
        return self.run.runner.progress if self.run.runner else None

    def title(self) -> str:
        lead = "Action needed" if self.prompts.prompt else "Running" if self.running else "Run"
        plan = self.run.request.setup.plan
        return f"{lead}: {plan.title or plan.source}"

    def topic(self) -> str:
        return "window.md#during-a-run"

    def commands(self) -> dict[str, QPushButton]:
        return {
            "start": self.next if self._of_a_job else self.again,
            "pause": self.pause,
            "retake": self.retake,
            "skip": self.skip,
            "report": self.report,
            "export": self.export,
        }

    def file_saved(self, path: Path) -> None:
        if path.resolve() == self.run.request.out.resolve():
            text = "The session was amended after the run. Its replay shows the present results."
            self.problem.say(text, Tone.CAUTION)

    def set_bench_in_use(self, in_use: bool) -> None:
        self.again.setEnabled(not in_use)

    def _make_bar(self, request: RunRequest) -> TitleBar:
        self.disturb = button(
            "Disturb", lambda: None, tip="Cause a disturbance on the simulated bench"
        )
        if request.scenario:
            self.disturb.setMenu(DisturbanceMenu(self, self.run, request.scenario, self._note))
        self.pause = button(
            "Pause", self._pause, tip="No readings are taken. The supply stays as it is."
        )
        self.retake = button("Retake…", self._retake, tip="Do this step or an earlier one again")
        self.skip = button("Skip…", self._skip, tip="Continue without this step")
        self.again = button("Run again", self._run_again, tip="The same test, in a new session")
        self.review = button("Replay and what-if", lambda: self.open_requested.emit(request.out))
        self.export = button("Export…", lambda: self.outputs.export(request.out))
        self.report = button("Report…", self._report, "primary")
        self._during = self.disturb, self.pause, self.retake, self.skip
        self.to_job = button(
            "Back to the job", partial(self.job_requested.emit, request.out, False)
        )
        self.next = button(
            "Next sample", partial(self.job_requested.emit, request.out, True), "primary"
        )
        self._after = self.again, self.review, self.export, self.report, self.to_job, self.next
        bar = TitleBar(*self._during, *self._after)
        for each in self._after:
            each.hide()
        if request.scenario is None:
            self.disturb.hide()
        bar.show_test(request.setup.plan, request.sample, request.operator)
        bar.show_simulated(request.scenario is not None, request.speed)
        return bar

    def _poll(self) -> None:
        """The window hears of alarms and of the end even if a panel should fail."""
        done, progress = self.run.done, self.progress
        if done:
            self._timer.stop()
        try:
            if entries := self.run.new_journal_lines():
                self._entries = [*self._entries, *entries][-LONGEST_LOG:]
            if progress:
                self._show(progress)
            if done:
                self._end(progress)
            elif progress and self.isVisible():
                self.view.advance(progress.evaluation, self._entries)
                self._timer.start()  # again, so that a slow PC paints one panel before the next
        finally:
            (self.ended if done else self.progressed).emit()

    def _show(self, progress: Progress) -> None:
        evaluation = progress.evaluation
        self.view.show_activity(_activity(progress))
        if self.run.runner and len(warnings := self.run.runner.warnings) > self._warned:
            self._warned = len(warnings)
            self.problem.say(self._words(" ".join(warnings)), Tone.CAUTION)
        self.pause.setText("Continue" if progress.paused else "Pause")
        in_a_step = evaluation.running_step is not None
        self.retake.setEnabled(in_a_step)
        self.skip.setEnabled(in_a_step)
        if evaluation.simulated and self.bar.simulated.isHidden():
            self.bar.show_simulated(True)
        # A simulated operator has answered before the second look.
        prompt = progress.prompt if progress.prompt is self._last_prompt else None
        self._last_prompt = progress.prompt
        if prompt is not self.prompts.prompt:
            self.prompts.show_prompt(prompt, self._hint(prompt))
            self.changed.emit()
            if prompt:
                QApplication.alert(self.window())

    def _hint(self, prompt: Prompt | None) -> str:
        if prompt and prompt.kind == "reading" and self.run.bench:
            shown = self.run.bench.answer(prompt.text)
            return f"The simulated instrument shows {shown}." if shown else ""
        return ""

    def _answer(self, prompt: Prompt, text: str) -> None:
        if self.run.bench and prompt.kind != "reading":
            self.run.bench.answer(prompt.text)  # somebody must do it on the simulated bench
        if self.run.runner:
            self.run.runner.answer(prompt, text)

    def _end(self, progress: Progress | None) -> None:
        self.prompts.show_prompt(None)
        self.problem.say(self.run.error)
        saved = progress is not None and self.run.request.out.exists()
        for each in self._during:
            each.hide()
        # A job's test is prepared again each time, since the sample's treatment may have expired.
        # A rehearsal and a continued run have no files to read again, and could be outdated.
        self.again.setVisible(self.run.request.read_again is not None and not self._of_a_job)
        self.to_job.setVisible(self._of_a_job)
        self.review.setVisible(saved)
        if progress and not self.run.error:
            self.view.show_evaluation(progress.evaluation, self._entries)
            if progress.evaluation.status == "unfinished":
                reason = self._words(progress.evaluation.stop_reason)
                self.problem.say(f"{reason} {_RESUMABLE}", Tone.CAUTION)
            self.export.show()
            self.report.setVisible(not self._of_a_job)
            if self._of_a_job and progress.evaluation.status != "unfinished":
                self._reader.run(partial(_following, self.run.request), self._offer_next, log.info)
        else:
            # What was last shown is provisional, and must not be taken for the outcome.
            self.view.hide()
        self.changed.emit()

    def _offer_next(self, words: str) -> None:
        self.next.setText(literal(words))
        self.next.setVisible(bool(words))

    def _note(self, text: str) -> None:
        if progress := self.progress:
            entry = JournalLine(progress.evaluation.elapsed, f"Simulator: {text}", Tone.VOID)
            self._entries = [*self._entries, entry]

    def _pause(self) -> None:
        if self.run.runner:
            self.run.runner.pause(not self.run.runner.progress.paused)

    def _retake(self) -> None:
        if self.progress and self._present_step():
            steps = self.progress.evaluation.steps
            RetakeDialog(self, steps, self._words, self._request_retake).show()

    def _skip(self) -> None:
        if not (key := self._present_step()):
            return

        def prepare(typed: Values) -> Callable[[], None]:
            return partial(self._request_skip, key, typed["Reason"])

        explanation = f"“{self._words(key)}” will be skipped, so the test cannot pass."
        FormDialog(self, "Skip", explanation, {"Reason": ""}, prepare).show()

    def _present_step(self) -> str:
        steps = self.progress.evaluation.steps if self.progress and not self.run.done else ()
        return next((each.step.key for each in steps if each.status == "running"), "")

    def _request_retake(self, key: str, reason: str) -> None:
        """The runner ignores a request that it cannot meet, so the user is told here."""
        runner = self.run.runner
        if runner is None or self.run.done:
            raise InputError("The run has ended meanwhile.")
        steps = runner.progress.evaluation.steps
        if any(each.step.key == key and each.status == "pending" for each in steps):
            raise InputError("This step will already be done again.")
        if not self._present_step():
            raise InputError("The run is between two steps. Try again.")
        runner.retake(reason, key)

    def _request_skip(self, key: str, reason: str) -> None:
        runner = self.run.runner
        if runner is None or self._present_step() != key:
            raise InputError("The step has ended meanwhile.")
        runner.skip(reason, key)

    def _run_again(self) -> None:
        request = self.run.request
        question = "Run the same test on the same sample again? It may switch the supply on."
        planned = not request.measure_for
        if planned and request.scenario is None and not ask(self, question, "Run again"):
            return
        stem = request.setup.plan.source.removesuffix(".toml")
        stem = f"demo-{stem}" if request.scenario else stem
        self.run_requested.emit(replace(request, out=new_session_path(request.out.parent, stem)))

    def _report(self) -> None:
        if self.view.evaluation:
            self.outputs.report(self.run.request.out, self.view.evaluation.started)


def _following(request: RunRequest) -> str:
    grid = grid_of(Job.read(request.out.parent))
    own = next((c for c in grid.cells if any(e.name == request.out.name for e in c.sessions)), None)
    if (cell := grid.next_to_do(own)) is None:
        return ""
    is_same_test = own is not None and cell.column is own.column
    return f"Next sample: {cell.sample}" if is_same_test else f"Next test, on sample {cell.sample}"


def _activity(progress: Progress) -> Activity:
    activity, settling = progress.activity, progress.evaluation.settling
    if progress.done:
        return replace(activity, fraction=float(progress.evaluation.status == "completed"))
    if progress.paused:
        return Activity("Paused; the supply stays as it is", activity.fraction)
    if settling and activity.text.startswith("Settling"):  # the headline has the whole sentence
        settled, count = sum(each.settled for each in settling.trends), len(settling.trends)
        text = f"Settling: {settled} of {count} steady" if count > 1 else "Settling"
        return Activity(text, settled / count)
    return activity
