"""A few seeds of the campaign of mishaps, and proof that it would notice an unearned pass."""

from itertools import count

import pytest

from benchmu.acquisition.demos import Demo, demo_names
from benchmu.config.shipped import shipped_configs
from support.manual import page


@pytest.fixture
def mishaps(script):
    return script("mishaps")


def first_seed(mishaps, plan):
    return next(seed for seed in count() if mishaps.plan_of(seed) == plan)


def test_only_what_the_manual_admits_is_excused(mishaps):
    excuses = {kind.signless for kind in mishaps.KINDS.values()} - {""}
    assert excuses and [each for each in excuses if f"| {each}" not in page("limits.md")] == []


def test_every_shipped_plan_and_demo_bench_has_its_share(mishaps):
    plans = mishaps.PLANS
    assert {*plans, "humidity"} == {
        path.stem for path in (shipped_configs() / "plans").glob("*.toml")
    }
    demos = [Demo.named(name) for name in demo_names() if name != "humidity"]
    assert all(demo.bench.stem in plans[demo.plan.stem].benches for demo in demos)
    assert sum(plan.weight for plan in plans.values()) == 100
    assert min(plan.weight for plan in plans.values()) >= 3


def test_every_plan_takes_the_campaigns_edits_and_has_a_step_that_shows_the_fault(mishaps):
    for plan in mishaps.PLANS:
        case = mishaps.case_of(first_seed(mishaps, plan), bad=True)
        stage = mishaps.Stage(case, case.draw)
        assert any(map(stage.shows_fault, stage.steps)), plan


@pytest.mark.parametrize(
    ("plan", "mishap"),
    [
        ("calliper", "slips a reading's decimal mark"),
        ("calliper", "retakes until"),
        ("calliper", "killed and resumed"),
        ("ball-pressure", "hours late"),
        ("supply-output", "leads swapped"),
        ("supply-output", "PC: sleeps"),
        ("leakage", "probe never put on"),
        ("leakage-62368", "sample: idles"),
        ("temperature-rise", "thermocouple reversed"),
    ],
)
def test_a_bad_sample_does_not_pass(mishaps, plan, mishap):
    run = mishaps.outcome_of("bad", first_seed(mishaps, plan), mishap=mishap)
    assert run.struck and run.verdict in ("fail", "invalid"), run.story


@pytest.mark.parametrize("plan", ["ball-pressure", "supply-output", "leakage"])
@pytest.mark.parametrize(("campaign", "verdict"), [("good", "pass"), ("control", "fail")])
def test_an_ordinary_bench_gives_the_true_verdict(mishaps, plan, campaign, verdict):
    run = mishaps.outcome_of(campaign, first_seed(mishaps, plan))
    assert run.verdict == verdict, (run.story, run.reasons)


def test_an_unearned_pass_misses_the_target(mishaps, monkeypatch, capsys):
    """The product is made to forget the attempts that were dropped."""
    seed = first_seed(mishaps, "ball-pressure")
    monkeypatch.setattr(
        "benchmu.evaluation.step_record.DroppedAttempt.broke_limit",
        property(lambda _: False, lambda *_: None),
    )
    run = mishaps.outcome_of("bad", seed, mishap="retakes until")
    assert run.passed and mishaps.summarise([run]) == 1
    assert f"- Seed {seed} " in capsys.readouterr().out


def test_a_pass_with_no_sign_is_counted_apart(mishaps):
    run = mishaps.outcome_of("bad", first_seed(mishaps, "torque"), mishap="overlooks")
    assert run.passed and mishaps.summarise([run]) == 0


@pytest.mark.parametrize(
    ("verdicts", "status"), [(["invalid"], 0), (["invalid", "refused"], 1), (["fail"], 1)]
)
def test_one_good_sample_in_a_hundred_may_lack_a_verdict(mishaps, verdicts, status):
    verdicts = verdicts + ["pass"] * (100 - len(verdicts))
    runs = [mishaps.Outcome("good", n, "torque", verdict=x) for n, x in enumerate(verdicts)]
    assert mishaps.summarise(runs) == status


def test_an_interrupted_campaign_goes_on_from_its_file(mishaps, tmp_path):
    out = tmp_path / "runs.jsonl"
    arguments = ["--campaign", "good", "--plans", "torque", "--out", str(out), "--runs"]
    assert mishaps.main([*arguments, "2"]) == 0
    out.write_bytes(out.read_bytes()[:-9])
    assert mishaps.main([*arguments, "3"]) == 0
    assert len(mishaps.load(out)) == 3 and len(out.read_bytes().splitlines()) == 4


@pytest.mark.parametrize(
    ("seed", "mishap"),
    [
        (837, "supply: dip, after which an intermittent fault is away"),
        (1668, "supply: dip, after which an intermittent fault is away"),
        (1272, "operator: slips a limit's decimal mark"),
        (2111, "supply: dip, after which an intermittent fault is away"),
        (2155, "operator: slips a plate's decimal mark"),
        (2329, "sample: drops to a lighter setting among its readings"),
        (4297, "operator: goes back when an intermittent fault is away"),
        (4318, "supply: dip, after which an intermittent fault is away"),
        (5142, "sample: drops to a lighter setting among its readings"),
        (10531, "sample: idles"),
        (5553, "sample: idles"),
    ],
)
def test_runs_that_once_passed_unearned_do_not(mishaps, seed, mishap):
    run = mishaps.outcome_of("bad", seed, mishap)
    assert run.struck and run.verdict in ("invalid", "refused")
