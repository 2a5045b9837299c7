import gc

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QWidget

from benchmu.gui.widgets.theme import Theme, apply_theme


def test_no_widget_can_be_collected_while_the_theme_changes(qapp, qtbot, preferences):
    collecting = []

    class Watching(QWidget):
        def changeEvent(self, event):
            if event.type() == QEvent.Type.StyleChange:
                collecting.append(gc.isenabled())

    widget = Watching()
    qtbot.addWidget(widget)
    widget.show()
    collecting.clear()
    apply_theme(qapp, Theme.DARK)
    assert set(collecting) == {False}
    assert gc.isenabled()
