"""Days of one heating test with link faults: is a reading lost, and does anything grow?

It needs Linux, whose /proc gives the memory and the handles. The simulator shares the process.
"""

import bisect
import json
import math
import mmap
import statistics
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmu.evaluation.evaluation import Evaluation
from benchmu.evaluation.replaying import replay
from benchmu.session.events import Connected, Event, LinkLost, Scan, StateRead
from benchmu.session.reader import Session
from benchmu_sim import Happening, random_faults
from campaign import Report, Tables, accelerated, bench_time_at_start, instrument, options, setup_of

HOUR_S = 3600
INTERVAL_S = 10
TIMEOUT_S = 0.5
FAULTS_AN_HOUR = 4
MOST_GROWTH_MB = 5.0
# Those that the run must ride out. A source that restarts is off, which rightly ends it.
KINDS = ("late", "lost", "cut", "garbage", "duplicate", "endless", "silent", "unplug", "close")
METER_KINDS = (*KINDS, "refuse", "restart", "frozen")
PROBES = {f"probe_{n}": str(100 + n) for n in range(1, 9)}
MODELS = {
    "source": ("gwinstek-asr3000", "tcp", {"max_voltage": "250 V", "max_current": "10 A"}),
    "analyser": ("yokogawa-wt310", "vxi11", {}),
    "recorder": ("keysight-34970a", "tcp", {}),
    "room": ("vaisala-hmt330", "serial", {}),
}


def _files(hours: float) -> tuple[Tables, Tables]:
    channels = {
        "power": {"instrument": "analyser", "quantity": "power"},
        "supply": {"instrument": "analyser", "quantity": "ac_voltage"},
        "ambient": {"instrument": "room", "quantity": "temperature"},
    }
    for name, input in PROBES.items():
        channels[name] = {"instrument": "recorder", "quantity": "temperature", "input": input}
    limits = {"power": "2200 W"} | dict.fromkeys(PROBES, "90 °C")
    step = {
        "name": "Endurance",
        "supply": {"voltage": "230 V", "frequency": "50 Hz"},
        "duration": f"{hours * HOUR_S:.0f} s",
        "interval": f"{INTERVAL_S} s",
        "results": [{"name": n, "measure": n, "limits": {"upper": x}} for n, x in limits.items()],
    }
    plan = {
        "rule": "guard-band",
        "monitor_interval": f"{INTERVAL_S} s",
        "patience": "2 min",
        "conditions": {
            "supply": {"nominal": "230 V", "tolerance": "2 %", "max_gap": "2 min"},
            "ambient": {"nominal": "23 °C", "tolerance": "5 K", "max_gap": "2 min"},
        },
        "steps": [step],
    }
    instruments = {
        name: instrument(driver, timeout=f"{TIMEOUT_S} s", **keys)
        for name, (driver, _, keys) in MODELS.items()
    }
    return plan, {"instruments": instruments, "channels": channels}


def _scenario(hours: float, seed: int) -> Tables:
    events: list[Tables] = []
    for index, name in enumerate(MODELS):
        events += random_faults(
            seed * len(MODELS) + index,
            [name],
            count=math.ceil(hours * FAULTS_AN_HOUR / len(MODELS)),
            readings=int(hours * HOUR_S),
            timeout=TIMEOUT_S,
            longest=2.0 * INTERVAL_S,
            kinds=KINDS if name == "source" else METER_KINDS,
        )
    for event in events:
        event["at"] = event.pop("reading") + 30  # after switching on
    instruments: Tables = {n: {"model": model, "link": x} for n, (model, x, _) in MODELS.items()}
    instruments["recorder"]["inputs"] = {input: name for name, input in PROBES.items()}
    return {
        "seed": seed,
        "mains": {"wander": 0.005},
        "room": {"wander": 1},
        "product": {"probes": {name: {"rise": 20 + 4 * n} for n, name in enumerate(PROBES)}},
        "instruments": instruments,
        "events": events,
    }


class Usage(NamedTuple):
    megabytes: float
    threads: float
    handles: float

    @classmethod
    def now(cls) -> "Usage":
        own = Path("/proc/self")
        pages = int((own / "statm").read_text(encoding="ascii").split()[1])
        threads, handles = (len(list((own / name).iterdir())) for name in ("task", "fd"))
        return cls(pages * mmap.PAGESIZE / 1e6, threads, handles)


class Gauge:
    """The median use in each simulated hour, since every reconnection moves it for a moment."""

    def __init__(self) -> None:
        self.hours: list[Usage] = []
        self._present: list[Usage] = []

    def note(self, events: Sequence[Event]) -> None:
        self._present.append(Usage.now())
        if events[-1].t >= (len(self.hours) + 1) * HOUR_S:
            self.hours.append(Usage(*map(statistics.median, zip(*self._present, strict=True))))
            self._present.clear()


def fates(served: Iterable[Happening], events: Iterable[Event], origin: float) -> Counter[str]:
    """What became of each reading that was sent whole.

    A driver drops what it reads while a link is in doubt, and an update that began too early.
    A reading that only shows an instrument's unit, when its state is read back, counts as a gap.
    """
    spans: dict[str, list[tuple[float, float, Scan | None]]] = {name: [] for name in MODELS}
    up: set[str] = set()
    for event in events:
        if isinstance(event, Scan):
            spans[event.instrument].append((event.began, event.t, event))
        elif isinstance(event, StateRead) and event.instrument in up:
            own = spans[event.instrument]
            own.append((own[-1][1], event.t, None))
        elif isinstance(event, LinkLost | Connected):
            own = spans[event.instrument]
            if event.instrument in up or not own:
                own.append((own[-1][1] if own else 0.0, math.inf, None))
            if isinstance(event, Connected):
                own[-1] = (own[-1][0], event.t, None)
            (up.add if isinstance(event, Connected) else up.discard)(event.instrument)
    found: Counter[str] = Counter()
    matched: set[tuple[str, int]] = set()
    for each in served:
        own, t = spans[each.instrument], each.time - origin
        index = bisect.bisect_right(own, t, key=lambda span: span[0]) - 1
        if index < 0 or t > own[index][1] + 2e-6:
            found["lost"] += 1
        elif (scan := own[index][2]) is None:
            found["in a gap"] += 1
        elif scan.raw in each.reply and (each.instrument, index) not in matched:
            matched.add((each.instrument, index))
            found["stored"] += 1
        else:
            found["superseded"] += 1
    return found


@dataclass(frozen=True)
class Soak:
    evaluation: Evaluation
    replays: bool
    fates: Counter[str]
    faults: int
    hours: Sequence[Usage]
    megabytes_on_disk: float


def soak(hours: float, seed: int) -> Soak:
    gauge, lock, setup = Gauge(), threading.Lock(), setup_of(*_files(hours))
    with (
        accelerated(setup, _scenario(hours, seed), listener=gauge.note, plots=True) as run,
        tempfile.TemporaryFile("w+", encoding="utf-8") as log,  # in memory, it would be a leak
    ):
        runner, bench = run

        def witness(each: Happening) -> None:
            with lock:
                print(json.dumps([each.time, each.instrument, each.kind, 0, each.reply]), file=log)

        bench.watch(witness)
        runner.start()
        evaluation = runner.result()
        log.seek(0)
        heard = [Happening(*json.loads(line)) for line in log]
        readings = [each for each in heard if each.kind == "reading"]
        # The source's voltmeter is only held against the set point, and is no channel.
        served = [each for each in readings if each.instrument != "source"]
        return Soak(
            evaluation,
            replay(runner.out).to_json() == evaluation.to_json(),
            fates(served, Session(runner.out).events(), bench_time_at_start(runner)),
            len(heard) - len(readings),
            gauge.hours,
            runner.out.stat().st_size / 1e6,
        )


def summarise(found: Soak) -> int:
    report, evaluation = Report(), found.evaluation
    ending = f"{evaluation.status}, {evaluation.verdict}"
    report.table("Figure", "Value")
    report.row("The run", report.target(ending, ending == "completed, pass"))
    report.row("Replay", report.target("equal" if found.replays else "differs", found.replays))
    losses = sum(each.losses for each in evaluation.equipment)
    report.row("Faults that struck; links lost", f"{found.faults}; {losses}")
    report.row("Readings sent whole", found.fates.total())
    report.row("Stored", found.fates["stored"])
    report.row("Dropped in a recorded gap or read-back", found.fates["in a gap"])
    report.row("Dropped for a fresh one", found.fates["superseded"])
    report.row("Lost", report.target(str(found.fates["lost"]), not found.fates["lost"]))
    report.row("Session file, MB", f"{found.megabytes_on_disk:.0f}")
    if len(found.hours) > 1:
        # The plots and the file's cache fill up in the first sixth. A reconnection moves the use
        # for a time, so growth shows in the lowest value of a period.
        part = max(len(found.hours) // 6, 1)
        names = ("Memory, MB", "Threads", "Handles")
        allowed = Usage(MOST_GROWTH_MB, 0, 0)
        for name, values, most in zip(names, zip(*found.hours, strict=True), allowed, strict=True):
            early, late = min(values[part : 2 * part]), min(values[-part:])
            words = (
                f"{values[1]:.0f} in hour 2, {early:.0f} after hour {part}, {late:.0f} at the end"
            )
            words += f", at most {max(values):.0f}"
            report.row(name, report.target(words, late <= early + most))
    for reason in (*evaluation.reasons, *(r for x in evaluation.results[:1] for r in x.reasons)):
        if report.status:
            print(f"- {reason}")
    return report.status


def main(arguments: Sequence[str] | None = None) -> int:
    parser = options(__doc__)
    parser.add_argument("--hours", type=float, default=72, help="simulated (default 72)")
    given = parser.parse_args(arguments)
    if not 0.01 <= given.hours < math.inf:
        parser.error("--hours must be 0.01 or more")
    print(f"{given.hours:g} simulated hours, with seed {given.seed}.")
    return summarise(soak(given.hours, given.seed))


if __name__ == "__main__":
    sys.exit(main())
