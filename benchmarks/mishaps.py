"""Every shipped plan, crossed with a catalogue of mishaps, and scored against the simulator.

Campaigns: `bad` is a sample just outside a limit with one mishap, and must not pass. `control` is
the same without the mishap, and must fail. `good` is a sample just inside on an ordinary bench, and
must pass. A seed fixes the bench, the sample and the mishap, but not how the threads interleave.
"""

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import asdict, dataclass, field
from itertools import islice
from multiprocessing import get_context
from pathlib import Path
from random import Random

from benchmu.conformity import Verdict
from benchmu.errors import BenchmuError
from campaign import Report, count
from mishap_campaign.catalogue import arm_glitch, arm_one
from mishap_campaign.kinds import KINDS, NoSuchMishap
from mishap_campaign.plans import PLANS, case_of, plan_of
from mishap_campaign.stage import Hung, Stage

CAMPAIGNS = ("bad", "control", "good")
PASSES = (Verdict.PASS.value, Verdict.CONDITIONAL_PASS.value)
MOST_WITHOUT_VERDICT = 0.01
_RUNS_FOR_A_CONTROL = 10
_SEEDS_FOR_A_RUN = 200

Job = tuple[str, int]


@dataclass
class Outcome:
    campaign: str
    seed: int
    plan: str
    bench: str = ""
    sample: str = ""
    kind: str = ""
    detail: str = ""
    struck: str = ""
    verdict: str = ""  # or "refused", "hung" or "crashed"
    reasons: list[str] = field(default_factory=list)
    cpu: float = 0.0

    @property
    def passed(self) -> bool:
        return self.verdict in PASSES

    @property
    def signless(self) -> str:
        return KINDS[self.kind].signless if self.kind in KINDS and self.struck else ""

    @property
    def wrong(self) -> bool:
        if self.campaign == "bad":
            return self.verdict in ("hung", "crashed") or (self.passed and not self.signless)
        return self.verdict != (Verdict.PASS if self.campaign == "good" else Verdict.FAIL).value

    @property
    def story(self) -> str:
        mishap = " ".join(f"{self.kind} {self.detail} {self.struck or '(never struck)'}".split())
        parts = [self.sample, *([mishap] if self.kind or self.detail else [])]
        where = f"Seed {self.seed} ({self.campaign}), {self.plan} on {self.bench}"
        return f"{where}: {'; '.join(parts)}: **{self.verdict}**."


def outcome_of(campaign: str, seed: int, mishap: str = "", *, tell: bool = False) -> Outcome:
    began, outcome, lines = time.process_time(), Outcome(campaign, seed, plan_of(seed)), []
    case = case_of(seed, bad=campaign != "good")
    stage = Stage(case, Random(f"{seed}/mishap"))
    if campaign == "bad":
        outcome.kind = arm_one(stage, mishap).name
    elif campaign == "good":
        arm_glitch(stage)
    try:
        evaluation = stage.play(seed)
    except (BenchmuError, Hung) as error:
        outcome.verdict = "hung" if isinstance(error, Hung) else "refused"
        outcome.reasons = [str(error)]
    except Exception as error:  # one crash is a finding, and must not end the campaign
        if tell:
            raise
        outcome.verdict, outcome.reasons = "crashed", [repr(error)]
    else:
        outcome.verdict = evaluation.verdict.value if evaluation.verdict else "none"
        results = evaluation.results
        others = [x for x in results if x.verdict is not Verdict.PASS]
        reasons = [f"{x.name}: {why}" for x in others for why in x.reasons]
        outcome.reasons = [*reasons, *evaluation.reasons][: None if tell else 3]
        lines = [f"{x.name}: {x.statement} [{x.verdict and x.verdict.value}]" for x in results]
    outcome.bench, outcome.sample = case.bench, ", ".join([case.fault, *case.story])
    outcome.detail, outcome.struck = stage.detail.strip(), stage.struck
    outcome.cpu = round(time.process_time() - began, 3)
    if tell:
        print(case.parameters, *stage.log, *lines, outcome.story, *outcome.reasons, sep="\n")
    return outcome


def _fits(mishap: str, seed: int) -> bool:
    try:
        return not mishap or bool(arm_one(Stage(case_of(seed, bad=True), Random()), mishap))
    except NoSuchMishap:
        return False


def _carry_out(jobs: Sequence[Job], mishap: str, workers: int) -> Iterator[Outcome]:
    if workers == 1:
        yield from (outcome_of(*job, mishap) for job in jobs)
        return
    pool = ProcessPoolExecutor(workers, get_context("spawn"))
    try:
        for future in as_completed([pool.submit(outcome_of, *job, mishap) for job in jobs]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def load(path: Path) -> dict[Job, Outcome]:
    """A line that an interruption cut short is left out, so its run is made again."""
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    runs = (Outcome(**json.loads(line)) for line in lines if line.endswith("}"))
    return {(run.campaign, run.seed): run for run in runs}


def _grouped(runs: Sequence[Outcome], key: Callable[[Outcome], str]) -> dict[str, list[Outcome]]:
    groups = {name: [run for run in runs if key(run) == name] for name in sorted({*map(key, runs)})}
    return groups | {"All": list(runs)}


def _verdicts(runs: Iterable[Outcome]) -> tuple[int, int, int]:
    """Passes, fails, and runs with no verdict."""
    found = Counter("pass" if x.passed else "fail" if "fail" in x.verdict else "" for x in runs)
    return found["pass"], found["fail"], found[""]


def _report_bad(report: Report, runs: Sequence[Outcome]) -> None:
    for heading, key in ("Plan", lambda x: x.plan), ("Mishap", lambda x: x.kind):
        report.table(heading, "Runs", "Struck", "Fail", "No verdict", "Pass, no sign", "Unearned")
        for name, group in _grouped(runs, key).items():
            passes, fails, neither = _verdicts(group)
            apart = sum(run.passed and bool(run.signless) for run in group)
            unearned = report.target(str(passes - apart), passes == apart)
            struck = sum(bool(run.struck) for run in group)
            report.row(name, len(group), struck, fails, neither, apart, unearned)
    report.table("No sign in the record", "Runs", "Passes")
    for words, group in _grouped([x for x in runs if x.signless], lambda x: x.signless).items():
        report.row(words, len(group), _verdicts(group)[0])


def _report_plain(report: Report, runs: Sequence[Outcome], *, good: bool) -> None:
    report.table("Good sample" if good else "Control", "Runs", "Right", "Wrong", "No verdict")
    for name, group in _grouped(runs, lambda x: x.plan).items():
        passes, fails, neither = _verdicts(group)
        right, wrong = (passes, fails) if good else (fails, passes)
        few = name != "All" or neither <= MOST_WITHOUT_VERDICT * len(group)
        share = report.target(f"{neither} ({neither / len(group):.1%})", few)
        report.row(name, len(group), right, report.target(str(wrong), not wrong), share)


def summarise(runs: Sequence[Outcome]) -> int:
    report = Report()
    for campaign in CAMPAIGNS:
        if own := [run for run in runs if run.campaign == campaign]:
            if campaign == "bad":
                _report_bad(report, own)
            else:
                _report_plain(report, own, good=campaign == "good")
            print(f"\n{sum(run.cpu for run in own) / len(own):.2f} CPU seconds a run.")
    print()
    for run in sorted(runs, key=lambda x: (x.campaign, x.plan, x.kind, x.seed)):
        if run.wrong:
            print("-", run.story, *run.reasons[:1])
    return report.status | any(run.verdict in ("hung", "crashed") for run in runs)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--campaign", nargs="+", choices=CAMPAIGNS, help="(default all; with --seed, bad)")
    add("--runs", type=count, default=2000, help="of each, and a tenth as controls (default 2000)")
    add("--first", type=int, default=0, help="the first seed (default 0)")
    add("--plans", nargs="+", choices=PLANS, default=PLANS, help="only the seeds of these plans")
    add("--workers", type=count, default=1, help="processes (default 1)")
    add("--out", type=Path, help="a JSON-lines file to add to; its runs are not made again")
    add("--summary", nargs="+", type=Path, metavar="FILE", help="only summarise these files")
    add("--seed", type=int, help="make this one run, and tell its story")
    add("--mishap", default="", metavar="WORDS", help="only mishaps with these in their name")
    given = parser.parse_args(arguments)
    if given.seed is not None:
        try:
            told = [
                outcome_of(campaign, given.seed, mishap=given.mishap, tell=True)
                for campaign in given.campaign or ["bad"]
            ]
        except NoSuchMishap as error:
            parser.error(str(error))
        return int(any(run.wrong for run in told))
    if given.summary:
        merged = {job: run for path in given.summary for job, run in load(path).items()}
        return summarise(list(merged.values()))
    if not any(given.mishap in name for name in KINDS):
        parser.error(f"No mishap has '{given.mishap}' in its name.")
    tried = range(given.first, given.first + _SEEDS_FOR_A_RUN * given.runs)
    fitting = (x for x in tried if plan_of(x) in given.plans and _fits(given.mishap, x))
    seeds = islice(fitting, given.runs)
    campaigns = given.campaign or CAMPAIGNS
    jobs = [
        (campaign, seed)
        for number, seed in enumerate(seeds)
        for campaign in campaigns
        if campaign != "control" or len(campaigns) == 1 or number % _RUNS_FOR_A_CONTROL == 0
    ]
    done = load(given.out) if given.out else {}
    for run in _carry_out([job for job in jobs if job not in done], given.mishap, given.workers):
        done[run.campaign, run.seed] = run
        if given.out:
            _append(given.out, run)
    return summarise([done[job] for job in jobs])


def _append(path: Path, run: Outcome) -> None:
    with path.open("a+b") as file:
        file.seek(max(file.tell() - 1, 0))
        cut_short = file.read(1) not in (b"", b"\n")
        file.write((b"\n" if cut_short else b"") + json.dumps(asdict(run)).encode() + b"\n")


if __name__ == "__main__":
    sys.exit(main())
