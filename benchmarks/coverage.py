"""How often the stated interval holds the truth, and how often a bad product is accepted.

Every run is a whole one, from the simulated meter to the sealed session file. Its true value and
its meter's error are drawn afresh.
"""

import math
import random
import statistics
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

from scipy import stats

from benchmu.config.setup import Setup
from benchmu.conformity import Verdict
from benchmu.evaluation.finding import Finding
from benchmu.evaluation.result import with_monte_carlo
from campaign import Report, Tables, accelerated, count, each, instrument, options, setup_of

NOMINAL_V = 5.0
NOISE_V = 0.01
DIGIT_V = 0.01
TRIALS = 50_000
LONGEST_RUN_S = 300
# Of the false-accept cases: the meter's standard uncertainty, and the two limits.
METER_V = 0.003
LOWER_V, UPPER_V = 4.976, 5.0
JUST_OVER_V = METER_V / 1000
# A share misses its risk if chance would give so many false accepts less often than this.
SIGNIFICANCE = 0.005


@dataclass(frozen=True)
class Case:
    """`meter` is the standard uncertainty of the meter's error; `shows`, its other keys."""

    name: str
    step: Tables
    shows: Tables = field(default_factory=dict)
    meter: float = 0.0002
    rectangular: bool = False
    monte_carlo: bool = False
    least: float = 0.935
    most: float = 0.98
    may_flag: bool = False  # a run that is flagged as too short counts as right


WHITE = {"noise": NOISE_V}
COARSE = {"resolution": DIGIT_V}
EXTENDED = {"readings": 10, "max_readings": 2000}
COVERAGE = (
    Case("White noise, 10 readings", {"readings": 10}, WHITE),
    Case("Coarse resolution, no noise", {"readings": 10}, COARSE, monte_carlo=True),
    # Noise lets the mean see between the digits. The budget does not assume that, and over-covers.
    Case(
        "Coarse resolution, noise 0.05 digit",
        {"readings": 10},
        {**COARSE, "noise": 0.05 * DIGIT_V},
        monte_carlo=True,
        most=1.0,
    ),
    Case(
        "Coarse resolution, noise 0.5 digit",
        {"readings": 10},
        {**COARSE, "noise": 0.5 * DIGIT_V},
        most=1.0,
    ),
    Case(
        "Dominant rectangular term",
        {"readings": 10},
        {"noise": 0.001},
        meter=0.01,
        rectangular=True,
        monte_carlo=True,
    ),
    Case(
        "Polled 5 times an update, 50 readings",
        {"readings": 50, "interval": "2 s"},
        {**WHITE, "update_interval": 10},
    ),
    Case(
        "Stopping at a target U",
        {"readings": 3, "max_readings": 400, "target_uncertainty": "2.5 mV"},
        WHITE,
    ),
    Case(
        "Stopping at a settled verdict",
        {
            "readings": 3,
            "max_readings": 400,
            "stop_when_decided": True,
            "limits": {"upper": f"{NOMINAL_V + 2 * NOISE_V:g} V"},
            "rule": "guard-band",
        },
        WHITE,
    ),
    *(
        Case(
            f"Autocorrelation {r}, {words}",
            step,
            {**WHITE, "autocorrelation": r},
            least=0.93,
            most=1.0,
            may_flag=step is not EXTENDED,
        )
        for words, step in (("may extend", EXTENDED), ("fixed at 30 readings", {"readings": 30}))
        for r in (0.5, 0.9)
    ),
)

_TWO_SIGMA = float(stats.norm.sf(2))
# Each rule as a plan gives it, and the risk that it states. Method 6 states none for one item.
RULES: Mapping[str, tuple[object, float | None]] = {
    "accuracy-method": ("accuracy-method", 0.5),
    "simple": ("simple", 0.5),
    "probability, 95 %": ({"name": "probability", "probability": "95 %"}, 0.05),
    "guard-band": ("guard-band", _TWO_SIGMA),
    "non-binary": ("non-binary", _TWO_SIGMA),
    "method-6": ("method-6", None),
}
GLOBAL_RISK = 0.02
# Method 6 is at its worst when about two items in three conform.
POPULATION_V = (UPPER_V - LOWER_V) / 2 / 0.95


def _judged(rule: str) -> Tables:
    lower = {"lower": f"{LOWER_V} V"} if rule == "method-6" else {}
    return {"limits": {**lower, "upper": f"{UPPER_V} V"}, "rule": RULES[rule][0]}


FIXED = Case(
    "Fixed",
    {"readings": 10, "results": [{"name": r, "measure": "volts", **_judged(r)} for r in RULES]},
    meter=METER_V,
)
EARLY = {
    rule: Case(
        f"Early, {rule}",
        {"readings": 3, "max_readings": 60, "stop_when_decided": True, **_judged(rule)},
        meter=METER_V,
    )
    for rule in RULES
}
POPULATION = Case("Population", {"readings": 10, **_judged("method-6")}, meter=METER_V)
CASES = {case.name: case for case in (*COVERAGE, FIXED, *EARLY.values(), POPULATION)}


@cache
def _setup(name: str) -> Setup:
    case = CASES[name]
    accuracy: Tables = {"offset": f"{2 * case.meter:.9f} V", "k": 2}
    if case.rectangular:
        accuracy = {"offset": f"{math.sqrt(3) * case.meter:.9f} V"}
    channel = {"instrument": "meter", "quantity": "dc_voltage", "query": "MEAS:VOLT:DC?"}
    if digit := case.shows.get("resolution"):
        channel["resolution"] = f"{digit} V"
    bench = {
        "instruments": {"meter": instrument("scpi", timeout="60 s")},
        "channels": {"volts": {**channel, "accuracy": accuracy}},
    }
    measure = {} if "results" in case.step else {"measure": "volts"}
    return setup_of({"steps": [{"name": "Voltage", **measure, **case.step}]}, bench)


def _measure(case: Case, truth: float, shows: Tables, draw: random.Random) -> Sequence[Finding]:
    unit = draw.uniform(-1, 1) * math.sqrt(3) if case.rectangular else draw.gauss()
    scenario = {
        "seed": draw.getrandbits(31),
        "product": {"kind": "passive", "values": {"dc_voltage": truth}},
        "instruments": {"meter": {"model": "scpi", "offset_error": unit * case.meter, **shows}},
    }
    with accelerated(_setup(case.name), scenario) as (runner, _):
        runner.start()
        if not runner.wait(LONGEST_RUN_S):
            raise TimeoutError(f"{case.name}: the run hangs at {runner.progress.activity.text}")
        return runner.result().findings


@dataclass(frozen=True)
class Interval:
    held: bool
    linear_held: bool
    plain_held: bool
    flagged: bool
    readings: int


def interval_of(job: tuple[str, int]) -> Interval:
    case, draw = CASES[job[0]], random.Random(str(job))
    truth = NOMINAL_V + draw.uniform(-0.5, 0.5) * DIGIT_V
    (finding,) = _measure(case, truth, case.shows, draw)
    result, readings = finding.result, finding.observations.statistics
    if not (result.budget and readings):
        raise ValueError(f"{job} has no value: {result.reasons}")
    error = abs(result.budget.value - truth)
    held = linear_held = error <= result.budget.expanded_uncertainty
    if case.monte_carlo:
        simulated = with_monte_carlo(result, trials=TRIALS, seed=job[1]).monte_carlo
        assert simulated is not None
        held = simulated.interval[0] <= truth <= simulated.interval[1]
    plain = math.hypot(readings.standard_deviation / math.sqrt(readings.count), case.meter)
    flagged = any("too short" in warning.lower() for warning in result.warnings)
    return Interval(held, linear_held, error <= 2 * plain, flagged, readings.count)


@dataclass(frozen=True)
class Acceptance:
    false: bool
    risk: float  # that the guard band leaves at the acceptance limit
    readings: int


def acceptances_of(job: tuple[str, int]) -> list[Acceptance]:
    """The noise ranges from negligible, where a run stops at once, to dominant."""
    case, draw = CASES[job[0]], random.Random(str(job))
    truth = UPPER_V + JUST_OVER_V
    if case is POPULATION:
        truth = draw.gauss((LOWER_V + UPPER_V) / 2, POPULATION_V)
    found = []
    for finding in _measure(case, truth, {"noise": METER_V * 10 ** draw.uniform(-2, 1)}, draw):
        result = finding.result
        if not (result.budget and result.decision) or result.verdict == Verdict.INVALID:
            raise ValueError(f"{job} has no verdict: {result.reasons}")
        band = (result.decision.guard_band or 0.0) / result.budget.standard_uncertainty
        false = result.verdict == Verdict.PASS and not LOWER_V <= truth <= UPPER_V
        found.append(Acceptance(false, float(stats.t.sf(band, result.budget.dof)), result.readings))
    return found


def share(flags: Sequence[bool]) -> str:
    """With half the width of Wilson's 95 % interval."""
    low, high = stats.binomtest(sum(flags), len(flags)).proportion_ci(method="wilson")
    return f"{100 * statistics.fmean(flags):.1f} ± {50 * (high - low):.1f}"


def within_risk(false: Sequence[bool], risk: float) -> bool:
    test = stats.binomtest(sum(false), len(false), risk, alternative="greater")
    return bool(test.pvalue >= SIGNIFICANCE)


def report_coverage(report: Report, case: Case, runs: Sequence[Interval]) -> None:
    right = statistics.fmean(run.held or (case.may_flag and run.flagged) for run in runs)
    words = f"{100 * case.least:g} " + (f"to {100 * case.most:g}" if case.most < 1 else "or more")
    held = share([run.held for run in runs])
    if case.monte_carlo:
        held += f" (Monte Carlo; {100 * statistics.fmean(r.linear_held for r in runs):.1f} by k)"
    report.row(
        case.name,
        statistics.median_low(run.readings for run in runs),
        held,
        f"{100 * statistics.fmean(run.plain_held for run in runs):.1f}",
        f"{100 * statistics.fmean(run.flagged for run in runs):.1f}",
        report.target(
            words + (", held or flagged" if case.may_flag else ""), case.least <= right <= case.most
        ),
    )


def _false_accepts(report: Report, runs: Sequence[Acceptance], risk: float | None) -> list[str]:
    risk = risk or statistics.fmean(run.risk for run in runs)
    false = [run.false for run in runs]
    return [share(false), report.target(f"{100 * risk:.1f}", within_risk(false, risk))]


def report_rules(report: Report, seeds: range, jobs: int) -> None:
    def runs_of(case: Case) -> list[list[Acceptance]]:
        return each(acceptances_of, [(case.name, seed) for seed in seeds], jobs)

    report.table(
        "Rule", "10 readings, %", "Risk, %", "Stopping early, %", "Risk, %", "Stopped early, %"
    )
    fixed = runs_of(FIXED)
    for index, (rule, (_, risk)) in enumerate(RULES.items()):
        early = [run for (run,) in runs_of(EARLY[rule])]
        most = EARLY[rule].step["max_readings"]
        report.row(
            rule,
            *_false_accepts(report, [run[index] for run in fixed], risk),
            *_false_accepts(report, early, risk),
            f"{100 * statistics.fmean(run.readings < most for run in early):.0f}",
        )
    items = [run for (run,) in runs_of(POPULATION)]
    report.row("method-6, over all items", *_false_accepts(report, items, GLOBAL_RISK), "", "", "")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = options(__doc__, jobs=2)
    parser.add_argument("--runs", type=count, default=2000, help="of each case (default 2000)")
    parser.add_argument("--only", choices=("intervals", "rules"), help="one of the two tables")
    given = parser.parse_args(arguments)
    report, seeds = Report(), range(given.seed, given.seed + given.runs)
    print(f"{given.runs} runs of each case, from seed {given.seed}.")
    if given.only != "rules":
        report.table("Case", "Readings", "Held, %", "With 2·s/√n, %", "Flagged, %", "Target, %")
        for case in COVERAGE:
            runs = each(interval_of, [(case.name, seed) for seed in seeds], given.jobs)
            report_coverage(report, case, runs)
    if given.only != "intervals":
        report_rules(report, seeds, given.jobs)
    return report.status


if __name__ == "__main__":
    sys.exit(main())
