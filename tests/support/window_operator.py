import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QLineEdit, QMessageBox, QPushButton

from benchmu.gui.common.page import RunRequest
from benchmu.gui.widgets.form_dialog import FormDialog
from benchmu_sim import parse_scenario
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, setup_of


def _unlike(labels, text, index):
    return labels[index] != text, not labels[index].startswith(text)


class Operator:
    """Works the window through its widgets. `answer` is the button to press in a message box."""

    def __init__(self, window, qtbot, monkeypatch, folder):
        self.window, self.qtbot, self.folder = window, qtbot, folder
        self.told, self.answer = [], None
        self._monkeypatch = monkeypatch
        monkeypatch.setattr(QMessageBox, "exec", lambda box: self._reply(box))

    def _reply(self, box):
        assert box.textFormat() == Qt.TextFormat.PlainText
        self.told.append(box.text())
        for button in box.buttons():
            if button.text() == self.answer:
                button.click()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)
        return condition()

    def press(self, label):
        def usable():
            buttons = self.window.findChildren(QPushButton)
            return [b for b in buttons if label in b.text() and b.isVisible() and b.isEnabled()]

        self.qtbot.mouseClick(self.until(usable)[0], Qt.MouseButton.LeftButton)

    def choose(self, button, label):
        next(each for each in button.menu().actions() if label in each.text()).trigger()

    def dialog(self, number=0):
        return self.until(
            lambda: [d for d in self.window.findChildren(FormDialog) if d.isVisible()]
        )[number]

    def fill_in(self, *texts):
        dialog = self.dialog()
        for field, text in zip(dialog.fields.values(), texts, strict=True):
            field.setText(text)
        dialog.action.click()
        return dialog

    def enter(self, form, **texts):
        for key, text in texts.items():
            box = form[key].input
            if form[key].field.kind == "choice":
                labels = [box.itemText(index) for index in range(box.count())]
                box.setCurrentIndex(min(range(len(labels)), key=partial(_unlike, labels, text)))
                assert box.currentText().startswith(text)
            else:
                box.selectAll()
                (box.insert if isinstance(box, QLineEdit) else box.insertPlainText)(text)

    def submit(self, **texts):
        """Fills the topmost dialog in, and waits until it has closed or has refused."""
        dialog, closed = self.dialog(-1), []
        dialog.accepted.connect(lambda: closed.append(True))
        self.enter(dialog.form, **texts)
        dialog.action.click()
        self.until(lambda: closed or dialog.action.isEnabled())
        return None if closed else dialog

    def will_save_as(self, path, kind=""):
        self._monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), kind))

    def start(self, plan=GUIDE_PLAN, bench=GUIDE_BENCH, scenario=GUIDE_SCENARIO, speed=math.inf):
        out, scenario = self.folder / "test.benchmu", parse_scenario(scenario)
        self.window.start_run(RunRequest(setup_of(plan, bench), out, "Demo", "", scenario, speed))
        return self.window.run_page

    def finish(self):
        self.until(lambda: not self.window.running)
        assert not self.window.run_page.run.error
        return self.window.run_page.view.evaluation
