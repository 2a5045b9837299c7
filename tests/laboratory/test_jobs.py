import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmu.config.laboratory.job_file import JobSpec
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.laboratory import editing
from benchmu.laboratory.editing import Conflict
from benchmu.laboratory.grid import grid_of
from benchmu.laboratory.jobs import Job, jobs_of
from benchmu.report import report_state
from benchmu.review.verification import verify
from support.laboratory import PLAN

WHY = "--who", "T", "--why", "The regulator was replaced."


def states(small):
    grid = grid_of(small.job)
    return grid.verdict, [cell.verdict or cell.words for cell in grid.cells]


def test_a_run_takes_the_plate_and_its_session_replays_away_from_the_laboratory(small, tmp_path):
    status, output, _ = small.run("a", "11.5")
    document = json.loads(output)
    assert (status, document["sample"], document["example_values"]) == (1, "A", [])
    assert document["equipment"][0]["certificate"] == "C-1"
    alone = shutil.move(small.folder / "A-output-1.benchmu", tmp_path)
    shutil.rmtree(small.laboratory.folder)
    assert verify(tmp_path / alone).state == "verified"


@pytest.mark.parametrize(
    ("sample", "more", "said"),
    [
        ("", (), "Name the sample"),
        ("C", (), "no sample"),
        ("A, B", (), "one sample at a time"),
        ("A", ("--set", "rated_voltage=12 V"), "on the job's plate"),
        ("A", ("--out", "elsewhere.benchmu"), "outside the job's folder"),
    ],
)
def test_a_run_that_the_report_would_misplace_is_refused(small, sample, more, said):
    status, _, messages = small.run(sample, "10", *more)
    assert (status, list(small.folder.glob("*.benchmu"))) == (2, [])
    assert said in " ".join(messages.split())


def test_a_job_passes_only_when_every_sample_is_done(small):
    small.run("A", "10")
    assert states(small) == (None, ["pass", "to do"])
    assert grid_of(small.job).next_to_do().sample == "B"
    small.run("B", "10")
    assert states(small) == ("pass", ["pass", "pass"])


def test_a_failure_counts_after_a_repeat_until_a_reason_is_given(small, command):
    for sample, typed in ("A", "11.5"), ("A", "10"), ("B", "10"):
        small.run(sample, typed)
    assert states(small) == ("fail", ["fail", "pass"])
    assert grid_of(small.job).cells[0].needs_reason
    assert command("set-aside", small.folder / "A-output-1.benchmu", *WHY)[0] == 0
    shown = json.loads(command("job", small.folder, "--json")[1])
    first = shown["cells"][0]["sessions"][0]
    assert (shown["verdict"], first["verdict"]) == ("pass", "fail")
    assert WHY[-1] in first["set_aside"]


def test_a_failure_that_is_set_aside_must_be_replaced(small, command):
    small.run("A", "11.5")
    small.run("B", "10")
    command("set-aside", small.folder / "A-output-1.benchmu", *WHY)
    assert states(small) == (None, ["to do", "pass"])


@pytest.mark.parametrize(("more", "verdict"), [((), "pass"), (("--set", "load=half"), "invalid")])
def test_an_invalid_run_gives_way_only_to_the_same_test(small, more, verdict):
    assert small.run("A", "-85")[0] == 3
    small.run("A", "10", *more)
    assert states(small)[1][0] == verdict


def test_an_unfinished_run_is_found_and_resumed(small):
    assert small.run("A", "")[0] == 3
    assert small.run("A", "10", "--resume")[0] == 0
    assert [path.name for path in small.folder.glob("*.benchmu")] == ["A-output-1.benchmu"]


def test_a_pass_does_not_outlive_the_plate_that_it_was_judged_for(small):
    small.run("A", "10")
    small.job.change({("plate", "rated_power"): ("5 W", "6 W")})
    assert states(small)[1][0] == "pass"
    small.job.change({("plate", "rated_voltage"): ("10 V", "5 V")})
    assert states(small)[1][0] == "invalid"


def test_a_damaged_session_is_named_and_denies_the_job_a_pass(small):
    small.run("A", "10")
    small.run("B", "10")
    (small.folder / "other.benchmu").write_bytes(b"cut short")
    grid = grid_of(small.job)
    assert (grid.verdict, [each.name for each in grid.other_sessions]) == (
        "invalid",
        ["other.benchmu"],
    )


def test_two_tests_of_one_plan_are_told_apart_by_their_parameters(small):
    small.job.change({("tests", 0, "parameters"): (None, {"load": "full"})})
    editing.append(
        small.job.path,
        JobSpec,
        ("tests",),
        {"plan": "output", "parameters": {"load": "half"}, "samples": ["A"]},
    )
    assert small.run("A", "10")[0] == 2
    small.run("A", "10", "--set", "load=half")
    small.run("B", "10")
    assert states(small) == (None, ["to do", "pass", "pass", ""])


def test_a_half_edited_job_does_not_hide_the_others(small):
    other = Job.create(small.laboratory, {"number": "2029/17"})
    other.path.write_text('number = "2029/17', encoding="utf-8")
    found = jobs_of(small.laboratory)
    assert [each.spec.number for each in found.items] == ["J-1"]
    assert str(other.path) in found.unread[0].problem


@pytest.mark.parametrize("number", ["j-1", "..", "NUL", "a\\b", " "])
def test_a_job_number_must_be_new_and_able_to_name_a_folder(small, number):
    with pytest.raises(InputError):
        Job.create(small.laboratory, {"number": number})


def test_edits_at_the_same_time_are_all_kept(small):
    job, names = small.job, [f"S{n}" for n in range(8)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: job.change({("samples", n): (None, {"serial": n})}), names))
    assert set(small.job.spec.samples) == {"A", "B", *names}


def test_a_value_that_somebody_else_changed_is_not_overwritten(small):
    key, job = ("plate", "rated_power"), small.job
    job.change({key: ("5 W", "6 W")})
    with pytest.raises(Conflict):
        job.change({("place",): (None, "Here"), key: ("5 W", "7 W")})
    assert (small.job.spec.plate["rated_power"], small.job.spec.place) == ("6 W", "")


def test_the_search_sees_an_amendment_and_outlives_a_broken_cache(
    small, command, tmp_path, monkeypatch
):
    def found(words):
        listed = command("sessions", small.laboratory.folder, "--search", words, "--json")[1]
        return [(each["sample"], each["signed_off_by"]) for each in json.loads(listed)["sessions"]]

    monkeypatch.setenv("BENCHMU_CACHE_FOLDER", str(tmp_path / "cache"))
    small.run("A", "10")
    small.run("B", "12")
    assert found("j-1 fail eq-7") == found("j-1 fail eq-7") == [("B", [])]
    command("sign-off", small.folder / "B-output-1.benchmu", "--who", "R")
    assert found("fail") == [("B", ["R"])]
    for file in (tmp_path / "cache").rglob("*.json"):
        file.write_bytes(file.read_bytes()[:99])
    assert found("pass") == [("A", [])]


@pytest.mark.parametrize(
    ("answers", "first"),
    [
        ("|yes||1250|yes|2|stop", "fail"),
        ("|yes||1250|yes|2", "invalid"),
        ("|yes||1250|no|60||2400|yes|0", "fail"),
        ("|yes||1250|no|60||3200|yes|0", "invalid"),
    ],
)
def test_a_breakdown_is_not_lost_however_its_run_ends(small, answers, first):
    small.plan = shipped_configs() / "plans" / "electric-strength.toml"
    small.bench = shipped_configs() / "benches" / "safety-tester.toml"
    stopped = json.loads(small.run("A", answers.replace("|", "\n"))[1])
    assert first in [each["verdict"] for each in stopped["results"]]
    assert small.run("A", "|yes||1250|no|60||3000|no|60".replace("|", "\n"))[0] == 0
    cell = grid_of(small.job).cells[1]
    assert cell.needs_reason and cell.verdict != "pass"


def test_an_overload_is_not_repeated_away(small):
    small.run("A", "OL")
    small.run("A", "10")
    assert grid_of(small.job).cells[0].needs_reason


def test_another_copy_of_the_plan_is_refused(small, tmp_path):
    text, small.plan = small.plan.read_text(encoding="utf-8"), tmp_path / "output.toml"
    small.plan.write_text(text.replace("1.1 *", "5 *"), encoding="utf-8")
    assert small.run("A", "12")[0] == 2
    small.plan.write_text(text, encoding="utf-8")
    assert small.run("A", "10")[0] == 0


def test_two_tests_that_could_not_be_told_apart_are_refused(small):
    with pytest.raises(InputError, match="be confused"):
        editing.append(small.job.path, JobSpec, ("tests",), {"plan": "output", "name": "Again"})


@pytest.mark.parametrize(("second", "differs"), [("12 V", True), ("11000 mV", False)])
def test_samples_that_were_judged_by_different_limits_are_named(small, command, second, differs):
    text = small.plan.read_text(encoding="utf-8").replace('most = "1.1 * rated_voltage"', "")
    text = text.replace("[derived]", 'most = { example = "9 V", label = "Limit" }')
    small.plan.write_text(text, encoding="utf-8")
    small.run("A", "10", "--set", "most=11 V")
    grid = grid_of(small.job)
    assert bool(grid.differences_from(grid.columns[0], {"most": second})) == differs
    small.run("B", "10", "--set", f"most={second}")
    shown = " ".join(command("job", small.folder)[1].split())
    assert ("Limit: 11 V for sample A; 12 V for sample B." in shown) == differs
    assert ("parameters differ" in grid_of(small.job).cells[0].words) == differs


def test_a_test_that_was_changed_is_told_apart_from_what_was_run(small):
    small.run("A", "10")
    small.job.change({("tests", 0, "parameters"): (None, {"load": "half"})})
    names = [each.name for each in grid_of(small.job).columns]
    assert names == ["Output (Load: half)", "Output (Load: full; not planned)"]


def test_a_deviation_from_the_method_is_shown_before_authorising(small):
    small.run("A", "10.0")
    assert not any("Deviation" in each for each in report_state(small.folder).cautions)
    fixed = '[parameters]\nspare = { default = "1 V", fixed = { lower = "2 V" } }'
    text = PLAN.replace("[parameters]", fixed).replace(
        "1.1 * rated_voltage", "rated_voltage + spare"
    )
    small.plan.write_text(text, encoding="utf-8")
    small.run("B", "10.0")
    [caution] = [each for each in report_state(small.folder).cautions if "Deviation" in each]
    assert "B-output-1" in caution and "at least 2 V" in caution
