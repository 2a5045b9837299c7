"""A job's report, from its draft to its reissue. The limit is 11 V: 1.1 times the plate's 10 V."""

import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from datetime import date

import docx
import pytest
import typst
from pypdf import PdfReader

from benchmu.config.laboratory.value_types import today
from benchmu.errors import InputError
from benchmu.laboratory.confirming import figures_to_confirm
from benchmu.laboratory.jobs import Job
from benchmu.laboratory.report_numbers import next_number, note_given
from benchmu.report import (
    JobReportOptions,
    issue_report,
    report_state,
    write_job_report,
    write_report,
)
from benchmu.review.amending import add_note, sign_off
from benchmu.session.listing import summarise
from support.corrections import FROZEN, released, void_every_result
from support.laboratory import Small
from support.reasons import names
from support.records import sql
from support.reported import MARKUP, flat, text_of

FIRST, SECOND = (f"TR-{today().year}-000{n}" for n in (1, 2))
DAY = date(2030, 1, 2)
AWKWARD = f"{{{{job}}}} <w:p>&amp; rated_voltage fault none {MARKUP}"


def lacking(text, *wanted):
    return [each for each in wanted if each.replace(" ", "") not in text.replace(" ", "")]


@pytest.fixture
def small(tmp_path, command, monkeypatch):
    small = Small(tmp_path / "laboratory", command, monkeypatch)
    stated = {("customer", "name"): "Customer Ltd", ("customer", "address"): "1 Quay"}
    stated |= {("product", "name"): "Charger", ("samples", "A", "received"): date(2020, 2, 3)}
    small.job.change({key: (None, value) for key, value in stated.items()})
    return small


def measure(small, sample, typed, *more):
    before = set(small.folder.glob("*.benchmu"))
    small.run(sample, typed, *more)
    (session,) = set(small.folder.glob("*.benchmu")) - before
    sign_off(session, who="Reviewer")
    return session


@pytest.fixture
def ready(small):
    measure(small, "A", "10.20")
    measure(small, "B", "10.40")
    return small


def draft(small, ending=".docx", **options):
    out = small.laboratory.folder.parent / f"out{ending}"
    write_job_report(small.folder, out, JobReportOptions(**options), force=True)
    return text_of(out)


@pytest.mark.parametrize("ending", [".pdf", ".docx"])
def test_a_repeated_failure_is_shown_with_its_value_and_reason(small, ending):
    sessions = [measure(small, *each) for each in (("A", "10.20"), ("B", "12.10"), ("B", "10.40"))]
    assert "Overall verdict FAIL" in draft(small)
    assert "failed, and was repeated" in report_state(small.folder).obstacles[0]
    small.job.set_aside(sessions[1], why=AWKWARD, who="Reviewer", day=DAY)
    text = draft(small, ending)
    wanted = "DRAFT", "Overall verdict PASS", "(10.20 ± 0.12) V", "(12.10 ± 0.14) V", AWKWARD
    wanted += "at most 11 V", "Customer Ltd", "2020-02-03", "EQ-7", "C-1 2020-01-01 due 2099-01-01"
    wanted += "Sample B was also tested in record 2 (fail)", "as the customer states them"
    assert lacking(text, *wanted, *(each.name for each in sessions)) == []
    assert "Date of issue" not in text and "IECEE" not in text


def test_a_job_with_a_test_to_do_never_reads_as_a_pass(small):
    assert "no test that counts" in report_state(small.folder).obstacles[0]
    assert "PASS" not in draft(small)
    measure(small, "A", "10.20")
    text = draft(small)
    assert lacking(text, "INCOMPLETE", "Output is still to do on sample B.") == []
    assert "Overall verdict no verdict" in text


def test_damaged_stray_and_lost_sessions_are_named(ready):
    damaged, lost = measure(ready, "A", "10.30"), measure(ready, "A", "10.50")
    sql(damaged, "UPDATE records SET body = replace(body, '10.3', '10.1') WHERE kind = 'Scan'")
    ready.job.set_aside(lost, why="The lead was loose.", who="Reviewer", day=DAY)
    lost.unlink()
    released("session", ready.folder)
    text = draft(ready)
    wanted = (
        "Overall verdict INVALID",
        damaged.name,
        "It cannot be verified",
        "does not belong to the job",
    )
    assert lacking(text, *wanted, f"{lost.name} is no longer with the job", "lead was loose") == []
    assert "(10.1" not in text and len(report_state(ready.folder).obstacles) == 2
    with pytest.raises(InputError, match="cannot be authorised"):
        issue_report(ready.folder, who="Manager")


def test_a_corrected_entry_is_shown_with_its_first_verdict(small, command):
    session = measure(small, "A", "12.10")
    command(
        "correct",
        session,
        "--channel",
        "volts",
        "--reading",
        "1",
        "--value",
        "10.21",
        "--who",
        "T",
        "--why",
        "Misread.",
    )
    wanted = "Typed entry corrected", "first recorded as: (12.10 ± 0.14) V, fail", "Misread."
    assert lacking(draft(small), *wanted) == []


def test_a_result_for_another_plate_is_not_shown_as_a_pass(ready):
    ready.job.change({("plate", "rated_voltage"): ("10 V", "9 V")})
    text = draft(ready)
    assert "PASS" not in text and names(text, "In doubt", " 9 V")


def test_a_verdict_that_was_corrected_since_is_todays(small, monkeypatch):
    sample = summarise(FROZEN / "session.benchmu").sample
    values = {"number": "J-2", "samples": {sample: {}}}
    small.folder = Job.create(small.laboratory, values).folder
    released("session", small.folder)
    void_every_result(monkeypatch)
    text = draft(small)
    assert lacking(text, "Overall verdict INVALID", "An earlier benchmu issued the verdict") == []


def test_a_figure_confirmed_since_the_test_names_who_did(ready, tmp_path):
    assert "unconfirmed" in draft(ready)
    (figure,) = figures_to_confirm(ready.laboratory)
    ready.laboratory.confirm(figure, who="Checker", edition="edition 6", day=DAY)
    write_report(ready.folder / "A-output-1.benchmu", tmp_path / "one.docx")
    for text in draft(ready), text_of(tmp_path / "one.docx"):
        assert "unconfirmed" not in text and "edition 6 by Checker, 2030-01-02" in text


def test_one_sessions_report_has_the_jobs_details_and_the_laboratorys_logo(ready, tmp_path):
    logo = typst.compile(b"#set page(width: 1cm, height: 1cm)", format="png")
    (ready.laboratory.folder / "logo.png").write_bytes(logo)
    ready.laboratory.change({("logo",): (None, "logo.png")})
    write_report(measure(ready, "A", "10.30"), tmp_path / "one.pdf")
    wanted = "Laboratory Street Town", "Customer Ltd", "Charger", "received: 2020-02-03"
    assert lacking(text_of(tmp_path / "one.pdf"), *wanted) == []
    assert PdfReader(tmp_path / "one.pdf").pages[0]["/Resources"]["/XObject"]


def test_from_the_draft_to_the_reissue(ready, command, tmp_path):
    def report(*more):
        status, _, said = command("report", ready.folder, "--out", "r.docx", "--force", *more)
        return status, flat(said), text_of(tmp_path / "r.docx")

    status, _, text = report("--authorise", "Manager", "--function", "Head", "--no-annex")
    assert (status, "DRAFT" in text, "Annex" in text) == (0, False, False)
    assert lacking(text, f"Test report {FIRST}", "Manager, Head", f"Date of issue {today()}") == []
    kept = ready.folder / "reports" / f"{FIRST}.docx"
    issued = kept.read_bytes()
    assert FIRST in report()[1] and (tmp_path / "r.docx").read_bytes() == issued
    assert report("--authorise", "Manager")[0] == 2
    assert command("report", ready.folder, "--out", kept, "--force")[0] == 2

    add_note(ready.folder / "A-output-1.benchmu", who="T", why="The lid was off.")
    _, said, text = report()
    assert "A-output-1.benchmu has changed." in said and "DRAFT" in text
    text = report("--authorise", "Manager", "--reissue", "A note was added.")[2]
    wanted = f"Test report {SECOND}", f"Replaces report {FIRST}", "A note was added.", "lid was off"
    assert lacking(text, *wanted) == [] and kept.read_bytes() == issued
    record = tomllib.loads(kept.with_name(f"{SECOND}.toml").read_text(encoding="utf-8"))
    assert record["replaces"] == FIRST and len(record["sessions"]) == 2
    assert lacking(text, *(each["digest"] for each in record["sessions"])) == []

    assert report_state(ready.folder).current
    ready.job.change({("product", "name"): ("Charger", "Adapter")})
    assert not report_state(ready.folder).current


def test_a_session_must_be_signed_off_and_a_photograph_readable(ready, tmp_path):
    picture = tmp_path / "front.png"
    picture.write_bytes(typst.compile(b"#set page(width: 2cm, height: 1cm)", format="png"))
    ready.job.add_photograph(picture, "Front", "A")
    assert "Sample A: Front" in draft(ready) and not report_state(ready.folder).obstacles
    assert len(docx.Document(tmp_path / "out.docx").inline_shapes) == 1
    (ready.folder / "photographs" / "front.png").write_bytes(b"cut short")
    ready.run("A", "10.30")
    first, second = report_state(ready.folder).obstacles
    assert "front.png cannot be shown" in first and "is not signed off" in second
    assert "front.png cannot be shown" in draft(ready, ".pdf")


def copied(small, number):
    return shutil.copytree(small.folder, small.folder.with_name(number))


def issuing(folder, first=""):
    code = f"""
import os, sys, pathlib
from benchmu.report.job import issuing
{first}
issuing.issue_report(pathlib.Path(sys.argv[1]), who="Manager")
"""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", code, folder], text=True, **pipes)


# Each has chosen its number and made its files, and waits until the others have too.
AT_ONCE = """
keep = issuing._save_issued
def together(*given):
    issuing._save_issued = keep
    print(flush=True), input()
    return keep(*given)
issuing._save_issued = together
"""


def test_no_number_is_given_twice_at_once_or_after_a_crash(ready):
    other = copied(ready, "J-2")
    crashed = issuing(other, "issuing.save_text = lambda *_: os._exit(9)")
    crashed.communicate()
    assert crashed.returncode == 9 and report_state(other).latest is None
    assert "so it was not issued" in report_state(other).cautions[-1]
    shutil.rmtree(other / "reports")
    runs = [issuing(each, AT_ONCE) for each in (ready.folder, ready.folder, other)]
    for each in runs:
        each.stdout.readline()
    for each in runs:
        print(file=each.stdin, flush=True)
    said = [each.communicate()[1] for each in runs]
    assert sum("has just issued the report" in each for each in said) == 1
    kept = sorted(each.stem for each in other.parent.glob("*/reports/*.toml"))
    assert kept == [SECOND, SECOND[:-1] + "3"]


@pytest.mark.parametrize(
    ("pattern", "given", "wanted"),
    [
        ("TR-{year}-{number:04}", ["TR-2029-0412"], "TR-2030-0001"),
        ("R/{number}", ["R/9", "r/500", "Q/900"], "R/501"),
        ("{job}.{number:02}", ["J/1.01", "J/11.07"], "J/1.02"),
    ],
)
def test_numbers_follow_the_pattern(small, pattern, given, wanted):
    small.laboratory.change({("report_number",): (None, pattern)})
    for number in given:
        note_given(small.laboratory, number, "J", DAY)
    assert next_number(small.laboratory, "J/1", DAY) == wanted


def test_a_kept_report_holds_its_number_when_the_list_is_lost(small):
    (small.folder / "reports").mkdir()
    (small.folder / "reports" / "TR-2030-0007.toml").write_text("half-edited")
    assert next_number(small.laboratory, "J-2", DAY) == "TR-2030-0008"
    assert "TR-2030-0007.toml" in report_state(small.folder).obstacles[-1]


LAYOUT = """
[[tables]]
clause = "1.2"
title = "Output at the socket"
results = "Volt*"
above = [{ heading = "Rating", text = "{rated_voltage}" }]
columns = [{ heading = "Volts", text = "{value}" }, { heading = "Most", text = "{limit}" }]
"""


@pytest.mark.parametrize(
    ("old", "new", "laid_out", "fault"),
    [
        ("", "", True, ""),
        ("Volt*", "Current", False, ""),
        ("{value}", "{value:Current}", False, ""),
        ("{value}", "{limit}", False, "no column shows the result"),
        ("{limit}", "{limmit}", False, "Did you mean 'limit'"),
        ("title =", "title", False, "output.toml"),
    ],
)
def test_no_layout_loses_a_result(small, old, new, laid_out, fault):
    measure(small, "A", "12.10")
    layout = small.laboratory.folder / "templates" / "output.toml"
    layout.write_text(LAYOUT.replace(old, new), encoding="utf-8")
    text = draft(small, annex=False)
    assert re.search(r"\(12\.10 ± 0\.14\) V at most 11 V unconfirmed FAIL", text)
    assert ("1.2 Output at the socket FAIL Rating: 10 V" in text) == laid_out
    obstacles = report_state(small.folder).obstacles
    assert fault in obstacles[0] if fault else not obstacles


def template_with(path, *pieces):
    word = docx.Document()
    word.sections[0].header.paragraphs[0].text = "Form 7 of {{ laboratory }}"
    line = word.add_paragraph()
    for piece in pieces:
        line.add_run(piece)
    word.add_paragraph("{{report}}")
    word.add_paragraph("Our terms apply.")
    word.save(path)
    return path


def test_a_template_is_filled_and_users_text_stays_text(ready, tmp_path):
    ready.job.change({("customer", "name"): ("Customer Ltd", AWKWARD)})
    pieces = "For {", "{cust", "omer}} on {{job}}, at {{laboratory_address}}."
    text = draft(ready, template=template_with(tmp_path / "own.docx", *pieces))
    assert text.startswith("Form 7 of Laboratory DRAFT") and text.endswith("Our terms apply.")
    assert lacking(text, f"For {AWKWARD} on J-1, at Street Town.", "(10.40 ± 0.12) V") == []


@pytest.mark.parametrize("field", ["{{custmer}}", "{{ 7 * 7 }}", "{% if job %}", "see {{report}}"])
def test_a_template_is_only_looked_up_and_its_fault_costs_no_number(ready, tmp_path, field):
    with pytest.raises(InputError, match=r"own\.docx"):
        options = JobReportOptions(template=template_with(tmp_path / "own.docx", field))
        issue_report(ready.folder, who="Manager", options=options)
    assert next_number(ready.laboratory, "J-1", today()) == FIRST


def test_a_file_that_is_no_plain_word_document_is_refused(small, tmp_path):
    with zipfile.ZipFile(template_with(tmp_path / "macros.docx"), "a") as archive:
        archive.writestr("word/vbaProject.bin", "")
    zipfile.ZipFile(tmp_path / "empty.docx", "w").close()
    (tmp_path / "old.docx").write_text("words")
    for name in ("macros", "empty", "old"):
        with pytest.raises(InputError, match="save it as a Word Document"):
            draft(small, template=tmp_path / f"{name}.docx")


def test_a_later_certificate_stops_the_report_until_the_test_is_repeated(small):
    first = measure(small, "A", "10.90")
    measure(small, "B", "10.00", "--set", "load=half")
    issue_report(small.folder, who="Manager")
    points = [{"reading": f"{x} V", "error": "-0.5 V", "expanded": "1 mV"} for x in (1, 20)]
    tables = [{"quantity": "dc_voltage", "k": 2, "points": points}]
    stated = {"certificate": "C-2", "date": today(), "due": date(2099, 1, 1), "tables": tables}
    small.meter.add_calibration(stated | {"approach": "corrections"})
    state, unlike = report_state(small.folder), "Load: full for sample A; half for sample B."
    assert not state.current and ["C-2" in each for each in state.obstacles] == [True]
    assert any(unlike in each for each in state.cautions)
    assert lacking(draft(small), "Overall verdict INVALID", "certificate C-2", unlike) == []
    measure(small, "A", "10.00", "--set", "load=half")
    small.job.set_aside(first, why="Meter", who="Reviewer", day=DAY)
    text = draft(small)
    assert report_state(small.folder).obstacles == ()
    assert lacking(text, "Overall verdict PASS", "also tested in record 1 (pass)") == []
    assert "Failed" not in text and "different parameters" not in text
