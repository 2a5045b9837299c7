"""The operator's request to switch one source or tester on, with the settings to try."""

from PySide6.QtWidgets import QCheckBox, QFormLayout, QLineEdit, QMenu, QPushButton, QWidget

from benchmu.gui.widgets import Label, column, holding, literal
from benchmu.text import in_words
from benchmu_drivers import Driver, Option


class _Choices(QPushButton):
    """Any number of a setting's values."""

    def __init__(self, kind: Option) -> None:
        super().__init__()
        menu = QMenu(self)
        self.choices = [menu.addAction(str(choice)) for choice in kind.choices]
        for choice in self.choices:
            choice.setCheckable(True)
            choice.toggled.connect(self._show)
        self.setMenu(menu)
        self._show()

    def values(self) -> list[str]:
        return [choice.text() for choice in self.choices if choice.isChecked()]

    def _show(self) -> None:
        first, *others = self.values() or ["Not set"]
        self.setText(f"{first} and {len(others)} more" if others else first)


class SwitchForm(QWidget):
    def __init__(self, name: str, driver: Driver) -> None:
        super().__init__()
        self.wanted = QCheckBox(literal(f"Switch {in_words(name)} on"))
        self.fields: dict[str, QLineEdit | _Choices] = {}
        form = QFormLayout()
        form.setContentsMargins(22, 0, 0, 0)
        for key, kind in driver.settings.items():
            if key != "output":
                hint = f"in {kind.unit}" if kind.unit else ""
                self.fields[key] = (
                    _Choices(kind) if kind.choices else QLineEdit(placeholderText=hint)
                )
                form.addRow(Label(key.replace("_", " ").capitalize()), self.fields[key])
        settings = holding(form)
        settings.hide()
        self.wanted.toggled.connect(settings.setVisible)
        self.setLayout(column(self.wanted, settings, gap=4))

    def asked(self) -> dict[str, list[str]]:
        values = {
            key: field.values() if isinstance(field, _Choices) else [field.text().strip()]
            for key, field in self.fields.items()
        }
        return {key: each for key, each in values.items() if any(each)}
