"""Makes window.png: `python docs/screenshot.py`. It needs no display and leaves no settings."""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtGui import QImage

from benchmu.acquisition.demos import Demo
from benchmu.gui.application import application
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.demo_run import demo_request
from benchmu.gui.main_window import MainWindow
from benchmu.gui.widgets.theme import Theme

READINGS = 30


def main(folder: Path) -> None:
    preferences = Preferences(folder / "window.ini", folder)
    window = MainWindow(application(), preferences)
    window.choose_theme(Theme.LIGHT)
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 768)
    window.show()
    demo = Demo.named("input-power")
    window.start_run(demo_request(demo, demo.setup(), preferences))
    view, loop = window.run_page.view, QEventLoop()
    try:
        while not (
            view.quantity and view.quantity.result and view.quantity.result.readings >= READINGS
        ):
            if not window.running:
                raise SystemExit(f"The demo ended early. {window.run_page.run.error}")
            QTimer.singleShot(50, loop.quit)
            loop.exec()
        view.details.tabs.setCurrentWidget(view.details.checklist)
        view.pin("")
        picture = window.grab().toImage()
        picture = picture.convertToFormat(QImage.Format.Format_RGB888)
        picture.save(str(Path(__file__).with_name("window.png")), quality=0)
    finally:
        window.make_safe("The picture has been taken.")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("QT_SCALE_FACTOR", "2")
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
