"""The widget of one field."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QBoxLayout, QComboBox, QLineEdit, QPlainTextEdit, QSizePolicy, QWidget

from benchmu.gui.editors.fields import Action, Field, text_of, value_of
from benchmu.gui.widgets import ElidedLabel, Label, button, column, discard, row, set_look, tooltip
from benchmu.gui.widgets.dates import day_example, day_in_words, parse_day
from benchmu.gui.widgets.theme import Tone

_LINES = {"paragraph": 2, "lines": 2, "figures": 3}


class Chooser(QComboBox):
    """Scrolling a page must not change the choices that pass under the pointer."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMaxVisibleItems(24)
        # As high as the text fields beside it.
        self.setStyleSheet(f"QComboBox {{ min-height: {self.fontMetrics().height() + 6}px; }}")

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 900))
        super().showPopup()


class FieldInput(QWidget):
    """An input with a message under it. Only the user causes `edited`."""

    edited = Signal(object)

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.field = field
        self.error: Label = Label(wrap=True, tone=Tone.BAD)
        self._shown: object = None
        self._showing = self.touched = False
        self._values = [value for _, value in field.choices]
        self.input, self._text, self._set_text = self._build()
        self.input.setAccessibleName(field.label)
        self.input.setToolTip(tooltip(field.hint))
        self.setFocusProxy(self.input)
        self._line = row((self.input, 1))
        if field.action:
            self.offer(field.action)
        if field.kind == "date" and isinstance(self.input, QLineEdit):
            _spell_out_the_date(self.input, self._line)
        self._column = column(self._line, self.error, gap=2)
        self.setLayout(self._column)
        self.error.hide()

    def lock(self) -> None:
        """Its value is decided elsewhere, and must still be easy to read."""
        self.setEnabled(False)
        set_look(self.input, "role", "locked")

    def keep_one_line(self) -> None:
        """Reserves one line for messages, so that the form never moves under the pointer."""
        if not isinstance(self.error, ElidedLabel):
            discard(self.error, self._column)
            self.error = ElidedLabel()
            self._column.addWidget(self.error)

    def offer(self, action: Action) -> None:
        self._line.addWidget(button(action.label, action.perform))

    @property
    def value(self) -> object:
        if isinstance(self.input, QComboBox) and self.field.kind == "choice":
            index = self.input.currentIndex()
            return self._values[index] if index >= 0 else None
        return value_of(self._text(), self.field.kind)

    @property
    def inputs(self) -> list[QWidget]:
        """In the order of the Tab key."""
        return [self.input]

    @property
    def pending(self) -> bool:
        return self.field.late and self.value != self._shown

    def show_value(self, value: object, *, even_if_typing: bool = False) -> None:
        """Text that already means this value is left as it is being typed."""
        typing = self.pending and value == self._shown and not even_if_typing
        self._shown, self._showing = value, True
        if isinstance(self.input, QComboBox) and self.field.kind == "choice":
            if value is not None and value not in self._values:
                self._values.append(value)
                self.input.addItem(str(value))
            self.input.setCurrentIndex(self._values.index(value) if value in self._values else -1)
        elif self.value != value and not typing:
            self._set_text(text_of(value, self.field.kind))
        self._showing = False

    def show_message(self, sentence: str, tone: Tone = Tone.BAD) -> None:
        self.error.say(sentence, tone)
        # Its line stays once it has been needed, so that the form does not jump back and forth.
        self.error.setVisible(bool(sentence) or not self.error.isHidden())
        set_look(self.input, "tone", tone.value if sentence else "")

    def finish(self) -> None:
        if self.pending:
            self.edited.emit(self.value)

    def _changed(self) -> None:
        self.touched |= not self._showing
        if not (self._showing or self.field.late):
            self.edited.emit(self.value)

    def _build(self) -> tuple[QWidget, Callable[[], str], Callable[[str], None]]:
        field = self.field
        if field.kind == "choice" or field.suggestions:
            chooser = Chooser()
            chooser.addItems([label for label, _ in field.choices] or list(field.suggestions))
            chooser.setPlaceholderText(field.example or "Choose…")
            chooser.setCurrentIndex(-1)
            if field.kind == "choice":
                chooser.currentIndexChanged.connect(self._changed)
                return chooser, chooser.currentText, chooser.setEditText
            # An entry outlives its layouts, and with each of them PySide disowns the parts that
            # Qt has made. So this one is made here.
            edit = QLineEdit(placeholderText=field.example)
            edit.setStyleSheet("border: none; padding: 0; background: transparent")
            chooser.setLineEdit(edit)
            chooser.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            chooser.setCompleter(None)  # type: ignore[arg-type]
            chooser.editTextChanged.connect(self._changed)
            return chooser, chooser.currentText, partial(_show_from_the_start, edit)
        if field.kind in _LINES:
            box = QPlainTextEdit(placeholderText=field.example, tabChangesFocus=True)
            box.setFixedHeight(_LINES[field.kind] * box.fontMetrics().lineSpacing() + 20)
            box.textChanged.connect(self._changed)
            return box, box.toPlainText, box.setPlainText
        line = QLineEdit(placeholderText=field.example)
        line.setMinimumWidth(30)
        line.textChanged.connect(self._changed)
        line.editingFinished.connect(self.finish)
        return line, line.text, partial(_show_from_the_start, line)


def _show_from_the_start(line: QLineEdit, text: str) -> None:
    line.setText(text)
    line.setCursorPosition(0)


def _spell_out_the_date(box: QLineEdit, line: QBoxLayout) -> None:
    words = Label(role="muted")
    words.setMinimumWidth(words.fontMetrics().horizontalAdvance("30 MMM 2030"))
    line.addWidget(words)
    box.setPlaceholderText(day_example())
    box.textChanged.connect(lambda text: words.setText(day_in_words(parse_day(text))))
