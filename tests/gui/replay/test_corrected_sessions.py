from benchmu.review.verification import verify
from support.corrections import REFUSAL, refuse_every_plan, released


def opened(operator, path):
    operator.window.open_file(path)
    page = operator.window.tabs.page
    operator.until(lambda: "unaltered" in page.seal.text())
    return page


def test_a_corrected_session_opens_side_by_side(operator, tmp_path):
    path = released("wild-entry", tmp_path)
    page = opened(operator, path)
    assert page.correction.isVisible() and not page.view.isVisible()
    assert page.correction.table.texts()[0][3::3] == ["was pass", "⊘ INVALID"]
    operator.press("Issued and corrected")
    assert page.view.isVisible() and page.view.headline.badge.verdict == "invalid"
    assert "has been corrected" in page.message.text()
    operator.press("What if")
    assert page.what_if.table.texts()[0][2] == "was pass"
    operator.choose(page.amend, "Sign off")
    assert operator.dialog().action.text() == "Issue and sign off"
    operator.fill_in("Demo", "")
    operator.until(lambda: page.seal.text() == "✓ Record verified")
    assert page.correction is None and verify(path).amendments[0].corrects


def test_a_refused_session_shows_its_issue_and_readings(operator, tmp_path, monkeypatch):
    refuse_every_plan(monkeypatch)
    page = opened(operator, released("range-parameter", tmp_path))
    assert REFUSAL in page.message.text() and not page.suppose.isEnabled()
    assert page.correction.table.texts()[0][2:5] == [
        "at least 315 W",
        "was pass",
        "no corrected result",
    ]
    assert page.correction.readings.texts()[1][-1] == "1502 W"
    operator.will_save_as(tmp_path / "r.pdf")
    operator.press("Report")
    operator.fill_in("", "", "")
    assert "NOT CONFIRMED" in operator.until(page.outputs.text)
