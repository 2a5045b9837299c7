"""The value and the verdict, to be read from across the room."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from benchmu.acquisition import Activity
from benchmu.config.plan import ParameterUse
from benchmu.conformity import Verdict
from benchmu.evaluation import Evaluation
from benchmu.gui.views.caveats import Caveats
from benchmu.gui.views.displayed_quantities import DisplayedQuantity
from benchmu.gui.views.steps_card import time_left
from benchmu.gui.widgets import ElidedLabel, Label, VerdictBadge, column, dotted, row, verdict_cell
from benchmu.gui.widgets.text import BriefLabel
from benchmu.gui.widgets.theme import Tone, colours, scaled_font
from benchmu.text import counted

_BEYOND_LIMITS = "The verdict is on the "


class _Figure(QWidget):
    """One line, as large as its room allows."""

    def __init__(self) -> None:
        super().__init__()
        self._text, self._tone = "", Tone.TEXT
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def minimumSizeHint(self) -> QSize:
        return QSize(200, 3 * self.fontMetrics().height())

    def text(self) -> str:
        return self._text

    def say(self, text: str, tone: Tone) -> None:
        if (text, tone) != (self._text, self._tone):
            self._text, self._tone = text, tone
            self.setAccessibleName(text)
            self.update()

    def paintEvent(self, _event: QPaintEvent) -> None:
        font = scaled_font(self, 4, bold=True)
        size = QFontMetricsF(font).size(0, self._text or " ")
        fit = min(0.98 * self.width() / size.width(), self.height() / size.height())
        font.setPointSizeF(max(font.pointSizeF() * fit, 1))
        with QPainter(self) as painter:
            painter.setFont(font)
            painter.setPen(colours().of(self._tone))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, self._text)


class Headline(QFrame):
    """Only the verdict on the whole test gets a solid badge, so that no other is taken for it."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.name = ElidedLabel(role="heading")
        self.own_verdict = Label(role="strong")
        self.figure = _Figure()
        self.coverage = ElidedLabel(role="muted")
        self.reason = BriefLabel(2, 1.1)
        self.badge, self.caveats = VerdictBadge(), Caveats()
        title = row(self.name, self.own_verdict, None, gap=14)
        figures = column(title, (self.figure, 1), self.coverage, gap=0)
        top = row((figures, 1), self.badge, gap=16)
        self.beyond = ElidedLabel(role="strong")
        self.beyond.hide()
        layout = column((top, 1), self.beyond, self.caveats, self.reason, gap=5)
        layout.setContentsMargins(16, 10, 12, 6)
        self.setLayout(layout)
        self._without_reason = self._without_value = True
        self._activity = Activity("")
        self.words: Callable[[str], str] = str

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.badge.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Ignored)
        self.badge.setFixedWidth(max(self.width() * 3 // 10, 200))

    def show_activity(self, activity: Activity) -> None:
        """It is shown until there is a value."""
        self._activity = activity
        if self._without_value:
            self.figure.say(time_left(activity) or "–", Tone.MUTED)
        if self._without_reason:
            self.reason.say(activity.text)

    def show_quantity(self, evaluation: Evaluation, quantity: DisplayedQuantity | None) -> None:
        step = evaluation.running_step
        name = quantity.name if quantity else step.key if step else evaluation.setup.plan.title
        self.name.say(self.words(name))
        value = quantity.value_in_words if quantity else ""
        doubtful = not value or (quantity is not None and quantity.verdict == Verdict.INVALID)
        self.coverage.say(self.words(dotted(*_details(quantity))) if quantity else "")
        over, reason = evaluation.status != "running", _reason(evaluation, quantity)
        self._without_value = not (over or value)
        self._without_reason = self._without_value and not reason
        self.show_activity(self._activity)
        if not self._without_value:
            self.figure.say(value or "–", Tone.MUTED if doubtful else Tone.TEXT)
        if not self._without_reason:
            self.reason.say(self.words(reason))
        several = len(evaluation.findings) > 1 or bool(evaluation.reasons)
        own = verdict_cell(quantity.verdict if quantity else None)
        self.own_verdict.say(own.text if over and several and quantity else "", own.tone)
        beyond = self.words("\n".join(_readings_beyond_limits(evaluation, quantity)))
        self.beyond.say(beyond, Tone.CAUTION)
        self.beyond.setVisible(bool(beyond))
        use = evaluation.setup.plan.use
        self.caveats.show_use(use)
        if over:
            self.badge.show_verdict(evaluation.verdict, note=_scope(use, several=several))
        elif quantity and quantity.verdict:
            note = "provisional" if quantity.in_progress else "an earlier step"
            self.badge.show_verdict(quantity.verdict, provisional=True, note=note)
        else:
            word = "Settling" if evaluation.settling else "Running"
            judged = any(
                step.observation or any(each.requirement for each in step.measurands)
                for step in evaluation.setup.plan.steps
            )
            note = "no verdict yet" if judged else "no limit, so no verdict"
            self.badge.show_verdict(None, provisional=True, word=word, note=note)


def _readings_beyond_limits(
    evaluation: Evaluation, quantity: DisplayedQuantity | None
) -> list[str]:
    """Of every finished result, because the badge is for all of them. The one in view is first."""
    shown = quantity.name if quantity else ""
    results = [each.result for each in evaluation.findings if not each.provisional]
    return [
        f"△ {warning}" if result.name == shown else f"△ {result.name}: {warning}"
        for result in sorted(results, key=lambda each: each.name != shown)
        for warning in result.warnings
        if warning.startswith(_BEYOND_LIMITS)
    ]


def _scope(use: ParameterUse, *, several: bool) -> str:
    """The badge alone is what is seen from across the room."""
    caveat = "method changed" if use.deviations else "example values" if use.examples else ""
    return ", ".join(filter(None, ("whole test" if several else "", caveat)))


def _details(quantity: DisplayedQuantity) -> list[str]:
    result, parts = quantity.result, []
    if result and result.limits:
        parts.append(f"Limits: {result.limits.describe(lambda limit: result.show(limit, 12))}")
    if quantity.trend:
        return [*parts, "latest reading"]
    if result and result.budget:
        parts.append(result.statement.removeprefix(f"{result.rounded}, "))
    if result and result.readings:
        parts.append(counted(result.readings, "reading"))
    if quantity.finding and (excluded := quantity.finding.observations.excluded):
        parts.append(f"{excluded} excluded")
    if quantity.dropped_in_words:
        parts.insert(0, quantity.dropped_in_words)
    return parts


def _reason(evaluation: Evaluation, quantity: DisplayedQuantity | None) -> str:
    if quantity and quantity.trend:
        sentence = quantity.trend.sentence
        return (
            sentence if quantity.finding else sentence.replace(quantity.trend.name, quantity.name)
        )
    own = quantity.result.reasons if quantity and quantity.result else ()
    if evaluation.status == "unfinished":  # the evaluation's own sentence names a command
        unfinished = ("The run is unfinished.", evaluation.stop_reason)
        return " ".join(filter(None, [*evaluation.alarms, *unfinished, *own]))
    stop = evaluation.stop_reason
    # There is room for two lines, and why the run ended matters most.
    general = sorted(evaluation.reasons, key=lambda each: not (stop and stop in each))
    return " ".join([*general, *(each for each in own if not stop or stop not in each)])
