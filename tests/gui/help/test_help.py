import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl

import benchmu.gui
from benchmu.gui.help.pages import anchor_of, manual_folder
from benchmu.gui.help.viewer import Manual


def test_every_topic_of_the_window_is_in_the_manual():
    code = "".join(p.read_text("utf-8") for p in Path(benchmu.gui.__file__).parent.rglob("*.py"))
    topics = set(re.findall(r'"([\w./-]+\.md)(?:#([\w-]+))?"', code))
    assert ("window.md", "replay") in topics
    for name, anchor in topics:
        headings = re.findall(r"(?m)^#+ (.*)", (manual_folder() / name).read_text("utf-8"))
        assert anchor in ("", *map(anchor_of, headings)), f"{name}#{anchor}"


def test_f1_opens_the_part_about_the_page_in_front_and_links_lead_on(operator):
    window = operator.window
    window.just_measure()
    operator.until(window.isActiveWindow)
    operator.qtbot.keyClick(window, Qt.Key.Key_F1)
    manual = window.findChild(Manual)

    def heading():
        return manual.text.textCursor().block().text()

    assert heading() == "Just measure"
    manual.text.anchorClicked.emit(QUrl("window.md#replay"))
    assert heading() == "Replay" and manual.text.verticalScrollBar().value() > 0
    manual.back.click()
    assert heading() == "Just measure"
