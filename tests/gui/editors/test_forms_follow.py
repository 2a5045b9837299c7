"""Whatever is done to a form, each field shows what the file holds."""

import random

import pytest
from PySide6.QtCore import QCoreApplication, QEvent
from PySide6.QtWidgets import QComboBox, QPushButton

from benchmu.config.shipped import shipped_configs
from benchmu.gui.editors import BenchEditor, BudgetEditor
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import text_of, value_of
from benchmu.gui.plan_editor import PlanEditor

HEATING = shipped_configs() / "benches" / "heating.toml"
ROUNDS = 15


def let_qt_delete():
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    QCoreApplication.processEvents()


def assert_in_step(page):
    let_qt_delete()
    shown = page.pane.widget().findChildren(FieldInput)
    assert set(shown) == set(page.pane.entries.values())
    rows = [row for section in page.sections() for row in section.rows]
    fresh = [f for section in page.sections() for f in section.fields]
    fresh += [f for row in rows for f in (*row.fields, *row.more)]
    for entry in shown:
        field = fresh[fresh.index(entry.field)]
        held = field.read() if field.read else page.document.get(field.key)
        assert entry.value in (held, value_of(text_of(held, field.kind), field.kind)), field.key


def rises(user, preferences):
    page = PlanEditor(preferences)
    page.choose_bench(HEATING)
    user.open(page).buttons.add_step("Measure temperature rises")
    return page


def three_rises(user, preferences):
    page = rises(user, preferences)
    for _ in range(2):
        user.press("Add a result")
        let_qt_delete()
    return page


def test_a_limit_goes_to_the_row_that_shows_it_after_a_removal(user, preferences):
    page = three_rises(user, preferences)
    first, _, third = page.document.get(("steps", 0, "results"))
    user.press("✕", 1)
    assert_in_step(page)
    assert user.entry("Name", 2).value == third["name"]
    user.type("Upper limit", "20 K", 1)
    limited = {**third, "limits": {"upper": "20 K"}}
    assert page.document.get(("steps", 0, "results")) == [first, limited]


def budget(user, preferences):
    page = user.open(BudgetEditor(preferences))
    page.select(("inputs", "x"))
    return page


def bench(user, preferences):
    page = user.open(BenchEditor(preferences, HEATING))
    page.select(("channels", "switch_temperature"))
    return page


@pytest.mark.parametrize("opened", [three_rises, budget, bench])
def test_random_work_leaves_every_field_showing_the_file(user, preferences, opened):
    page, chance = opened(user, preferences), random.Random(16)

    def press(*starts):
        buttons = [b for b in page.tabs.findChildren(QPushButton) if b.isVisible() and not b.menu()]
        if found := [b for b in buttons if b.isEnabled() and b.text().startswith(starts)]:
            button = chance.choice(found)
            button.setFocus()
            button.click()

    def edit():
        if entries := list(page.pane.entries.values()):
            entry = chance.choice(entries)
            if entry.field.kind == "choice" and isinstance(entry.input, QComboBox):
                entry.input.setCurrentIndex(chance.randrange(entry.input.count()))
            else:
                user.type(entry, chance.choice(["1,5", "2 K", "Cord", ""]))

    moves = (
        lambda: press("Add a"),
        lambda: press("Show", "More"),
        lambda: press("✕", "Remove"),
        lambda: press("Copy", "Up", "Down", "Undo"),
        lambda: page.select(chance.choice(page.parts()).key),
        edit,
    )
    for _ in range(ROUNDS):
        chance.choices(moves, (4, 2, 3, 3, 1, 4))[0]()
        assert_in_step(page)
