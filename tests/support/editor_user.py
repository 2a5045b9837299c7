from PySide6.QtWidgets import QComboBox, QLineEdit, QMessageBox, QPushButton


class User:
    """Works a page through its widgets, as somebody at the bench would."""

    def __init__(self, qtbot, monkeypatch):
        self.qtbot = qtbot
        self.told = []
        self.answer = None
        monkeypatch.setattr(QMessageBox, "exec", lambda box: self._reply(box))
        self._monkeypatch = monkeypatch

    def _reply(self, box):
        self.told.append(box.text())
        for button in box.buttons():
            if button.text() == self.answer:
                button.click()

    def open(self, page):
        self.qtbot.addWidget(page, before_close_func=lambda each: each.release())
        page.resize(1366, 700)
        page.show()
        page.activateWindow()
        self.page = page
        self.wait()
        return page

    def wait(self, until=None):
        self.qtbot.waitUntil(lambda: bool(until() if until else self.page.settled), timeout=60_000)

    def entry(self, label, number=0):
        return [e for e in self.page.pane.entries.values() if e.field.label == label][number]

    def type(self, entry, text, number=0):
        entry = self.entry(entry, number) if isinstance(entry, str) else entry
        box = entry.input.lineEdit() if isinstance(entry.input, QComboBox) else entry.input
        box.setFocus()
        box.selectAll()
        if not isinstance(box, QLineEdit):
            box.insertPlainText(text)
            return
        box.del_()
        for letter in text:
            box.insert(letter)
        box.editingFinished.emit()

    def choose(self, entry, start, number=0):
        box = (self.entry(entry, number) if isinstance(entry, str) else entry).input
        labels = [box.itemText(index) for index in range(box.count())]
        box.setCurrentIndex(next(i for i, label in enumerate(labels) if label.startswith(start)))

    def press(self, label, number=0):
        self.qtbot.wait(1)
        buttons = self.page.findChildren(QPushButton)
        found = [each for each in buttons if each.text() == label and each.isVisible()]
        found.sort(key=lambda each: each.mapTo(self.page, each.rect().topLeft()).y())
        assert found[number].isEnabled()
        found[number].click()

    def will_save_as(self, path):
        name = "PySide6.QtWidgets.QFileDialog.getSaveFileName"
        self._monkeypatch.setattr(name, lambda *_: (str(path), ""))
