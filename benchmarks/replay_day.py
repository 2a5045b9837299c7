"""Replay of a day of 60 channels at 1 Hz, against reading the same data from SQLite.

A session has a row for each scan. It is compared with fetching and parsing those rows, with
fetching them unparsed, and with fetching a plain table that has a row for each reading.
With --tenfold, ten days show how time and memory grow; that needs 2 GB of disk.
"""

import json
import sqlite3
import subprocess
import sys
import tempfile
from collections import deque
from contextlib import closing
from pathlib import Path

import numpy as np

from benchmu.acquisition.start_or_resume import started_event
from benchmu.evaluation.replaying import evaluator_after, replay
from benchmu.evaluation.revisions import REVISION
from benchmu.session import events as ev
from benchmu.session.reader import Session
from benchmu.session.writer import SessionWriter
from timing import CALIBRATED, judged, seconds_for, setup_of, side_by_side

DAY = 86_400
NAMES = tuple(f"t{number}" for number in range(60))
BENCH = f'instruments.recorder = {{ driver = "manual", {CALIBRATED} }}\n' + "".join(
    f'channels.{name} = {{ instrument = "recorder", quantity = "temperature", '
    'accuracy = { offset = "1 K" } }\n'
    for name in NAMES
)
RESULTS = ", ".join(f'{{ name = "Rise {name}", measure = "{name} - t0" }}' for name in NAMES[1:])
PLAN = f"""
conditions.t0 = {{ nominal = "23 °C", tolerance = "2 K" }}
steps = [{{ name = "Day", limits = {{ upper = "60 K" }}, results = [{RESULTS}] }}]
"""
PEAK_MEMORY = """
import sys, time, psutil, threading, benchmu.evaluation.replaying as r
work = threading.Thread(target=r.replay, args=sys.argv[1:]); start = time.perf_counter()
work.start(); peak = 0
while work.is_alive(): work.join(0.1); peak = max(peak, psutil.Process().memory_info().rss)
print(time.perf_counter() - start, peak / 1e6)
"""


def write_session(path: Path, scans: int, *, sealed: bool = False) -> None:
    writer = SessionWriter.create(path, started_event(setup_of(PLAN, BENCH).sources, "Demo", ""))
    connected = ev.Connected(0.0, "recorder", {}, "", {}, (), None, 1.0)
    writer.append([connected, ev.StepStarted(0.0, "Day"), ev.MeasuringStarted(0.0, 1)])
    details, noise = (ev.Detail("ok", None, 0.001),) * len(NAMES), np.random.default_rng(1)
    for first in range(0, scans, 3600):
        hour = (23 + np.arange(60) / 2 + noise.normal(0, 0.05, (3600, 60))).round(3).tolist()
        writer.append(
            ev.Scan(float(t), "recorder", float(t), t + 1, NAMES, tuple(row), details, str(row))
            for t, row in enumerate(hour, start=first)
        )
        writer.commit()
    end = float(scans)
    writer.append([ev.MeasuringEnded(end), ev.StepEnded(end, "done")])
    writer.commit()
    if sealed:
        finished, evaluator = ev.Finished(end, "completed", ""), evaluator_after(Session(path))
        evaluator.feed(finished)
        issued = ev.Issued(end, evaluator.evaluation().to_json(), REVISION)
        writer.append([finished, issued, ev.Sealed(end)])
        writer.commit()
    writer.close()


def write_plain_table(path: Path) -> None:
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("CREATE TABLE readings (t REAL, channel INTEGER, value REAL)")
        rows = ((t + 0.5, channel, 23.456) for t in range(DAY) for channel in range(60))
        db.executemany("INSERT INTO readings VALUES (?, ?, ?)", rows)


def fetch(path: Path, query: str, *, parse: bool = False) -> None:
    with closing(sqlite3.connect(path)) as db:
        rows = db.execute(query)
        deque((json.loads(row[2]) for row in rows) if parse else rows, maxlen=0)


def time_and_memory(path: Path) -> list[float]:
    printed = subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, path], text=True)
    return [float(figure) for figure in printed.split()]


def main(folder: Path) -> bool:
    day, plain, records = folder / "day.benchmu", folder / "plain.db", "SELECT * FROM records"
    write_session(day, DAY)
    write_plain_table(plain)
    assert [result.readings for result in replay(day).results] == [DAY] * 59
    peers = {
        "its rows, parsed": lambda: fetch(day, records, parse=True),
        "its rows, unparsed": lambda: fetch(day, records),
        "a row for each reading": lambda: fetch(plain, "SELECT * FROM readings"),
    }
    work = {"replay": lambda: replay(day), **peers}
    times = side_by_side({name: seconds_for(each) for name, each in work.items()}, 3)
    print(", ".join(f"{name} {seconds:.3g} s" for name, seconds in times.items()))
    met = [
        judged(f"Replay over {name}", times["replay"] / times[name], at_most=3) for name in peers
    ]
    if "--tenfold" in sys.argv:
        write_session(folder / "ten.benchmu", 10 * DAY)
        one, ten = time_and_memory(day), time_and_memory(folder / "ten.benchmu")
        print(f"One day {one[0]:.3g} s, {one[1]:.0f} MB; ten days {ten[0]:.3g} s, {ten[1]:.0f} MB")
        met += [judged("Time, tenfold", ten[0] / one[0], at_most=11)]
        met += [judged("Memory, tenfold", ten[1] / one[1], at_most=1.2)]
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        sys.exit(not main(Path(temporary)))
