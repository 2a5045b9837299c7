import pytest

from benchmu.gui.application import stopping_on_faults
from benchmu.gui.editors import BudgetEditor


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize("lasting", [False, True])
def test_after_a_fault_no_form_differs_from_the_file(operator, window, lasting):
    page = BudgetEditor(window.preferences)
    window.add_page(page)
    name = next(iter(page.pane.entries.values()))
    setattr(*((page, "sections") if lasting else (name, "show_value")), lambda *_: 1 / 0)
    with stopping_on_faults(window):
        page.document.set(("name",), "Other")
        operator.until(lambda: page.settled and name not in page.pane.entries.values())
    assert "ZeroDivisionError" in window.fault.text()
    shown = [entry.value for entry in page.pane.entries.values()]
    assert shown[:1] == ([] if lasting else ["Other"])
    assert (page.tabs.currentWidget() is page.text) == lasting
