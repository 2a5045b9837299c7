"""A search over 10,000 sessions once they are indexed, against opening each of them."""

import argparse
import math
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from benchmu.acquisition.demos import Demo, simulated_run
from benchmu.session.index import list_sessions
from benchmu.session.listing import SessionFilter
from campaign import Report, count

_IN_A_JOB = 20


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=count, default=10_000)
    total, report = parser.parse_args().sessions, Report()
    with tempfile.TemporaryDirectory() as name:
        os.environ["BENCHMU_CACHE_FOLDER"] = str(Path(name, "cache"))
        first, jobs, demo = Path(name, "first.benchmu"), Path(name, "jobs"), Demo.named()
        with simulated_run(demo.setup(), demo.scenario, first, speed=math.inf) as (runner, _):
            runner.start()
            runner.result()
        for number in range(total):
            (folder := jobs / f"J-{number // _IN_A_JOB}").mkdir(parents=True, exist_ok=True)
            shutil.copyfile(first, folder / f"sample{number}-input.benchmu")
        seconds = []
        for _ in range(4):
            began = time.perf_counter()
            found = list(list_sessions(jobs, SessionFilter(words=f"sample{total - 1}-input wt310")))
            seconds.append(time.perf_counter() - began)
            assert len(found) == 1
    opening, indexed = seconds[0], min(seconds[1:])
    report.table("Sessions", "First search", "Once indexed", "Ratio")
    shown = report.target(f"{indexed:.2f} s", indexed < 1.2 * total / 10_000)
    report.row(total, f"{opening:.1f} s", shown, f"{opening / indexed:.0f}")
    return report.status


if __name__ == "__main__":
    sys.exit(main())
