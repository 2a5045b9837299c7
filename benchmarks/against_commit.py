"""Acquisition, Monte Carlo and replay, side by side with an earlier commit.

Each tree runs its own benchmark code in a process of its own, and the two take turns. Both replay
the same file, which the earlier commit writes.
"""

import argparse
import io
import multiprocessing
import os
import socket
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from reading_loop import serve
from timing import judged, side_by_side

HERE = Path(__file__).resolve().parents[1]
# Timings of one and the same code differ by about this much.
SAME = 1.1
ROUNDS = 11

_TIMED = "import timing; work(); print(min(timing.seconds_for(work)() for _ in range({})))"
WORK = {
    "Acquisition": "import reading_loop as b; "
    "print(b.READINGS / b.with_benchmu(resource, Path(mkdtemp(dir=folder))))",
    "Monte Carlo": "from monte_carlo import with_benchmu as work; " + _TIMED.format(9),
    "Replay": "import replay_day as b; work = lambda: b.replay(folder / 'day.benchmu'); "
    + _TIMED.format(1),
}


def run_in(tree: Path, code: str, folder: Path, resource: str) -> float:
    names = f"folder, resource = Path({str(folder)!r}), {resource!r}"
    script = f"from pathlib import Path; from tempfile import mkdtemp; {names}; {code}"
    path = os.pathsep.join([*(str(tree / part) for part in ("", "drivers", "sim")), *sys.path[1:]])
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=tree / "benchmarks",
        env={**os.environ, "PYTHONPATH": path},
    )
    return float(printed or 0)


def main(commit: str, folder: Path) -> bool:
    earlier = folder / "earlier"
    archive = subprocess.check_output(["git", "archive", commit], cwd=HERE)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(earlier, filter="data")
    listener = socket.create_server(("127.0.0.1", 0))
    multiprocessing.Process(target=serve, args=(listener,), daemon=True).start()
    resource = f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"
    run = partial(run_in, folder=folder, resource=resource)
    run(earlier, "import replay_day as b; b.write_session(folder / 'day.benchmu', b.DAY)")
    met = []
    for name, code in WORK.items():
        turns = {"now": partial(run, HERE, code), "then": partial(run, earlier, code)}
        times = side_by_side(turns, ROUNDS)
        print(f"{name}: {times['now']:.3g} s now, {times['then']:.3g} s at {commit}")
        met.append(judged(f"{name}, now over then", times["now"] / times["then"], at_most=SAME))
    return all(met)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        sys.exit(not main(given.commit, Path(temporary)))
