from pathlib import Path

import pytest

from support.records import cut_before, document, forge, recorded, sql
from support.runs import GUIDE_BENCH, GUIDE_PLAN, edited


@pytest.fixture(scope="module")
def _others(tmp_path_factory):
    folder = tmp_path_factory.mktemp("others")
    bench = GUIDE_BENCH.replace("C-1", "K-77")
    plan = edited(GUIDE_PLAN, '"5 %"', '"1 %"')
    failed = recorded(folder / "failed.benchmu", plan, bench, sample="[red]Kettle")
    # Late on 1 March in Greenwich, it is 2 March in the laboratory.
    forge(failed, "Started", lambda b: b.update(utc="2020-03-01T23:30:00+00:00", utc_offset=3600))
    return failed.read_bytes()


@pytest.fixture
def folder(session, _others):
    old = session.parent / "2020 [old]"
    old.mkdir()
    (old / "failed.BENCHMU").write_bytes(_others)
    (old / "notes.txt").write_bytes(b"")
    (old / "cut.benchmu").write_bytes(session.read_bytes())
    cut_before(old / "cut.benchmu", "StepEnded")
    return session.parent


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ([], {"s", "failed", "cut"}),
        (["--sample", "psu7"], {"s", "cut"}),
        (["--verdict", "FAIL"], {"failed"}),
        (["--verdict", "invalid"], {"cut"}),
        (["--since", "2020-03-02", "--until", "2020-03-02"], {"failed"}),
        (["--until", "2020-03-01"], set()),
        (["--instrument", "m-4711"], {"s", "cut"}),
        (["--instrument", "K-77"], {"failed"}),
        (["--instrument", "mains", "--verdict", "pass"], {"s"}),
        (["--instrument", "34401A"], set()),
    ],
)
def test_choosing(command, folder, options, names):
    status, found = document(command("sessions", folder, *options, "--json"))
    assert (status, {Path(each["path"]).stem for each in found["sessions"]}) == (0, names)


def test_a_damaged_file_is_listed_whatever_is_sought(command, folder):
    sql(folder / "s.benchmu", "UPDATE records SET body = replace(body, 'pass', 'fail')")
    status, out, err = command("sessions", "--sample", "kettle")
    _, _, failed, damaged = out.splitlines()
    assert "2020-03-02" in failed and "[red]Kettle" in failed
    assert damaged.split() == ["s.benchmu", "damaged"]
    assert status == 3 and "was altered" in err


def test_the_scans_are_not_read(command, session):
    sql(session, "UPDATE records SET body = '' WHERE kind = 'Scan'")
    assert document(command("sessions", "--json"))[1]["sessions"][0]["verdict"] == "pass"


@pytest.mark.parametrize(
    "arguments",
    [
        ["nowhere"],
        ["--since", "02/03/2020"],
        ["--verdict", "passed"],
        ["--since", "2021-01-01", "--until", "2020-01-01"],
    ],
)
def test_a_wrong_call(command, arguments):
    assert command("sessions", *arguments)[0] == 2


@pytest.mark.parametrize("given", [["."], ["**/*"], ["*.benchmu", "2020 [old]", "s.benchmu"]])
def test_replay_takes_folders_and_wildcards(command, folder, given):
    status, found = document(command("replay", *given, "--json"))
    verdicts = sorted((Path(each["path"]).stem, each["verdict"]) for each in found["sessions"])
    assert verdicts == [("cut", "invalid"), ("failed", "fail"), ("s", "pass")]
    assert (status, found["verdict"]) == (1, "fail")


def test_one_bad_file_does_not_hide_the_rest(command, session):
    status, out, err = command("replay", "absent.benchmu", "s.benchmu", "--rule", "simple")
    assert status == 2 and "absent.benchmu" in err and "WHAT-IF on s.benchmu" in out
    _, found = document(command("replay", "absent.benchmu", "s.benchmu", "--json"))
    assert found["verdict"] == "invalid"


def test_an_empty_folder_is_no_pass(command):
    assert command("replay", ".")[0] == command("verify", ".")[0] == 2
