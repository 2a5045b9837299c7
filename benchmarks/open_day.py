"""Opening a day of 60 channels at 1 Hz in the window, against a plain replay.

A folder may be given, in which the session is kept for the next time.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from benchmu.evaluation.replaying import replay
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.main_window import MainWindow
from replay_day import DAY, write_session
from timing import judged

ROUNDS = 3


def opening(window: MainWindow, day: Path) -> dict[str, tuple[float, float]]:
    """When each part was in view: by the clock, and in the processor's time."""
    began, seen, loop = (time.perf_counter(), time.process_time()), {}, QEventLoop()
    window.open_file(day)
    page = window.tabs.page
    parts = {
        "issued": page.issued.isVisible,
        "plots": page.view.isVisible,
        "verified": lambda: "verified" in page.seal.text(),
        "timeline at noon": lambda: (
            page.view.evaluation and page.view.evaluation.status == "running"
        ),
    }

    def look() -> None:
        for name, there in parts.items():
            if name not in seen and there():
                seen[name] = time.perf_counter() - began[0], time.process_time() - began[1]
        if "timeline at noon" in seen:
            loop.quit()
        elif "verified" in seen and page.playback.at_end:
            page.playback.go_to(DAY / 2)

    timer = QTimer(interval=20)
    timer.timeout.connect(look)
    timer.start()
    loop.exec()
    timer.stop()
    window.close_page(page)
    waited = zip(seen.pop("timeline at noon"), seen["verified"], strict=True)
    seen["a jump to the middle"] = tuple(end - start for end, start in waited)
    return seen


def main(folder: Path) -> bool:
    day = folder / "day.benchmu"
    if not day.exists():
        write_session(day, DAY, sealed=True)
    app = QApplication([])
    window = MainWindow(app, Preferences(folder / "window.ini", folder))
    window.show()
    rounds = []
    for _ in range(ROUNDS):
        began = time.perf_counter(), time.process_time()
        replay(day)
        plain = time.perf_counter() - began[0], time.process_time() - began[1]
        rounds.append({"plain replay": plain, **opening(window, day)})
    clock, used = ({n: median(r[n][i] for r in rounds) for n in rounds[0]} for i in (0, 1))
    for name in clock:
        print(f"{name}: {clock[name]:.3g} s, of which the processor worked {used[name]:.3g} s")
    return all(
        [
            judged("Issued results, s", clock["issued"], at_most=1),
            judged(
                "Plots over a plain replay", clock["plots"] / clock["plain replay"], at_most=1.5
            ),
        ]
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(not main(Path(sys.argv[1] if sys.argv[1:] else temporary)))
