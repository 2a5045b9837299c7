"""What stands beside a verdict, and putting a slip right."""

from dataclasses import replace

from benchmu.conformity import Verdict
from benchmu.evaluation.replaying import replay
from benchmu.evaluation.validity.bounds import from_bound
from benchmu.gui.replay.replay_timeline import ReplayTimeline
from support.corrections import released
from support.reasons import names
from support.runs import CALIBRATED

BENCH = f"""
instruments.calliper = {{ driver = "manual", {CALIBRATED} }}
[channels.gap]
instrument = "calliper"
quantity = "other"
unit = "mm"
accuracy = {{ offset = "0.02 mm" }}
"""
PLAN = """
rule = "simple"
[parameters]
widest = { example = "5 mm", label = "Widest gap" }
floor_gap = { default = "2 mm", label = "Floor", fixed = { lower = "3 mm" } }
kind = { default = "a", choices = ["a", "b"] }
places = { default = "Left, gap, 6 mm", columns = { place = "text", by = "channel", most = "mm" } }
[[steps]]
name = "Gap"
measure = "gap"
readings = 1
limits = { upper = "widest" }
plausible = { lower = "floor_gap" }
[[steps]]
name = "Look"
observe = "Is it whole?"
expect = "yes"
"""


def type_in(operator, page, text):
    prompt = operator.until(lambda: (p := page.prompts.prompt) and p.kind == "reading" and p)
    page.prompts.entry.setText(text)
    operator.qtbot.keyClicks(page.prompts.entry, "\r")
    operator.until(lambda: page.prompts.prompt is not prompt)


def run(operator, text, plan=PLAN):
    page = operator.start(plan, BENCH, {}, speed=1)
    type_in(operator, page, text)
    operator.press("Yes")
    operator.finish()
    page.view.pin("Gap")
    return page


def tab(view, widget):
    view.details.tabs.setCurrentWidget(widget)
    return widget.toPlainText()


def replayed(operator, page):
    operator.window.open_file(page.run.request.out)
    page = operator.window.tabs.page
    operator.until(page.playback.isVisible)
    return page


def test_deviation_example_and_evidence_stand_beside_the_verdict(operator):
    view = run(operator, "4.2").view
    caveats = view.headline.caveats
    assert view.headline.badge.text() == "PASS, whole test, method changed"
    assert caveats.deviations.isVisible() and "2 mm was used" in caveats.deviations.text()
    assert caveats.examples.isVisible() and "Widest gap" in caveats.examples.text()
    checklist = tab(view, view.details.checklist)
    assert "✓ In circuit: shown." in checklist and "– Agreement: not asked for." in checklist


def test_a_bound_reads_below_in_every_view(operator):
    page = run(operator, "4.2")
    gap = page.view.evaluation.findings[0]
    bound = from_bound(gap.result, 4.2)
    page.view.show_evaluation(
        replace(page.view.evaluation, findings=(replace(gap, result=bound),)), []
    )
    assert page.view.headline.figure.text() == "below 4.2 mm"
    assert page.view.details.results.texts()[0][1] == "below 4.2 mm"
    page = replayed(operator, page)
    operator.press("What if")
    page.what_if.issued.show_result(bound)
    assert page.what_if.issued.value.text() == "below 4.2 mm"


def test_an_earlier_step_is_retaken_and_its_first_value_stays(operator):
    page = operator.start(PLAN, BENCH, {}, speed=1)
    type_in(operator, page, "5.6")
    operator.until(lambda: page.prompts.prompt)
    operator.press("Retake")
    step = operator.dialog().step
    assert step.currentText() == "2. Look"
    step.setCurrentIndex(0)
    operator.fill_in("The jaws were dirty.")
    type_in(operator, page, "4.2")
    operator.press("Yes")
    assert operator.finish().verdict != Verdict.PASS
    view = page.view
    view.pin("Gap")
    assert names(tab(view, view.details.notes), "Dropped  Gap", " 5.6")
    assert "contradicted" in tab(view, view.details.checklist).splitlines()[0]
    assert [list(each.getData()[1]) for each in (view.plot.dropped, view.plot.line)] == [
        [5.6],
        [4.2],
    ]


def test_a_run_that_ended_early_says_why_first(operator):
    view = run(operator, "4.2").view
    gap, look = view.evaluation.steps
    steps = replace(gap, status="skipped"), replace(look, status="pending")
    view.show_evaluation(replace(view.evaluation, steps=steps, stop_reason="It was ended."), [])
    assert view.headline.reason.text().startswith("It was ended.")
    assert view.steps.table.texts()[1][1] == "not done"


def test_a_typed_entry_is_corrected_and_the_replay_follows(operator):
    page = replayed(operator, run(operator, "5.2"))
    assert page.view.headline.badge.verdict == Verdict.FAIL
    operator.choose(page.amend, "Correct a typed")
    dialog = operator.dialog()
    assert [row[3] for row in operator.until(dialog.table.texts)] == ["5.2 mm", "yes"]
    dialog.table.selectRow(0)
    operator.fill_in("4,2", "Demo", "")
    assert "needs a reason" in operator.until(dialog.problem.text)
    operator.fill_in("4,2", "Demo", "The notebook says 4.2.")
    operator.until(lambda: page.stored and page.stored.evaluation.amendments)
    assert replay(page.path).results[0].value == 4.2
    assert "from 5.2 mm to 4.2 mm" in page.stored.entries[-1].text
    final = page.stored.evaluation
    timeline = ReplayTimeline(page.stored.session, final)
    moments = [timeline.evaluate(final.elapsed * n / 400) for n in range(400)]
    assert {r.value for each in moments for r in each.results if r.value} == {4.2}


def test_what_if_takes_choices_tables_and_bare_numbers(operator):
    page = replayed(operator, run(operator, "4.2"))
    operator.press("What if")
    what_if = page.what_if
    fields = what_if.form.parameters
    assert not what_if.form.what_if() and what_if.issued.caveats.deviations.isVisible()
    fields["widest"].input.setText("4")
    fields["kind"].input.setCurrentText("b")
    fields["places"].lines[0].cells[2].setText("7")
    given = operator.until(lambda: what_if.what_if).parameters
    assert given == {"widest": "4 mm", "kind": "b", "places": "Left, gap, 7 mm"}
    assert what_if.supposed.badge.verdict == Verdict.FAIL
    operator.press("Undo all changes")
    assert not what_if.form.what_if()


def test_the_start_page_does_not_show_an_old_pass_as_a_pass(operator, preferences, tmp_path):
    preferences.note_recent("session", released("wild-entry", tmp_path))
    operator.window.home.refresh()
    assert operator.until(operator.window.home.single.sessions.texts)[0][1] == "was pass"
