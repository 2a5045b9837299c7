import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
import typst
from pypdf import PdfReader

from benchmu.evaluation.statistics.history import Curve
from benchmu.quantities.units import parse_unit
from benchmu.report import ReportOptions, write_report
from benchmu.report.content.drawing import Drawing
from benchmu.review.amending import exclude, sign_off
from benchmu.session import events as ev
from benchmu.session.reader import Session
from benchmu.session.writer import SessionWriter
from support.reported import DIP, MARKUP, session_of, sixty_results, text_of
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, edited, with_events

LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="30"><text y="20">Crest</text></svg>'
)


def squeezed(text):
    """Where lines break is the typesetter's business."""
    return re.sub(r"\s", "", text)


def pages_of(path):
    return [squeezed(page.extract_text()) for page in PdfReader(path).pages]


def report(session, folder, **options):
    write_report(session, folder / "out.pdf", ReportOptions(**options))
    return pages_of(folder / "out.pdf")


def missing(pages, *texts):
    return [text for text in texts if squeezed(text) not in "".join(pages)]


def rewritten(session, out, change):
    """A session with a whole chain, and other events."""
    first, *rest = change(list(Session(session).events()))
    writer = SessionWriter.create(out, first)
    writer.append(rest)
    writer.commit()
    writer.close()
    return out


@pytest.fixture(scope="module")
def pages(eventful, tmp_path_factory):
    return report(eventful[0], tmp_path_factory.mktemp("pdf"), customer="Kunde Ω", number="TR-7")


def test_every_page_is_numbered_identified_and_marked(pages, eventful):
    digest = Session(eventful[0]).digest.hex()
    for number, page in enumerate(pages, start=1):
        wanted = f"Page {number} of {len(pages)}", "Test report TR-7", "SIMULATED", digest
        assert missing([page], *wanted) == []
    assert ["Endofreport" in page for page in pages] == [False] * (len(pages) - 1) + [True]


def test_it_holds_what_iso_17025_asks_for(pages, eventful):
    evaluation = eventful[1]
    assert (
        missing(
            pages,
            *("Example Laboratory", "1 Example Road", "Kunde Ω", "Overall verdict FAIL"),
            *(result.rounded for result in evaluation.results),
            *(each.decision.rule_description for each in evaluation.results if each.decision),
            *(each.serial for each in evaluation.equipment),
            *(
                "4.75 V to 5.25 V",
                "C-1 not recorded due 2099-12-31",
                "Procedure 2 checklist",
                "Worst cases",
            ),
            *("Supply voltage was outside its limits", "The probe slipped.", "With every reading"),
            *("The limits (Data sheet) are unconfirmed.", "answer: yes", "Fit the long cable."),
            *(
                "Signed off by Demo reviewer",
                "The results relate only to the item tested, as received.",
            ),
        )
        == []
    )


def test_users_text_is_printed_as_typed(pages):
    assert missing(pages, f"-2+3;=4 {MARKUP}", "Ωμέγα Проверка", "W" * 200) == []


def test_the_pcs_fonts_are_not_needed(plain, tmp_path):
    report(plain, tmp_path)
    pdf = PdfReader(tmp_path / "out.pdf")
    fonts = (font for page in pdf.pages for font in page["/Resources"]["/Font"].values())
    names = {font["/BaseFont"].partition("+")[2].partition("-")[0] for font in fonts}
    assert names == {"LibertinusSerif", "DejaVuSansMono"}


def test_a_character_that_no_font_has_is_reported(plain, tmp_path):
    written = write_report(plain, tmp_path / "out.pdf", ReportOptions(customer="A\u0378"))
    assert "No font on this PC" in written.notes[0]


def test_an_invalid_result_never_reads_as_a_pass(tmp_path):
    dip = {**DIP, "reading": 4, "duration": 0.5}
    session, _ = session_of(tmp_path, scenario=with_events(GUIDE_SCENARIO, dip))
    pages = report(session, tmp_path)
    wanted = "Overall verdict INVALID", "not a valid result", "NOT MET", "reaching 217.8 V"
    assert missing(pages, *wanted, "NOT MET") == []
    assert "PASS" not in "".join(pages)


def test_unfinished_and_aborted_runs_are_marked_on_every_page(plain, tmp_path):
    def cut(events):
        return events[: next(i for i, e in enumerate(events) if isinstance(e, ev.Finished))]

    unfinished = report(rewritten(plain, tmp_path / "cut.benchmu", cut), tmp_path)
    assert all("UNFINISHED" in page and "PASS" not in page for page in unfinished)
    assert missing(unfinished, "NOT SEALED") == []
    (folder := tmp_path / "tripped").mkdir()
    plan = edited(GUIDE_PLAN, "[[steps]]", '[trips]\nload_current = { upper = "1 A" }\n[[steps]]')
    aborted = report(session_of(folder, plan)[0], folder)
    assert all("ABORTED" in page and "PASS" not in page for page in aborted)


def test_a_what_if_is_marked_and_carries_no_sign_off(command, plain, tmp_path):
    session = shutil.copy(plain, tmp_path)
    sign_off(tmp_path / plain.name, who="Demo reviewer")
    assert command("report", session, "--out", "a.pdf", "--rule", "guard-band", "--r", "9")[0] == 0
    pages = pages_of(tmp_path / "a.pdf")
    assert all("WHAT-IF" in page and "Demoreviewer" not in page for page in pages)
    assert missing(pages, "issued as PASS and would be FAIL", "verdict changed") == []


def test_a_sign_off_does_not_cover_a_later_exclusion(plain, tmp_path):
    session = shutil.copy(plain, tmp_path / "s.benchmu")
    sign_off(session, who="Demo reviewer")
    exclude(session, "output_voltage", [2], who="Demo", why="The probe slipped.")
    assert missing(report(session, tmp_path), "Signed off not signed off", "SUPERSEDED") == []


def test_one_result_is_a_draft_of_two_pages_before_its_annex(plain, tmp_path):
    pages = report(plain, tmp_path)
    assert all("DRAFT" in page for page in pages) and "Dateofissue" not in pages[0]
    assert ["Annex" in page for page in pages].index(True) <= 2
    assert re.findall(r"[a-z]_[a-z]|Resultno", "".join(pages)) == []


def test_an_amended_report_says_what_it_replaces_and_who_reviewed_it(plain, tmp_path):
    session = shutil.copy(plain, tmp_path / "s.benchmu")
    sign_off(session, who="Ann")
    write_report(session, tmp_path / "first.docx", ReportOptions(number="TR-7"))
    assert re.findall("DRAFT|not independent|Replaces", text_of(tmp_path / "first.docx")) == []
    exclude(session, "output_voltage", [2], who="Bob", why="The probe slipped.")
    sign_off(session, who="bob")
    pages = report(session, tmp_path, number="TR-7", annex=False)
    wanted = "TR-7, amendment 1", "that Ann signed off", "The probe slipped.", "not independent"
    assert missing(pages, *wanted) == [] and missing(pages, "Annex", "DRAFT") == ["Annex", "DRAFT"]


@pytest.mark.slow
def test_sixty_results_take_few_pages_and_none_is_left_out(tmp_path):
    pages = report(sixty_results(tmp_path)[0], tmp_path)
    assert len(pages) <= 9
    assert missing(pages, *(f"{n} Output voltage (socket {n}) (5." for n in range(1, 61))) == []


def test_a_damaged_session_gives_no_report(command, tampered, tmp_path):
    code, _, said = command("report", tampered, "--out", "out.pdf")
    assert (code, "altered" in said, list(tmp_path.iterdir())) == (3, True, [tampered])


def test_results_that_do_not_reproduce_give_no_report(command, plain, tmp_path):
    def misstated(events):
        return [
            replace(e, document={**e.document, "verdict": "fail"}) if type(e) is ev.Issued else e
            for e in events
        ]

    session = rewritten(plain, tmp_path / "s.benchmu", misstated)
    code, _, said = command("report", session, "--out", "out.pdf")
    assert (code, "do not reproduce" in said, list(tmp_path.iterdir())) == (3, True, [session])


def test_the_benchs_logo_is_found_beside_the_session_or_asked_for(command, tmp_path):
    (folder := tmp_path / "sessions").mkdir()
    session, _ = session_of(folder, bench='[laboratory]\nlogo = "logo.svg"\n' + GUIDE_BENCH)
    code, _, said = command("report", session, "--out", "a.pdf")
    assert (code, "logo.svg" in said, "--no-logo" in said) == (2, True, True)
    assert command("report", session, "--out", "a.pdf", "--no-logo")[0] == 0
    (folder / "logo.svg").write_text(LOGO)
    assert command("report", session, "--out", "b.pdf")[0] == 0
    assert ["Crest" in pages_of(tmp_path / name)[0] for name in ("a.pdf", "b.pdf")] == [False, True]


def test_a_png_logo_is_shown(plain, tmp_path):
    picture = typst.compile(b"#set page(width: 1cm, height: 9cm, fill: blue)", format="png")
    (tmp_path / "logo.png").write_bytes(picture)
    report(plain, tmp_path, logo=tmp_path / "logo.png")
    pdf = PdfReader(tmp_path / "out.pdf")
    (shown,) = pdf.pages[0]["/Resources"]["/XObject"].values()
    assert shown["/Subtype"] == "/Image"
    assert b"pdfaid" in pdf.xmp_metadata.stream.get_data()


@pytest.mark.parametrize("content", [None, b"", b"words", b"\x89PNG\r\n\x1a\ncut short"])
def test_an_unreadable_logo_is_named(command, plain, tmp_path, content):
    if content is not None:
        (tmp_path / "logo.png").write_bytes(content)
    code, _, said = command("report", plain, "--out", "out.pdf", "--logo", "logo.png")
    assert (code, "The logo logo.png cannot be used" in said) == (2, True)
    assert not (tmp_path / "out.pdf").exists()


def test_a_plot_keeps_a_peak_of_one_reading_and_shows_a_gap():
    times, values = np.arange(100_000.0), np.zeros(100_000)
    values[31_337], times[60_000:] = 1.0, times[60_000:] + 50_000
    drawing = Drawing("", parse_unit("V"))
    drawing.curve("reading", Curve(times, values))
    plot = drawing.against_time()
    (_, before), (_, after) = plot["lines"]
    heights = {label: height for height, label in plot["y_ticks"]}
    assert max(y for _, y in before) == heights["1.0"]
    assert len(before) + len(after) < 1000


def test_the_budget_in_full_is_that_of_the_worst_case(tmp_path):
    """The margin of 5.1 V is 2.1 V or 70 % for the first limit, and 2.9 V or 36 % for the last."""
    plan = edited(
        edited(GUIDE_PLAN, "readings = 10", 'readings = 3\nmatrix = { case = ["a", "b", "c"] }'),
        'limits = { nominal = "5 V", tolerance = "5 %" }',
        """limits = [
  { when = "case == 'a'", lower = "3 V" },
  { when = "case == 'b'", lower = "1 V" },
  { upper = "8 V" },
]""",
    )
    session, evaluation = session_of(tmp_path, plan)
    assert evaluation.worst_cases["Output voltage"] is evaluation.findings[2]
    assert missing(report(session, tmp_path), "The worst case is result 3,") == []
