"""The results that an earlier benchmu issued, beside the corrected ones."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from benchmu.conformity import Verdict
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.views.caveats import Caveats
from benchmu.gui.views.clock_time import clock_time
from benchmu.gui.widgets import (
    Card,
    Cell,
    Label,
    Table,
    VerdictBadge,
    column,
    dotted,
    row,
    scrolling,
    verdict_cell,
)
from benchmu.gui.widgets.dates import moment_text
from benchmu.gui.widgets.theme import Tone
from benchmu.review import (
    Change,
    Correction,
    Document,
    ReviewedSession,
    UsedReading,
    limits_in_words,
    value_in_words,
    verdict_word,
)

MOST_READINGS = 2000


def outdated_cell(verdict: str | None) -> Cell:
    """Without sign or colour, so that it is not taken for a valid verdict."""
    return Cell(f"was {verdict_word(verdict).lower()}" if verdict else "–", Tone.MUTED)


class CorrectionView(QWidget):
    """`readings` are listed for a refused session, which has no other view of them."""

    def __init__(
        self, reviewed: ReviewedSession, correction: Correction, readings: Sequence[UsedReading]
    ) -> None:
        super().__init__()
        issued, verdict = correction.issued, correction.new["verdict"]
        self.badge = VerdictBadge(1.15)
        self.badge.show_verdict(verdict and Verdict(verdict), note=correction.word.lower())
        headings = ("Result", "As issued", "Limits", "", "Corrected", "Limits", "")
        self.table = Table(headings, right=(1, 4), lines=2, long_notes=True)
        changes = sorted(correction.changes, key=lambda each: not each.verdict_changed)
        self.table.show_rows([_cells(each, bool(correction.refusal)) for each in changes])
        began = moment_text(reviewed.session.local_start)
        when = reviewed.session.started.vague_start or began
        about = Label(dotted(issued["sample"], issued["operator"], when), "muted", wrap=True)
        head = column(None, Label(issued["title"], "heading", wrap=True), about, None, gap=2)
        self.caveats = Caveats()
        self.caveats.show_use(reviewed.evaluation.setup.plan.use if reviewed.evaluation else None)
        results = Card("", row((head, 1), self.badge), self.caveats, (self.table, 1))
        below = row((_listing(correction.reasons_heading, correction.reasons), 1))
        if remarks := [*issued["alarms"], *(each.sentence for each in reviewed.amendments)]:
            below.addWidget(_listing("Alarms and amendments", remarks), 1)
        self.readings = Table(
            ("Number", "Step", "Channel", "Time", "Value"), right=(0, 3, 4), wide=1
        )
        self.readings.show_rows([_reading(each) for each in readings])
        if correction.refusal:
            title = f"Readings as indicated (up to {MOST_READINGS}; an export contains all)"
            below.addWidget(Card(title, (self.readings, 1)), 2)
        self.setLayout(column((results, 3), (below, 2)))


def _listing(title: str, sentences: Sequence[str]) -> Card:
    lines = column(*(Label(each, wrap=True) for each in sentences), None)
    return Card(title, (scrolling(lines), 1))


def _cells(change: Change, refused: bool) -> list[Cell]:
    issued = [*_figures(change.issued), outdated_cell(change.issued_verdict)]
    title = with_spaced_names(change.name)
    if refused:
        none = Cell("no corrected result", Tone.CAUTION)
        return [Cell(title), *issued, none, Cell(""), Cell("")]
    why = " ".join(change.new["reasons"]) if change.new and change.verdict_changed else ""
    verdict = verdict_cell(Verdict(change.new_verdict) if change.new_verdict else None)
    name = Cell(title, bold=change.verdict_changed, note=with_spaced_names(why))
    return [name, *issued, *_figures(change.new), verdict]


def _figures(result: Document | None) -> list[Cell]:
    if result is None:
        return [Cell("absent", Tone.MUTED), Cell("")]
    return [Cell(value_in_words(result)), Cell(limits_in_words(result), Tone.MUTED)]


def _reading(each: UsedReading) -> list[str]:
    value = f"{each.shown} (excluded)" if each.excluded else each.shown
    step, channel = map(with_spaced_names, (each.step, each.channel))
    return [str(each.number), step, channel, clock_time(each.t), value]
