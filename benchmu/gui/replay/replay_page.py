"""A stored session: replayed, compared, amended and reported."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton

from benchmu.acquisition import Activity, is_being_written
from benchmu.evaluation import Evaluation
from benchmu.gui.common.output_banner import OutputBanner
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.replay.amend_dialog import Done, ExclusionDialog, ask_for_note, ask_for_sign_off
from benchmu.gui.replay.correction_view import MOST_READINGS, CorrectionView
from benchmu.gui.replay.entry_dialog import EntryDialog, has_typed_entries
from benchmu.gui.replay.issued_view import IssuedResults, IssuedView, read_issued_results
from benchmu.gui.replay.playback_bar import PlaybackBar
from benchmu.gui.replay.recovery import request_to_continue
from benchmu.gui.replay.replay_timeline import ReplayTimeline
from benchmu.gui.replay.stored_session import StoredSession
from benchmu.gui.replay.what_if_view import WhatIfView
from benchmu.gui.views.clock_time import clock_time
from benchmu.gui.views.evaluation_view import TURN_MS, EvaluationView
from benchmu.gui.views.title_bar import TitleBar
from benchmu.gui.widgets import Banner, Label, ask, button, column, discard, tooltip
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.dates import moment_text
from benchmu.gui.widgets.theme import Tone
from benchmu.review import (
    AmendedSession,
    ReviewedSession,
    UsedReading,
    Verification,
    recorded_readings,
    review,
    verify_reviewed,
)
from benchmu.session import DamagedSession, Session

_INTERRUPTED = (
    "This run was interrupted, so it cannot pass, and the supply may still be on. Its readings "
    "are saved. You can continue the run from the interrupted step."
)


class _Opened(NamedTuple):
    reviewed: ReviewedSession
    stored: StoredSession | None
    readings: list[UsedReading]  # only where there is no evaluation to show them
    being_written: bool


def _open(session: Session) -> _Opened:
    reviewed = review(session, plots=True)
    stored = StoredSession.of(reviewed)
    readings = [] if stored else list(islice(recorded_readings(reviewed.session), MOST_READINGS))
    return _Opened(reviewed, stored, readings, is_being_written(session.path))


def _verified(reviewed: ReviewedSession) -> Verification:
    """From the replay that the page shows, so that a long session is not replayed twice."""
    try:
        return verify_reviewed(reviewed)
    except DamagedSession as error:
        return Verification(reviewed.session.path, "failed", problems=(str(error),))


class ReplayPage(Page):
    def __init__(self, preferences: Preferences, path: Path) -> None:
        super().__init__(preferences, path)
        self.reviewed: ReviewedSession | None = None
        self.stored: StoredSession | None = None
        self.correction: CorrectionView | None = None
        self.what_if: WhatIfView | None = None
        self._session = path
        self._timeline: ReplayTimeline | None = None
        self._moment: Evaluation | None = None
        self._wanted: Evaluation | None = None  # that moment with its curves
        self._seeker = Background(self, read_only=True)
        self._reader = Background(self, read_only=True)
        self._resumer = Background(self, read_only=True)
        self.view, self.playback = EvaluationView(preferences), PlaybackBar()
        self.outputs, self.issued = OutputBanner(preferences), IssuedView()
        self.resume = button("Continue the run…", self._resume, "primary")
        self.message = Banner(self.resume)
        self.bar = self._make_bar()
        parts = self.bar, self.message, self.outputs, (self.issued, 1000), (self.view, 1000)
        self._layout = column(*parts, None, self.playback, margin=8)
        self.setLayout(self._layout)
        self.playback.moved.connect(self._seek)
        QShortcut(QKeySequence(Qt.Key.Key_Space), self, self.playback.toggle)
        self._timer = QTimer(self, interval=TURN_MS)
        self._timer.timeout.connect(self._advance)
        self._timer.start()
        self.read()

    def topic(self) -> str:
        return "window.md#replay"

    def set_bench_in_use(self, in_use: bool) -> None:
        self.resume.setEnabled(not in_use)

    def commands(self) -> dict[str, QPushButton]:
        return {"pause": self.playback.play, "report": self.report, "export": self.export}

    def file_saved(self, path: Path) -> None:
        if path.resolve() == self._session.resolve():
            self.read()

    def release(self) -> None:
        self._seeker.cancel()
        if self._timeline:
            self._timeline.close()
        self._timeline = self._moment = self._wanted = None

    def read(self) -> None:
        path = self._session
        self.reviewed = self.stored = None
        self.release()
        self.playback.pause()
        self.suppose.setChecked(False)
        for view in filter(None, (self.what_if, self.correction)):
            discard(view, self._layout)
        self.what_if = self.correction = None
        self._show_parts()
        self._say(f"Reading {path.name}…", Tone.MUTED)
        self.seal.say("")
        self.issued.hide()
        self._reader.run(lambda: read_issued_results(path), self._show_issue, self._say)

    def _show_issue(self, issue: IssuedResults) -> None:
        if issue.document:
            self.issued.show_issue(issue.session, issue.document)
            self.issued.show()
            self.bar.show_simulated(issue.document["simulated"])
            self._say("These are the issued results. The readings are being checked…", Tone.MUTED)
        self._reader.run(lambda: _open(issue.session), self._show, self._refuse)

    def _refuse(self, reason: str) -> None:
        self.issued.hide()
        self._say(reason)

    def _make_bar(self) -> TitleBar:
        self.seal = Label()
        self.suppose = button("What if…", self._show_parts, tip="Another rule, limit or accuracy")
        self.suppose.setCheckable(True)
        self.compare = button(
            "Issued and corrected", self._show_parts, tip="Show them side by side"
        )
        self.compare.setCheckable(True)
        self.amend = button("Amend", lambda: None)
        menu = QMenu(self)
        self._exclusion = menu.addAction("Exclude readings…", self._exclude)
        self.corrected_entries = menu.addAction("Correct a typed entry…", self._retype)
        menu.addAction("Add a note…", lambda: self._ask_for(ask_for_note))
        menu.addAction("Sign off…", lambda: self._ask_for(ask_for_sign_off))
        self.amend.setMenu(menu)
        self.export = button("Export…", lambda: self.outputs.export(self._session))
        self.report = button("Report…", self._report, "primary")
        return TitleBar(self.seal, self.compare, self.suppose, self.amend, self.export, self.report)

    def _say(self, text: str, tone: Tone = Tone.BAD) -> None:
        self.resume.setVisible(text == _INTERRUPTED)
        self.message.say(text, tone)

    def _show_parts(self) -> None:
        stored, supposing = self.stored, self.suppose.isChecked()
        if stored and supposing and self.what_if is None:
            self.what_if = WhatIfView(stored)
            self._layout.insertWidget(self._layout.indexOf(self.view), self.what_if, 1000)
        comparing = self.correction is not None and self.compare.isChecked() and not supposing
        for each in (self.view, self.playback):
            each.setVisible(stored is not None and not (supposing or comparing))
        if self.what_if:
            self.what_if.setVisible(supposing)
        if self.correction:
            self.correction.setVisible(comparing)
        self.compare.setVisible(bool(stored and self.correction))
        self.compare.setEnabled(not supposing)
        self.suppose.setEnabled(stored is not None)
        self._exclusion.setEnabled(stored is not None)
        self.corrected_entries.setEnabled(stored is not None and has_typed_entries(stored))
        reviewed = self.reviewed
        for action in (self.export, self.report):
            action.setEnabled(reviewed is not None)
        self.amend.setEnabled(reviewed is not None and reviewed.document["status"] != "unfinished")

    def _show(self, opened: _Opened) -> None:
        self.reviewed, self.stored = reviewed, stored = opened.reviewed, opened.stored
        self.issued.hide()
        self.bar.show_simulated(reviewed.document["simulated"])
        unfinished = "This run is still in progress." if opened.being_written else _INTERRUPTED
        self._say(unfinished if reviewed.document["status"] == "unfinished" else "", Tone.CAUTION)
        if correction := reviewed.correction:
            self._say(correction.summary, Tone.CAUTION)
            self.correction = CorrectionView(reviewed, correction, opened.readings)
            self._layout.insertWidget(self._layout.indexOf(self.view), self.correction, 1000)
            self.compare.setChecked(True)
        self._show_parts()
        if stored:
            self._show_evaluation(stored)
        self.seal.say("Verifying…", Tone.MUTED)
        self._reader.run(lambda: _verified(reviewed), self._show_verification, self._say)

    def _show_evaluation(self, stored: StoredSession) -> None:
        evaluation = stored.evaluation
        when = evaluation.started.vague_start or moment_text(stored.session.local_start)
        self.bar.show_test(
            evaluation.setup.plan, evaluation.started.sample, evaluation.operator, when
        )
        self._timeline = ReplayTimeline(stored.session, evaluation)
        self.view.show_evaluation(evaluation, stored.entries)
        self.playback.set_length(evaluation.elapsed)

    def _show_verification(self, found: Verification) -> None:
        text, tone = {
            "verified": ("✓ Record verified", Tone.GOOD),
            "unfinished": ("Not sealed", Tone.CAUTION),
            "failed": ("✕ Fails verification", Tone.BAD),
        }[found.state]
        if found.correction and found.state == "verified":
            text, tone = f"Record unaltered, results {found.correction.word.lower()}", Tone.CAUTION
        self.seal.say(text, tone)
        self.seal.setToolTip(tooltip("\n".join([*found.sentences, f"Digest {found.digest}"])))
        if found.state == "failed":
            self._say(" ".join(found.problems))

    def _seek(self) -> None:
        if not (self.stored and (timeline := self._timeline)):
            return
        position, final = self.playback.position, self.stored.evaluation
        moment = timeline.known(position)
        activity = Activity("Replay", position / (final.elapsed or 1))
        if moment is final:
            activity = Activity(final.status.capitalize(), float(final.status == "completed"))
        elif moment is None and not self._seeker.busy:
            self._seeker.run(partial(timeline.evaluate, position), self._evaluated, self._say)
        if moment:
            self._take(moment)
        elif not self.playback.playing:
            activity = replace(activity, text=f"Reading up to {clock_time(position)}…")
        self.view.show_activity(activity)

    def _evaluated(self, moment: Evaluation) -> None:
        self._take(moment)  # while it plays, the position is already further on
        self._seek()

    def _take(self, moment: Evaluation) -> None:
        if self._timeline and moment is not self._moment:
            self._moment, self._wanted = moment, self._timeline.with_curves(moment)

    def _advance(self) -> None:
        if self.stored and (moment := self._wanted) and self.view.isVisible():
            entries = self.stored.entries
            if moment is not self.stored.evaluation:
                entries = entries[: bisect_right(entries, moment.elapsed, key=lambda e: e.t)]
            self.view.advance(moment, entries)

    def _report(self) -> None:
        what_if = self.what_if.what_if if self.what_if and self.suppose.isChecked() else None
        if reviewed := self.reviewed:
            started = reviewed.session.started
            self.outputs.report(self._session, started, what_if, reviewed.correction)

    def _exclude(self) -> None:
        finding = self.view.quantity.finding if self.view.quantity else None
        channels = finding.measurand.expression.channels if finding and finding.measurand else ()
        if self.stored:
            ExclusionDialog(self, self.stored, next(iter(channels), ""), self._amended).show()

    def _retype(self) -> None:
        if self.stored:
            EntryDialog(self, self.stored, self._amended).show()

    def _ask_for(self, amendment: Callable[[Page, ReviewedSession, Done], None]) -> None:
        if self.reviewed:
            amendment(self, self.reviewed, self._amended)

    def _amended(self, _outcome: AmendedSession) -> None:
        self.saved.emit(self._session)
        self.read()

    def _resume(self) -> None:
        stored, benches = self.stored, self.preferences.recent("bench")
        question = (
            "Continuing may switch the supply on. Is the sample set up, and is nobody touching it?"
            "\n\nThe run keeps the plan with which it began. Later changes do not apply to it."
        )
        if stored and ask(self, question, "Continue the run"):
            self._resumer.run(
                lambda: request_to_continue(stored, benches), self.run_requested.emit, self._say
            )
