"""Kill `benchmu run` at random moments, and see what its session file still holds."""

import random
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import tomlkit

from benchmu.acquisition.clock import RunClock
from benchmu.conformity import Verdict
from benchmu.errors import BenchmuError
from benchmu.evaluation.replaying import replay
from benchmu.review.verification import verify
from benchmu.session.events import Event, Scan, StepStarted
from benchmu.session.reader import Session
from benchmu_sim import Happening, SimulatedBench, parse_scenario
from campaign import Report, Tables, count, instrument, options

MOST_LOST_S = 0.25
LATEST_KILL_S = 4.0
PATIENCE_S = 120.0
SESSION = "run.benchmu"
COMMAND = ("run", "plan.toml", "--bench", "bench.toml", "--out", SESSION, "--operator", "Demo")
SCENARIO: Tables = {
    "product": {"kind": "passive", "values": {"dc_voltage": 5.0}},
    "instruments": {name: {"model": "scpi", "noise": 0.01} for name in ("meter", "mains")},
}
_SHOWN = re.compile(r"; (\w+) \((\d+\.(\d+)) ± [\d.]+\) V from (\d+)$")


@dataclass(frozen=True)
class Kill:
    """Of a file that does not open, nothing else is true."""

    seed: int
    fault: str = ""
    unfinished: bool = False
    no_pass: bool = False
    holds_shown: bool = False
    holds_served: bool = False  # the stored readings are the first of those served, with no hole
    shown: int = 0
    stored: int = 0
    lost_s: float = 0.0  # the age, at the kill, of the oldest reading that was not stored


def _write_files(folder: Path, bench: SimulatedBench, *, paced: bool) -> None:
    """Three short steps that pass, and one that is never finished."""
    limits = {"measure": "volts", "limits": {"upper": "6 V"}, "rule": "guard-band"}
    steps = [{"name": f"Short{n}", "readings": 40, "interval": "10 ms"} for n in range(3)]
    steps.append({"name": "Long", "readings": 10**8, **({"interval": "20 ms"} if paced else {})})
    channels = {"volts": ("meter", "dc_voltage", "DC"), "supply": ("mains", "ac_voltage", "AC")}
    files: dict[str, Tables] = {
        "plan.toml": {
            "conditions": {"supply": {"nominal": "230 V", "tolerance": "2 %"}},
            "steps": [step | limits for step in steps],
        },
        "bench.toml": {
            "instruments": {
                name: instrument("scpi", resource=resource, timeout="60 s")
                for name, resource in bench.resources.items()
            },
            "channels": {
                name: {
                    "instrument": owner,
                    "quantity": quantity,
                    "query": f"MEAS:VOLT:{coupling}?",
                    "accuracy": {"reading": "0.01 %"},
                }
                for name, (owner, quantity, coupling) in channels.items()
            },
        },
    }
    for name, tables in files.items():
        (folder / name).write_text(tomlkit.dumps(tables), encoding="utf-8")


def _run_and_kill(folder: Path, clock: RunClock, draw: random.Random) -> tuple[float, list[str]]:
    """The time of the kill, and the lines shown by then.

    One kill in ten comes as the file is being made, and two just as a result is shown.
    """
    lines: list[str] = []
    result_shown = threading.Event()

    def follow(stream: Iterable[str]) -> None:
        for line in stream:
            lines.append(line.rstrip())
            if _SHOWN.search(lines[-1]):
                result_shown.set()

    with subprocess.Popen(
        [sys.executable, "-X", "utf8", "-m", "benchmu", *COMMAND],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
    ) as process:
        reader = threading.Thread(target=follow, args=(process.stderr,))
        reader.start()
        try:
            give_up, moment = clock.now() + PATIENCE_S, draw.random()
            while process.poll() is None and clock.now() < give_up:
                if (folder / SESSION).exists():
                    break
                time.sleep(0.0005)
            time.sleep(draw.uniform(0, 0.01 if moment < 0.1 else LATEST_KILL_S))
            if moment > 0.8:
                result_shown.clear()
                result_shown.wait(PATIENCE_S)
            alive, killed_at = process.poll() is None, clock.now()
        finally:
            process.kill()
            reader.join()
    if not alive:
        raise RuntimeError("The run ended by itself:\n" + "\n".join(lines))
    return killed_at, lines


def holds_shown(lines: Iterable[str], events: Iterable[Event]) -> bool:
    """Every mean that was shown is that of the step's first so many stored readings."""
    readings: dict[str, list[float]] = {}
    step: list[float] = []
    for event in events:
        if isinstance(event, StepStarted):
            step = readings[event.step] = []
        elif isinstance(event, Scan) and event.instrument == "meter":
            step += [value for value in event.values if value is not None]
    for name, mean, decimals, number in (m.groups() for m in map(_SHOWN.search, lines) if m):
        stored = readings.get(name, [])[: int(number)]
        if len(stored) < int(number):
            return False
        if abs(statistics.fmean(stored) - float(mean)) > 0.51 * 10.0 ** -len(decimals):
            return False
    return True


def kill(seed: int) -> Kill:
    draw, clock = random.Random(f"{seed}/kill"), RunClock()
    served: list[Happening] = []
    with tempfile.TemporaryDirectory(prefix="benchmu-") as name:
        path = Path(name) / SESSION
        with SimulatedBench(parse_scenario(SCENARIO), clock=clock, seed=seed) as bench:
            bench.watch(served.append)
            _write_files(path.parent, bench, paced=draw.random() < 0.5)
            killed_at, lines = _run_and_kill(path.parent, clock, draw)
        try:
            events, state = list(Session(path).events()), verify(path).state
            verdict = replay(path).verdict
        except BenchmuError as error:
            return Kill(seed, fault=str(error))
    scans = [event for event in events if isinstance(event, Scan)]
    in_order, oldest_lost = True, killed_at
    for owner in SCENARIO["instruments"]:
        stored = [scan.raw for scan in scans if scan.instrument == owner]
        own = [each for each in served if each.instrument == owner]
        in_order &= stored == [each.reply for each in own[: len(stored)]]
        oldest_lost = min([oldest_lost, *(each.time for each in own[len(stored) :])])
    return Kill(
        seed,
        unfinished=state == "unfinished",
        no_pass=verdict == Verdict.INVALID,
        holds_shown=holds_shown(lines, events),
        holds_served=in_order,
        shown=sum(bool(_SHOWN.search(line)) for line in lines),
        stored=len(scans),
        lost_s=killed_at - oldest_lost,
    )


def summarise(kills: Sequence[Kill]) -> int:
    report = Report()
    report.table("The file", "Kills")
    checks = {
        "Opens": [not each.fault for each in kills],
        "Verifies as unfinished": [each.unfinished for each in kills],
        "Gives no pass": [each.no_pass for each in kills],
        "Holds every result that was shown": [each.holds_shown for each in kills],
        "Holds the readings as served, with no hole": [each.holds_served for each in kills],
        f"Lacks at most the last {MOST_LOST_S} s": [
            not each.fault and each.lost_s <= MOST_LOST_S for each in kills
        ],
    }
    for name, met in checks.items():
        report.row(name, report.target(f"{sum(met)} of {len(met)}", all(met)))
    lost = [each.lost_s for each in kills]
    print(
        f"\n{sum(each.stored for each in kills)} readings were stored and "
        f"{sum(each.shown for each in kills)} results shown. The oldest reading lost was "
        f"{max(lost):.3f} s old; the median is {statistics.median(lost):.3f} s."
    )
    for each, *met in zip(kills, *checks.values(), strict=True):
        if not all(met):
            print(f"- {each}")
    return report.status


def main(arguments: Sequence[str] | None = None) -> int:
    parser = options(__doc__)
    parser.add_argument("--kills", type=count, default=100, help="(default 100)")
    given = parser.parse_args(arguments)
    print(f"{given.kills} kills, from seed {given.seed}.")
    return summarise([kill(given.seed + number) for number in range(given.kills)])


if __name__ == "__main__":
    sys.exit(main())
