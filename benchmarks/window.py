"""How long the window's event loop stalls, and whether its memory grows, in a wide and long test.

Sixty channels come at 10 Hz with a day of readings behind them, first while settling and then
while measuring. The window, the recorder, the session file and the evaluator are the real ones;
the scans are made up, and the day before goes to the evaluator only. A stall is the time between
two turns of the loop, sampled every millisecond of the run, so that a long one counts for its
length. The same is measured with the window idle, to show what the machine itself adds.
"""

import argparse
import os
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer

from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.event_recorder import EventRecorder
from benchmu.acquisition.inbox import Inbox
from benchmu.acquisition.run_state import Activity
from benchmu.acquisition.runner import Progress
from benchmu.acquisition.start_or_resume import begin
from benchmu.gui.application import application
from benchmu.gui.common.page import RunRequest
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.display import NoWindow, check_display
from benchmu.gui.live.live_run import LiveRun
from benchmu.gui.main_window import MainWindow
from benchmu.session import events as ev
from timing import CALIBRATED, judged, require, setup_of

PERIOD = 0.1
NAMES = tuple(f"t{number}" for number in range(60))
DETAILS = (ev.Detail("ok", None, 0.001),) * len(NAMES)
BENCH = f'instruments.recorder = {{ driver = "manual", {CALIBRATED} }}\n' + "".join(
    f'channels.{name} = {{ instrument = "recorder", quantity = "temperature", '
    'accuracy = { offset = "1 K" } }\n'
    for name in NAMES
)
RESULTS = ", ".join(f'{{ name = "Rise {name}", measure = "{name} - t0" }}' for name in NAMES[1:])
PLAN = f"""
conditions.t0 = {{ nominal = "23 °C", tolerance = "2 K" }}
[[steps]]
name = "Day"
limits = {{ upper = "60 K" }}
settle = {{ slope = "1 K/h", window = "5 min", timeout = "48 h", interval = "0.1 s" }}
results = [{RESULTS}]
"""
PEAK = 15.0  # kelvin, on one reading of the hottest channel


class MadeUpRunner:
    """What the window asks of a runner, with a recorder that is fed made-up scans."""

    alarms = ()

    warnings: tuple[str, ...] = ()

    def __init__(self, request: RunRequest, behind: float) -> None:
        opened = begin(request.out, request.setup, "Demo", "", True, True)
        self._writer, self._noise, self._round = opened.writer, np.random.default_rng(1), 0
        feed = opened.evaluator.feed
        feed(ev.Connected(0.0, "recorder", {}, "", {}, (), None, PERIOD))
        feed(ev.StepStarted(0.0, "Day"))
        count = round(behind / PERIOD)
        for number in range(count):
            values = self._values(PEAK if number == count // 3 else 0.0)
            t = number * PERIOD
            feed(ev.Scan(t, "recorder", t, self._round, NAMES, values, DETAILS))
        self._inbox = Inbox(RunClock(), behind)
        self._recorder = EventRecorder(self._inbox, opened.writer, opened.evaluator, None)
        self._stopped, self.measure = threading.Event(), threading.Event()

    @property
    def progress(self) -> Progress:
        return Progress(self._recorder.shown, Activity("Measuring"), None, False, False)

    def measure_for(self, seconds: float) -> None:
        """The made-up run has a fixed length."""

    def start(self) -> None:
        pass

    def stop(self, _reason: str, *, resumable: bool) -> None:
        self._stopped.set()

    def result(self) -> None:
        due = time.perf_counter()
        while not self._stopped.wait(max((due := due + PERIOD) - time.perf_counter(), 0)):
            if self.measure.is_set():
                self.measure.clear()
                self._recorder.record(ev.Settled, self._round)
                self._recorder.record(ev.MeasuringStarted, self._round + 1)
            values, began = self._values(), self._inbox.now()
            self._recorder.record(ev.Scan, "recorder", began, self._round, NAMES, values, DETAILS)
        self._writer.close()

    def _values(self, peak: float = 0.0) -> tuple[float, ...]:
        self._round += 1
        values = 23 + np.arange(60) / 2 + self._noise.normal(0, 0.05, 60)
        values[-1] += peak
        return tuple(values.round(3).tolist())


class MadeUpRun(LiveRun):
    def _open(self, _stack):
        return self.runner


def stalls(seconds: float) -> np.ndarray:
    """For each millisecond, the length and the processor time of the turn that it fell in."""
    turns, loop = [], QEventLoop()
    probe = QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer)
    probe.timeout.connect(lambda: turns.append((time.perf_counter(), time.thread_time())))
    probe.start()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()
    lengths = 1000 * np.diff(turns, axis=0)
    return np.repeat(lengths, np.maximum(lengths[:, 0].round().astype(int), 1), axis=0)


def report(what: str, found: np.ndarray) -> float:
    median, high = np.percentile(found[:, 0], (50, 99))
    print(
        f"{what}: median {median:.1f} ms, 99 % {high:.1f} ms, longest {found[:, 0].max():.0f} ms; "
        f"the window's own work, 99 % {np.percentile(found[:, 1], 99):.1f} ms"
    )
    return high


def main(folder: Path, hours: float, seconds: float) -> bool:
    import psutil

    window = MainWindow(application(), Preferences(folder / "window.ini", folder))
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1920, 1017)
    window.show()
    run = MadeUpRun(RunRequest(setup_of(PLAN, BENCH), folder / "day.benchmu"))
    run.runner = runner = MadeUpRunner(run.request, 3600 * hours)
    stalls(2)
    report("Idle", stalls(5))
    window.follow(run)
    met, megabytes = [], []
    try:
        for phase in ("Settling", "Measuring"):
            if phase == "Measuring":
                runner.measure.set()
            stalls(5)
            parts = []
            for _ in range(4):
                parts.append(stalls(seconds / 4))
                megabytes.append(psutil.Process().memory_info().rss / 1e6)
            high = report(phase, np.concatenate(parts))
            met.append(judged(f"{phase}, 99th-percentile stall in ms", high, at_most=50))
        view = window.run_page.view
        view.pin("Rise t59")
        assert view.quantity.result.readings > 5 * seconds, "the scans did not keep coming"
        assert view.plot.line.getData()[1].max() > 59 / 2 + PEAK - 1, "the plot lost the peak"
    finally:
        window.make_safe("The benchmark is over.")
    print("Memory in MB:", " ".join(f"{each:.0f}" for each in megabytes))
    met.append(judged("Memory, last over first", megabytes[-1] / megabytes[0], at_most=1.1))
    return all(met)


if __name__ == "__main__":
    require("psutil")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24, help="of readings behind the window")
    parser.add_argument("--seconds", type=float, default=60, help="to watch each phase for")
    asked = parser.parse_args()
    try:
        check_display()
    except NoWindow:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(not main(Path(temporary), asked.hours, asked.seconds))
