"""Cut each demo off in each of its steps, and resume it.

A demo is run once. Its record is then cut at a random moment of each step, as a power cut would
leave it, and resumed a minute later on a cold bench that stands as the operator had left it.
"""

import math
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.demos import Demo, demo_names
from benchmu.acquisition.runner import Runner
from benchmu.config.setup import Setup
from benchmu.errors import BenchmuError
from benchmu.evaluation.evaluation import Evaluation
from benchmu.session.events import Answered, Event, Started, StepEnded, StepStarted
from benchmu.session.reader import Session
from benchmu.session.writer import SessionWriter
from benchmu_sim import SimulatedBench
from campaign import Report, count, options

BREAK_S = 60.0
LONGEST_RUN_S = 600.0
SAME, LOST, WRONG = "same verdict", "says why the state is lost", "wrong"
STATE_LOST = {"cooled", "long-break", "too-late"}


@dataclass(frozen=True)
class Cut:
    step: str
    outcome: str
    detail: str


def play(demo: Demo, setup: Setup, out: Path, before: Sequence[Event] = ()) -> Evaluation:
    """`before` is the record so far. Raises BenchmuError, also for an unannounced supply."""
    clock, warned, unannounced = RunClock(math.inf), [], []
    with SimulatedBench(demo.scenario, clock=clock) as bench:
        with clock.working():
            for event in before:
                if isinstance(event, Answered):
                    clock.sleep(event.t - clock.now())
                    bench.answer(event.prompt)
            clock.sleep(before[-1].t + BREAK_S - clock.now() if before else 0.0)

        def answer(prompt: str) -> str | None:
            if runner.progress.evaluation.supply_on and not warned:
                unannounced.append(prompt)
            if "stand clear" in prompt.casefold() or "switch it on" in prompt:
                warned.append(prompt)
            reply = "" if prompt.startswith("Stand clear") else bench.answer(prompt)
            if reply is None:
                runner.stop(f"The scenario has no answer to: {prompt}")
            return reply

        runner = Runner(
            setup,
            out,
            operator="Campaign",
            resume=bool(before),
            resources=bench.resources,
            clock=clock,
            simulated=True,
            answerer=answer,
            attended=lambda: True,
        )
        runner.start()
        runner.wait(LONGEST_RUN_S)
        runner.stop("The campaign gave up.")
        evaluation = runner.result()
        if unannounced or bench.output_on:
            raise BenchmuError("The supply went on unannounced, or was left on.")
        return evaluation


def cut_points(events: Sequence[Event], draw: random.Random) -> dict[str, int]:
    """For each step, how many events are kept."""
    points: dict[str, int] = {}
    key, first = "", 0
    for index, event in enumerate(events):
        if isinstance(event, StepStarted):
            key, first = event.step, index
        elif isinstance(event, StepEnded):
            points.setdefault(key, draw.randint(first + 1, index))
    return points


def write_cut_off(path: Path, events: Sequence[Event]) -> None:
    started = events[0]
    assert isinstance(started, Started)
    began = datetime.now(UTC) - timedelta(seconds=events[-1].t + BREAK_S)
    with closing(SessionWriter.create(path, replace(started, utc=began.isoformat()))) as writer:
        writer.append(events[1:])
        writer.commit()


def judged(whole: Evaluation, resumed: Evaluation) -> tuple[str, str]:
    if resumed.status == "completed" and resumed.verdict == whole.verdict:
        return SAME, ""
    found = [each for finding in resumed.findings for each in finding.found]
    lost = [each.sentence for each in found if each.code in STATE_LOST]
    if lost and resumed.verdict == "invalid":
        return LOST, lost[0]
    odd = [" ".join(r.reasons) for r in resumed.results if r.verdict == resumed.verdict]
    return WRONG, " ".join([f"{resumed.verdict}.", *resumed.reasons[-1:], *odd[:1]])


def sweep(name: str, seed: int, most: int | None = None) -> Iterator[Cut]:
    demo, draw = Demo.named(name), random.Random(f"{seed}/{name}")
    setup = demo.setup()
    with tempfile.TemporaryDirectory(prefix="benchmu-", ignore_cleanup_errors=True) as folder:
        whole = play(demo, setup, first := Path(folder, "whole.benchmu"))
        events = list(Session(first).events())
        points = list(cut_points(events, draw).items())
        for step, kept in draw.sample(points, most) if most and most < len(points) else points:
            write_cut_off(path := Path(folder, f"{kept}.benchmu"), events[:kept])
            try:
                yield Cut(step, *judged(whole, play(demo, setup, path, events[:kept])))
            except BenchmuError as error:
                yield Cut(step, WRONG, str(error))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = options(__doc__)
    parser.add_argument("demos", nargs="*", help="default: all")
    parser.add_argument("--most", type=count, help="cuts in each demo (default: one in each step)")
    given, report = parser.parse_args(arguments), Report()
    report.table("Demo", "Cuts", SAME.capitalize(), LOST.capitalize(), "Wrong")
    for name in given.demos or demo_names():
        counts: Counter[str] = Counter()
        for cut in sweep(name, given.seed, given.most):
            counts[cut.outcome] += 1
            if cut.detail:
                print(f"{name}, {cut.step}: {cut.outcome}: {cut.detail}", file=sys.stderr)
        wrong = report.target(str(counts[WRONG]), not counts[WRONG])
        report.row(name, counts.total(), counts[SAME], counts[LOST], wrong)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
