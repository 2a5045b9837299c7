"""Pasting a certificate's points, and showing what was understood of them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QGridLayout, QLayout, QLineEdit, QPlainTextEdit, QWidget

from benchmu.config.bench import OTHER, certificate_of
from benchmu.config.files import Place, validate
from benchmu.config.laboratory import PointsSpec
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import Chooser
from benchmu.gui.editors.fields import choices_of, with_unit
from benchmu.gui.editors.record_form import RecordDialog, Work, field
from benchmu.gui.editors.toml_document import SOURCE, problems_in
from benchmu.gui.widgets import ElidedLabel, Label, Table, column, holding, row, scrolling
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import (
    Pasted,
    PastedColumn,
    Role,
    points_of,
    split_pasted,
    tables_of,
)
from benchmu.quantities import Unit, format_quantity, parse_number, parse_quantity, parse_unit
from benchmu.text import in_words
from benchmu_drivers.readings import UNITS

STATES = {None: "as found, not adjusted", "as-found": "as found", "as-left": "as left"}
POINT_HEADINGS = "Points", "True value", "Indication", "Error", "Expanded uncertainty"

Tables = list[dict[str, Any]]


def table_name(table: PointsSpec) -> str:
    input_ = f"input {table.input}" if table.input else ""
    span = f"{table.range} range" if table.range else ""
    parts = in_words(table.quantity), input_, span, STATES[table.state]
    return ", ".join(filter(None, parts))


def point_rows(tables: Sequence[PointsSpec]) -> list[list[str]]:
    """As a test will read them. Raises InputError."""
    rows = []
    for table in tables:
        known = table.quantity in UNITS
        unit = parse_unit(UNITS[table.quantity]) if known else table.points[0].reading.unit
        points = certificate_of(table, False, unit, Place(SOURCE)).table.points
        for number, (reading, correction, standard, _) in enumerate(points):
            error = format_quantity(abs(correction), unit.difference, 6)
            rows.append(
                [
                    "" if number else table_name(table),
                    format_quantity(reading + correction, unit, 9),
                    format_quantity(reading, unit, 9),
                    f"{'−' if correction > 0 else '+' if correction else ''}{error}",
                    f"{format_quantity(standard * table.k, unit.difference, 4)} (k = {table.k:g})",
                ]
            )
    return rows


def specs_of(tables: Sequence[Mapping[str, Any]]) -> list[PointsSpec]:
    return [validate(each, Place(SOURCE), PointsSpec) for each in tables]


class PointsDialog(RecordDialog):
    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        quantities: Sequence[str],
        done: Callable[[Tables], object],
    ) -> None:
        states = (
            ("As found, and it was not adjusted", None),
            ("As found, before an adjustment", "as-found"),
            ("As left, after an adjustment", "as-left"),
        )
        fields = (
            field("quantity", "Quantity", "choice", choices=choices_of(quantities)),
            field("state", "State", "choice", choices=states),
            field("k", "Coverage factor k", example="unless the table states it"),
            field("range", "Only on the range", example="any"),
            field("input", "Only on the input", example="any"),
            field("unit", "Unit", example="only for the quantity “other”"),
        )
        explanation = "Copy the points of one quantity, with their headings, and paste them here."
        super().__init__(
            parent, preferences, "Add the points", explanation, fields, ["quantity"], done=done
        )
        self.form["state"].show_value(None)
        self.form.checks["k",] = parse_number
        self.text = QPlainTextEdit(placeholderText="Paste here (Ctrl+V)", tabChangesFocus=True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setAccessibleName("Pasted points")
        self.columns: list[tuple[Chooser, QLineEdit]] = []
        self._pasted: Pasted | None = None
        self._split_for: object = None
        self._choices = scrolling(QWidget())
        self.understood = Table(POINT_HEADINGS[1:], right=(0, 1, 2, 3))
        self.remark = Label(wrap=True)
        line = self.fontMetrics().height()
        self.text.setFixedHeight(6 * line)
        self.remark.setMinimumHeight(2 * line + 4)
        self.understood.setMinimumHeight(9 * line)
        self._choices.setMinimumWidth(25 * line)
        self.setMinimumWidth(58 * line)
        left = column(Label("What each column is", "caption"), (self._choices, 1))
        right = column(Label("What was understood", "caption"), (self.understood, 1))
        self.add(self.text, holding(row((left, 4), (right, 5), gap=12)), self.remark)
        self.text.textChanged.connect(self._show)
        self.form.edited.connect(self._show)
        self._show()

    def lay_out(self) -> QLayout:
        """In two columns, so that the dialog fits a small screen."""
        first = self.form.grid("quantity", "state", "k", characters=18)
        return row((first, 1), (self.form.grid("range", "input", "unit", characters=20), 1), gap=16)

    def work(self, values: dict[str, Any]) -> Work | None:
        tables = self._show()
        return partial(list, tables) if tables else None

    def _unit(self) -> Unit:
        quantity, stated = self.form["quantity"].value, self.form["unit"].value
        if quantity is None:
            raise InputError("Choose the quantity.")
        if quantity == OTHER and stated is None:
            raise InputError("Give the unit of this quantity.")
        return parse_unit(stated if quantity == OTHER else UNITS[str(quantity)])

    def _split(self) -> None:
        """Only after a change of text or quantity, so that the chosen columns are kept."""
        inputs = self.text.toPlainText(), self.form["quantity"].value, self.form["unit"].value
        if inputs == self._split_for:
            return
        self._split_for = inputs
        try:
            self._pasted = split_pasted(self.text.toPlainText(), self._unit())
        except InputError:
            self._pasted = None  # `_show` says why
        self.columns, grid = [], QGridLayout()
        for number, each in enumerate(self._pasted.columns if self._pasted else ()):
            assert self._pasted
            role, unit = Chooser(), QLineEdit(each.unit, placeholderText="unit")
            role.addItems(list(Role))
            role.setCurrentText(each.role)
            role.currentIndexChanged.connect(self._show)
            unit.textChanged.connect(self._show)
            unit.setFixedWidth(4 * self.fontMetrics().height())
            heading = each.heading or f"Column {number + 1}: {self._pasted.rows[0][number]}…"
            for place, widget in enumerate((ElidedLabel(heading), role, unit)):
                widget.setAccessibleName(heading)
                grid.addWidget(widget, number, place)
            self.columns.append((role, unit))
        grid.setColumnStretch(0, 2)
        grid.setColumnStretch(1, 3)
        self._choices.setWidget(holding(column(grid, None)))

    def _tables(self) -> Tables:
        unit, values = self._unit(), self.form.values()
        pasted = self._pasted or split_pasted(self.text.toPlainText(), unit)
        columns = tuple(
            PastedColumn(was.heading, Role(role.currentText()), symbol.text().strip())
            for was, (role, symbol) in zip(pasted.columns, self.columns, strict=True)
        )
        points = points_of(pasted._replace(columns=columns), unit)
        k = parse_number(values["k"]) if "k" in values else None
        if k is None and any(each.k is None for each in points):
            raise InputError("Give the coverage factor k, as the certificate states it.")
        if k is not None and any(each.k not in (None, k) for each in points):
            raise InputError("The table states another coverage factor. Empty the field for k.")
        if "range" in values:
            span = parse_quantity(with_unit(values["range"], unit.symbol)).to(unit)
            if any(each.range not in (None, span) for each in points):
                raise InputError("The table states other ranges. Empty the field for the range.")
            points = [each._replace(range=span) for each in points]
        common: dict[str, Any] = {
            key: values[key] for key in ("quantity", "input", "state") if key in values
        }
        return [{**common, **each} for each in tables_of(points, unit, k or 0.0)]

    def _show(self) -> Tables:
        self._split()
        try:
            tables = self._tables()
            rows = point_rows(specs_of(tables))
        except InputError as error:
            is_blank = not self.text.toPlainText().strip()
            self.understood.show_rows([])
            sentence = "Nothing is pasted yet." if is_blank else problems_in(str(error))[0].sentence
            self.remark.say(sentence, Tone.MUTED if is_blank else Tone.CAUTION)
            return []
        self.understood.show_rows([each[1:] for each in rows])
        ranges = f" on {len(tables)} ranges" if len(tables) > 1 else ""
        self.remark.say(
            f"Points: {len(rows)}{ranges}. Compare them with the certificate. An error with + "
            "means that the instrument shows too high a value."
        )
        return tables
