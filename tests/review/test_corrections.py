"""Sessions of an earlier revision of the evaluation stay usable, and show what was corrected."""

import csv
import json

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from benchmu.errors import InputError
from benchmu.evaluation.revisions import CORRECTIONS, REVISION
from benchmu.review.verification import verify
from benchmu.session.reader import Session
from support.corrections import (
    CONTRADICTION,
    REFUSAL,
    refuse_every_plan,
    released,
    void_every_result,
)
from support.records import cut_before, document, forge, records, rewrite, sql
from support.runs import finish, prepared

WHO = ("--who", "Demo")
EXCLUSION = ("--channel", "distance", "--readings", "2", "--why", "A typing error.", *WHO)
ISSUED = {"bound": "invalid", "tolerance": "pass", "wild-entry": "pass", "range-parameter": "pass"}
SUPPLY = {
    "product": {"kind": "power-supply"},
    "instruments": {"meter": {"model": "keysight-34401a", "noise": 0.0001}},
}


@pytest.fixture
def corrected(tmp_path, monkeypatch):
    void_every_result(monkeypatch)
    return released("wild-entry", tmp_path)


@pytest.fixture
def refused(tmp_path, monkeypatch):
    refuse_every_plan(monkeypatch)
    return released("range-parameter", tmp_path)


def pages(command, path):
    assert command("report", path, "--out", "r.pdf", "--force")[0] == 0
    return [" ".join(each.extract_text().split()) for each in PdfReader("r.pdf").pages]


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def issues(path):
    return [(b.get("revision", 1), b["document"]) for kind, b in records(path) if kind == "Issued"]


def as_first_revision(path):
    rewrite(path, [(k, {n: v for n, v in b.items() if n != "revision"}) for k, b in records(path)])


def resume(path):
    started = Session(path).started
    files = started.plan_text, started.bench_text
    with prepared(path.parent, *files, SUPPLY, out=path, resume=True) as (runner, _):
        return finish(runner)


@pytest.mark.parametrize("name", ISSUED)
def test_a_released_session_stays_usable(command, tmp_path, name):
    path = released(name, tmp_path)
    status, found = document(command("verify", path, "--json"))
    assert (status, found["state"], found["revision"]) == (0, "verified", 1)
    assert found["digest"] in "".join(pages(command, path)[0].split())
    for ending in ("csv", "xlsx", "json"):
        assert command("export", path, "--out", f"e.{ending}")[0] == 0
    exported = json.loads((tmp_path / "e.json").read_text(encoding="utf-8"))
    assert exported.get("issued", exported)["verdict"] == ISSUED[name]
    assert len(document(command("readings", path, "--json"))[1]["readings"]) >= 3
    assert command("note", path, "Seen.", *WHO)[0] == command("sign-off", path, *WHO)[0] == 0
    assert issues(path) == issues(path)[:1] * 3
    assert verify(path, found["digest"]).state == "verified"


def test_a_tolerance_that_was_read_as_a_sum_shows_issued_beside_corrected(command, tmp_path):
    status, replayed = document(command("replay", released("tolerance", tmp_path), "--json"))
    (issued,), (corrected,) = replayed["issued"]["results"], replayed["results"]
    assert (issued["limits"], issued["verdict"]) == ({"lower": 1800, "upper": 2200}, "pass")
    assert (corrected["limits"], corrected["verdict"]) == ({"lower": 1900, "upper": 2300}, "fail")
    assert status == 1
    assert any("-5 % +15 %" in each for each in replayed["correction"]["reasons"])


def test_verify_shows_the_correction_and_succeeds(command, corrected):
    status, out, _ = command("verify", corrected)
    assert status == 0 and "RESULTS CORRECTED" in out and "was pass" in out and CONTRADICTION in out
    assert CORRECTIONS[2][0] in " ".join(out.split())
    found = document(command("verify", corrected, "--json"))[1]
    assert (found["verified"], found["exact"]) == (True, False)
    change = {"name": "Distance", "issued": "pass", "new": "invalid"}
    assert found["correction"]["changes"] == [change]


@pytest.mark.parametrize("kind", ["corrected", "refused"])
def test_no_output_gives_the_old_pass_as_the_verdict(command, request, tmp_path, kind):
    path, word = request.getfixturevalue(kind), {"refused": "NOT CONFIRMED"}.get(kind, "CORRECTED")
    status, replayed = document(command("replay", path, "--json"))
    assert (status, replayed["verdict"], replayed["issued"]["verdict"]) == (3, "invalid", "pass")
    assert [each["verdict"] for each in replayed["results"]] == ["invalid"]
    for given in (path, tmp_path):
        status, out, _ = command("replay", given)
        assert status == 3 and word in out
    printed = pages(command, path)
    assert all(word in page for page in printed)
    assert "was pass" in printed[0] and "INVALID" in printed[0]
    assert "".join(printed).count("PASS") == 1  # in the sentence that says what was issued
    for ending in ("csv", "xlsx", "json"):
        assert word in command("export", path, "--out", f"e.{ending}")[2]
    (row,) = rows(tmp_path / "e-results.csv")
    assert (row["verdict"], row["run_verdict"]) == ("invalid", "invalid")
    assert (row["issued_verdict"], row["issued_run_verdict"]) == ("pass", "pass")
    about = dict(load_workbook(tmp_path / "e.xlsx")["Session"].values)
    assert about["Verdict"] == "INVALID" and "PASS" in about[word]
    exported = json.loads((tmp_path / "e.json").read_text(encoding="utf-8"))
    assert replayed.items() <= exported.items()


@pytest.mark.parametrize("kind", ["corrected", "refused"])
def test_an_altered_old_session_still_fails(command, request, kind):
    path = request.getfixturevalue(kind)
    sql(path, "UPDATE records SET body = replace(body, '[', '[1') WHERE kind = 'Scan'")
    calls = (["verify"], ["report", "--out", "r.pdf"], ["export", "--out", "e.csv"], ["readings"])
    assert [command(*call, path)[0] for call in calls] == [3] * 4
    status, found = document(command("sessions", "--corrected", "--json"))
    assert (status, found["sessions"][0]["status"]) == (3, "damaged")


def test_a_refused_session_keeps_its_readings_and_says_why(command, refused, tmp_path):
    typed = [1500, 1502, 1501, 1499, 1500]
    status, out, err = command("readings", refused, "--channel", "input_power", "--json")
    assert (status, [each["value"] for each in json.loads(out)["readings"]]) == (0, typed)
    assert REFUSAL in err and REFUSAL in verify(refused).notes[-1]
    first = pages(command, refused)[0]
    assert REFUSAL in first and "1850W-2200W" in first and "Demo laboratory" in first
    command("export", refused, "--out", "e.csv")
    exported = [(float(r["value"]), r["unit"], r["step"]) for r in rows(tmp_path / "e.csv")]
    assert exported == [(value, "W", "Input power") for value in typed]
    for call in (
        ["replay", "--rule", "simple"],
        ["sign-off", "--corrected", *WHO],
        ["exclude", *EXCLUSION],
    ):
        status, _, err = command(*call, refused)
        assert status == 2 and REFUSAL in err


def test_a_sign_off_is_for_the_issued_results_unless_it_issues_the_corrected(command, corrected):
    status, out, err = command("sign-off", corrected, "--who", "First")
    assert status == 0 and "was pass" in out and "as they were issued" in err
    assert "Signed off not signed off" in pages(command, corrected)[0]
    assert command("sign-off", corrected, "--who", "Second", "--corrected")[0] == 0
    verdicts = [(revision, issued["verdict"]) for revision, issued in issues(corrected)]
    assert verdicts == [(1, "pass"), (1, "pass"), (REVISION, "invalid")]
    found = verify(corrected)
    assert (found.state, found.correction) == ("verified", None)
    assert [each.superseded for each in found.amendments] == [True, False]
    printed = pages(command, corrected)
    assert "Signed off Second" in printed[0] and "replace those of an earlier" in printed[0]
    assert "was pass" in "".join(printed)
    assert command("sign-off", corrected, *WHO, "--corrected")[0] == 2


def test_an_exclusion_says_that_it_issues_the_correction(command, corrected):
    status, out, _ = command("exclude", corrected, *EXCLUSION)
    assert status == 0 and "issued corrected results" in out
    assert [revision for revision, _ in issues(corrected)] == [1, REVISION]
    assert verify(corrected).state == "verified"
    assert "".join(pages(command, corrected)).count("PASS") == 1
    forge(corrected, "Issued", lambda b: b.get("revision") and b["document"].update(verdict="pass"))
    assert verify(corrected).state == "failed"


def test_a_note_cannot_have_changed_the_results_of_an_old_issue(command, corrected):
    command("note", corrected, "Seen.", *WHO)
    events = records(corrected)
    events[-2][1]["document"]["results"][0]["value"] = 4.4
    rewrite(corrected, events)
    assert verify(corrected).state == "failed"


@pytest.mark.parametrize("junk", [{"results": [{}]}, {"verdict": "good"}, {"title": None}])
def test_an_old_issue_that_makes_no_sense_is_damage(corrected, junk):
    forge(corrected, "Issued", lambda body: body["document"].update(junk))
    assert "inconsistent" in verify(corrected).problems[0]


def test_a_what_if_says_that_it_includes_the_correction(command, corrected):
    status, found = document(command("replay", corrected, "--rule", "guard-band", "--json"))
    assert (status, found["correction"]["issued_verdict"]) == (3, "pass")
    assert "includes that correction" in found["what_if"]["notes"][-1]


def test_sessions_finds_the_verdicts_that_would_change(command, corrected, session, tmp_path):
    released("bound", tmp_path)  # invalid before and after
    out = command("sessions")[1]
    assert out.count("not rechecked") == 2 and "pass, not rechecked" in out
    status, found = document(command("sessions", "--corrected", "--json"))
    (listed,) = found["sessions"]
    assert (status, listed["path"], listed["correction"]["verdict"]) == (
        0,
        corrected.name,
        "invalid",
    )
    assert "CORRECTED: invalid, issued as pass" in command("sessions", "--corrected")[1]


@pytest.mark.parametrize(
    ("change", "is_corrected"),
    [
        (lambda result: None, False),
        (lambda result: result["checklist"].pop(), False),
        (lambda result: result["limits"].update(upper=6.0), True),
        (lambda result: result.update(expanded_uncertainty=0.001), True),
    ],
)
def test_only_what_a_report_states_makes_a_correction(command, session, change, is_corrected):
    command("sign-off", session, *WHO)
    as_first_revision(session)
    forge(session, "Issued", lambda body: change(body["document"]["results"][0]))
    found = verify(session)
    assert (found.state, found.correction is not None) == ("verified", is_corrected)
    assert ("Signed off Demo" not in pages(command, session)[0]) == is_corrected
    assert command("replay", session)[0] == 0


def test_under_the_same_revision_a_difference_fails(session, monkeypatch):
    void_every_result(monkeypatch)
    assert verify(session).state == "failed"
    forge(session, "Issued", lambda body: body.update(revision=1))
    found = verify(session)
    assert found.state == "failed" and "earlier revision" in found.problems[0]


@pytest.mark.parametrize(
    "call", [["verify"], ["replay"], ["sign-off", *WHO], ["report", "--out", "r.pdf"]]
)
def test_a_later_revision_is_not_judged(command, session, call):
    forge(session, "Issued", lambda body: body.update(revision=REVISION + 1))
    status, out, err = command(*call, session)
    assert (status, out) == (2, "") and "whole and chained" in err and "Update benchmu" in err


def test_an_old_unfinished_run_resumes_under_the_present_revision(tmp_path):
    path = released("unfinished", tmp_path)
    assert verify(path).state == "unfinished"
    assert [each.status for each in resume(path).steps] == ["done", "done"]
    found = verify(path)
    assert (found.state, found.revision, found.exact) == ("verified", REVISION, True)


def test_a_run_of_a_later_revision_is_not_resumed(tmp_path):
    path = released("unfinished", tmp_path)
    forge(path, "Started", lambda body: body.update(revision=REVISION + 1))
    with pytest.raises(InputError, match="newer benchmu"):
        resume(path)


def test_an_unfinished_run_with_a_refused_plan_opens_and_says_why(command, refused):
    cut_before(refused, "Finished")
    status, out, _ = command("verify", refused)
    assert status == 3 and "UNALTERED BUT UNFINISHED" in out and "cannot be resumed" in out
    assert REFUSAL in pages(command, refused)[0]
    assert command("export", refused, "--out", "e.xlsx")[0] == 0


def test_a_refused_bench_still_gives_units_and_says_why_it_cannot_resume(command, tmp_path):
    path = released("unfinished", tmp_path)
    started = Session(path).started
    forge(path, "Started", lambda body: body.update(bench_text=f"gone = 1\n{body['bench_text']}"))
    assert {e["unit"] for e in document(command("readings", path, "--json"))[1]["readings"]} == {
        "V"
    }
    assert document(command("sessions", "--json"))[1]["sessions"][0]["status"] == "unfinished"
    files = started.plan_text, started.bench_text
    with (
        pytest.raises(InputError, match=r"cannot be resumed.*gone"),
        prepared(tmp_path, *files, SUPPLY, out=path, resume=True),
    ):
        pass


def test_a_run_whose_plan_is_refused_says_that_it_cannot_be_resumed(command, tmp_path, monkeypatch):
    path = released("unfinished", tmp_path)
    refuse_every_plan(monkeypatch)
    status, _, said = command("run", "p.toml", "--bench", "b.toml", "--out", path, "--resume")
    assert (status, "it cannot be resumed" in said, REFUSAL in said) == (2, True, True)
