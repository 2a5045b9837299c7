"""What the readiness check found: each problem with its solution, and the uncertainty to expect."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.widgets import Banner, Card, Cell, Label, Table, column, holding, row, scrolling
from benchmu.gui.widgets.frames import Item
from benchmu.gui.widgets.notes import Note, Notes
from benchmu.gui.widgets.theme import Tone
from benchmu.readiness import InstrumentProbe, Prediction, Problem, Readiness
from benchmu.text import in_words

_LOOKS = {"error": ("✕", Tone.BAD), "warning": ("△", Tone.CAUTION)}
_HEADINGS = {
    "unconfirmed": "The report marks these as unconfirmed",
    "evidence": "Evidence that the plan does not ask for",
}
_MOST_SHOWN = 100


class ReadinessPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.summary = Banner()
        self.results = Table(["Result", "Expected", "U, before scatter", "Procedure 2"])
        self.instruments = Table(["Instrument and channel", "At present"])
        self._problems = scrolling(QWidget())
        self._shown: tuple[Sequence[Problem], bool] | None = None
        tabs = QTabWidget()
        tabs.addTab(self.results, "Uncertainty to expect")
        tabs.addTab(self.instruments, "Instruments")
        self._aside = Label(role="muted", wrap=True)
        problems = Card("Problems", (self._problems, 1))
        halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        halves.addWidget(problems)
        halves.addWidget(Card("", (tabs, 1), self._aside))
        self.test_points = Notes()
        self._points = Card("Test points", self.test_points)
        self._points.hide()
        halves.insertWidget(0, self._points)
        halves.setSizes([2000, 4500, 3500])
        self.body = column(self.summary, (halves, 1))
        self.setLayout(self.body)

    def say(
        self, text: str, tone: Tone, detail: str = "", solutions: Sequence[QWidget] = ()
    ) -> None:
        """In place of any findings. `solutions` are buttons."""
        self.summary.say(text, tone)
        self.results.show_rows([])
        self.instruments.show_rows([])
        self._shown = None
        self._aside.hide()
        self._show_test_points(())
        self._problems.setWidget(
            holding(
                column(Label(with_spaced_names(detail), wrap=True), row(*solutions, None), None)
            )
        )

    def _show_test_points(self, points: Sequence[str]) -> None:
        self.test_points.show_notes([Note("•", each, Tone.MUTED) for each in points])
        self._points.setVisible(bool(points))

    def show_readiness(self, readiness: Readiness, when: str) -> None:
        tone = Tone.BAD if not readiness.ready else Tone.GOOD if readiness.tried else Tone.ACCENT
        more = (
            f"Tried at {when}." if readiness.tried else "“Check the bench” tries the instruments."
        )
        self.summary.say(f"{readiness.summary} {more}", tone)
        self._show_test_points(readiness.test_points)
        self.results.show_rows([_predicted(each) for each in readiness.predictions])
        rows = [line for each in readiness.instruments for line in _lines(each, readiness.tried)]
        self.instruments.show_rows(rows)
        self._aside.setText(with_spaced_names(readiness.procedure_2_note))
        self._aside.setVisible(bool(readiness.procedure_2_note))
        if (readiness.problems, readiness.tried) != self._shown:
            self._shown = readiness.problems, readiness.tried
            self._problems.setWidget(_listing(*self._shown))


def _listing(problems: Sequence[Problem], tried: bool) -> QWidget:
    grave = [each for each in problems if each.severity in _LOOKS]
    items: list[Item] = (
        []
        if grave
        else [Label("No problem was found." if tried else "No problem was found so far.")]
    )
    for problem in grave[:_MOST_SHOWN]:
        sign, tone = _LOOKS[problem.severity]
        mark = Label(f"{sign} {problem.severity.capitalize()}", "strong", tone=tone)
        mark.setFixedWidth(12 * mark.fontMetrics().averageCharWidth())
        mark.setAlignment(Qt.AlignmentFlag.AlignTop)
        words = column(
            Label(problem.sentence, wrap=True), Label(problem.solution, "muted", wrap=True), gap=1
        )
        items.append(row(mark, (words, 1)))
    notes: dict[str, list[str]] = {}
    for each in problems:
        if each.severity not in _LOOKS:
            notes.setdefault(_HEADINGS.get(each.kind, "Notes"), []).append(f"• {each.sentence}")
    for heading, lines in notes.items():
        items += [Label(heading, "caption"), Label("\n".join(lines), "muted", wrap=True)]
    return holding(column(*items, None))


def _predicted(each: Prediction) -> list[Cell | str]:
    allowed = Cell("✓ can apply", Tone.GOOD) if each.procedure_2 else Cell("✕ cannot", Tone.CAUTION)
    uncertainty = (
        Cell("not known", Tone.MUTED) if each.lacking else Cell(each.uncertainty, bold=True)
    )
    name = (
        f"{each.result.name}: {with_spaced_names(each.lacking)}"
        if each.lacking
        else each.result.name
    )
    return [name, each.expected, uncertainty, allowed if each.rule else "–"]


def _lines(found: InstrumentProbe, tried: bool) -> list[list[Cell]]:
    state = Cell("✕ cannot be used", Tone.BAD) if found.error else Cell("✓ answers", Tone.GOOD)
    if found.driver is None or not tried:
        state = Cell("not tried" if found.driver else "read by hand", Tone.MUTED)
    who = found.identity if found.answered else found.equipment.instrument.driver
    head = [Cell(f"{in_words(found.name)} · {who}", bold=True), state]
    return [
        head,
        *([Cell(f"     {in_words(name)}"), Cell(text)] for name, text in found.shown.items()),
    ]
