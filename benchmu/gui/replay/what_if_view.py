"""The same readings under other assumptions, beside what was issued."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from benchmu.conformity import ConformityError, Verdict
from benchmu.errors import InputError
from benchmu.evaluation import Evaluation, Result
from benchmu.gui.replay.correction_view import outdated_cell
from benchmu.gui.replay.stored_session import StoredSession
from benchmu.gui.replay.what_if_form import WhatIfForm
from benchmu.gui.views.caveats import Caveats
from benchmu.gui.widgets import (
    Banner,
    Card,
    Cell,
    DistributionPlot,
    ElidedLabel,
    Table,
    VerdictBadge,
    column,
    row,
    scrolling,
    verdict_cell,
)
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.text import BriefLabel
from benchmu.gui.widgets.theme import Tone
from benchmu.report import Labels
from benchmu.review import Change, value_in_words
from benchmu.review.what_if import Comparison, WhatIf, compare

_TYPING_PAUSE_MS = 300
_HINT = "Change something on the left. The session and its issued results stay as they are."


def _verdict(word: str | None) -> Verdict | None:
    return Verdict(word) if word else None


class _Side(Card):
    def __init__(self, title: str, words: Labels) -> None:
        self._words = words
        self.badge, self._plot = VerdictBadge(1.15), DistributionPlot()
        self._name, self.value = ElidedLabel(role="strong"), ElidedLabel(role="title")
        self._reason = BriefLabel(3)
        top = row((column(None, self._name, self.value, None, gap=2), 1), self.badge)
        self.caveats = Caveats()
        super().__init__(title, top, self.caveats, self._reason, (self._plot, 1))

    def show_result(self, result: Result | None) -> None:
        self._name.say(self._words(result.name) if result else "")
        self.value.say((result.rounded_or_bound if result else "") or "–")
        self._reason.say(self._words(" ".join(result.reasons)) if result else "")
        self._plot.show_result(result)


class WhatIfView(QWidget):
    def __init__(self, stored: StoredSession) -> None:
        super().__init__()
        self.what_if: WhatIf | None = None  # the one whose outcome is shown
        self._stored = stored
        self._new: Evaluation | None = None
        self._names: list[str] = []
        self._chosen = ""
        self._background = Background(self, read_only=True)
        self.form = WhatIfForm(stored.evaluation, stored.session.path.parent)
        without = "Corrected (not issued)" if stored.correction else "As issued"
        self._words = words = Labels([stored.evaluation.setup])
        self.issued, self.supposed = _Side(without, words), _Side("What if (not issued)", words)
        self.message = Banner()
        headings = ("Result", "As issued", "", "What if", "")
        self.table = Table(headings, right=(1, 3), selectable=True)
        self.table.chosen.connect(lambda index: self._show_result(self._names[index]))
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._compare)
        self.form.changed.connect(self._form_changed)
        questions = Card("What if…", (scrolling(self.form), 1))
        questions.setFixedWidth(21 * self.fontMetrics().height())
        sides = row((self.issued, 1), (self.supposed, 1))
        answers = column(self.message, (sides, 3), (Card("", self.table), 2))
        self.setLayout(row(questions, (answers, 1)))
        self.issued.badge.show_verdict(stored.evaluation.verdict, note="whole test")
        self.issued.caveats.show_use(stored.evaluation.setup.plan.use)
        self._show_nothing(_HINT, Tone.MUTED)

    def _form_changed(self) -> None:
        self._background.cancel()
        self._show_nothing("Calculating…", Tone.MUTED)
        self._pause.start()

    def _compare(self) -> None:
        try:
            what_if = self.form.what_if()
        except (InputError, ConformityError) as error:
            self._show_nothing(str(error))
            return
        if not what_if:
            self._show_nothing(_HINT, Tone.MUTED)
            return
        session = self._stored.session
        self._background.run(
            lambda: compare(session, what_if),
            lambda comparison: self._show(what_if, comparison),
            self._show_nothing,
        )

    def _show_nothing(self, message: str, tone: Tone = Tone.BAD) -> None:
        self.what_if = self._new = None
        self.message.say(self._words(message), tone)
        self.supposed.badge.show_verdict(None, provisional=True)
        self.supposed.caveats.show_use(None)
        issued = self._stored.correction.issued if self._stored.correction else None
        results = (issued or self._stored.evaluation.to_json())["results"]
        self._names = [each["name"] for each in results]
        self.table.show_rows(
            [[*self._cells(Change(each["name"], each, None))[:3], "", ""] for each in results]
        )
        self._show_result(self._chosen)

    def _show(self, what_if: WhatIf, comparison: Comparison) -> None:
        self.what_if, self._new = what_if, comparison.evaluation
        changed = [change.name for change in comparison.changes if change.verdict_changed]
        lead = f"{len(changed)} of {len(comparison.changes)} verdicts would change."
        lead = lead if comparison.verdict_changed else "No verdict would change."
        sentences = (lead, *comparison.assumptions, *comparison.notes)
        tone = Tone.CAUTION if comparison.verdict_changed or comparison.notes else Tone.MUTED
        self.message.say(" ".join(map(self._words, sentences)), tone)
        self.supposed.badge.show_verdict(self._new.verdict, provisional=True, note="whole test")
        self.supposed.caveats.show_use(self._new.setup.plan.use)
        self._names = [change.name for change in comparison.changes]
        self.table.show_rows([self._cells(change) for change in comparison.changes])
        self._show_result(changed[0] if changed and self._chosen not in changed else self._chosen)

    def _cells(self, change: Change) -> list[Cell | str]:
        old, new = (value_in_words(each) if each else "" for each in (change.issued, change.new))
        issued = verdict_cell(_verdict(change.issued_verdict))
        if self._stored.correction:
            issued = outdated_cell(change.issued_verdict)
        name = Cell(self._words(change.name), bold=self._new is not None and change.verdict_changed)
        return [name, old, issued, new, verdict_cell(_verdict(change.new_verdict))]

    def _show_result(self, name: str) -> None:
        if not self._names:
            return
        self._chosen = name = name if name in self._names else self._names[0]
        self.table.select(self._names.index(name))
        for side, evaluation in (
            (self.issued, self._stored.evaluation),
            (self.supposed, self._new),
        ):
            results = evaluation.results if evaluation else ()
            side.show_result(next((each for each in results if each.name == name), None))
