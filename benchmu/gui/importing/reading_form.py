"""The facts that a log does not state. A field comes into view when the importer asks for it."""

from collections.abc import Iterable
from datetime import date

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.entry_list import EditRefused, EntryList
from benchmu.gui.editors.fields import Field, named, with_unit
from benchmu.gui.widgets import button, column, row
from benchmu.gui.widgets.dates import day_example, parse_day
from benchmu.logfiles import DateOrder, DecimalMark, LogOptions

_AS_FOUND = ("As the file shows", None)
_ORDERS = (
    ("Day, month, year", "dmy"),
    ("Month, day, year", "mdy"),
    ("Year, month, day", "ymd"),
)
_MARKS = (("Point, as in 1.5", "point"), ("Comma, as in 1,5", "comma"))
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp932", "cp936", "utf-8", "utf-16")


def _fields() -> dict[str, Field]:
    units = (_AS_FOUND, *named(("s", "ms", "min", "h")))
    return {
        "sheet": Field((), "Sheet", example="its name", late=True),
        "encoding": Field((), "Code page", "choice", choices=(_AS_FOUND, *named(_CODE_PAGES))),
        "decimal": Field((), "Decimal mark", "choice", choices=(_AS_FOUND, *_MARKS)),
        "date-order": Field((), "Order of a date", "choice", choices=(_AS_FOUND, *_ORDERS)),
        "date": Field((), "Day of the log", example=day_example(), late=True),
        "time-column": Field((), "Column with the time", example="its heading", late=True),
        "time-unit": Field((), "Unit of the time", "choice", choices=units),
        "interval": Field((), "Time between rows", example="such as 10 s", late=True),
        "switched-off": Field(
            (), "Supply switched off at", example="10 min, or 14:30:05", late=True
        ),
    }


class ReadingForm(QWidget):
    """The keys of `entries` are the options of `benchmu import`."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.entries = {option: FieldInput(field) for option, field in _fields().items()}
        self._lines = {option: EntryList(entry) for option, entry in self.entries.items()}
        self._all = button("More about this file…", lambda: self.reveal(self.entries), "link")
        self.setLayout(column(*self._lines.values(), row(self._all, None), gap=5))
        for entry in self.entries.values():
            entry.edited.connect(entry.show_value)
            entry.edited.connect(self.edited)
        self.clear()

    def clear(self) -> None:
        """What was said of one file is not true of the next."""
        self._all.show()
        for option, entry in self.entries.items():
            entry.show_value(None)
            self._lines[option].hide()

    def reveal(self, options: Iterable[str]) -> None:
        for option in options:
            if option in self._lines:
                self._lines[option].show()
        self._all.setVisible(any(each.isHidden() for each in self._lines.values()))

    def text(self, option: str) -> str | None:
        value = self.entries[option].value
        return None if value is None else str(value)

    def time(self, option: str) -> str | None:
        return (text := self.text(option)) and with_unit(text, "s")

    def day(self) -> date | None:
        if (text := self.text("date")) is None:
            return None
        if (day := parse_day(text)) is None:
            raise EditRefused(self.entries["date"], f"Enter the day, {day_example()}.")
        return day

    def options(self) -> LogOptions:
        mark, order = self.text("decimal"), self.text("date-order")
        return LogOptions(
            self.text("encoding"),
            DecimalMark(mark) if mark else None,
            self.text("sheet"),
            DateOrder(order) if order else None,
            self.text("time-column"),
            self.text("time-unit"),
        )
