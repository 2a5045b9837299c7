"""Every shipped plan, bench and budget is shown in words, and its forms lose nothing."""

import re
import tomllib

import pytest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QTextEdit

from benchmu.config.shipped import shipped_configs
from benchmu.gui.editors import BenchEditor, BudgetEditor, PreparePage
from benchmu.gui.editors.fields import text_of, value_of
from benchmu.gui.editors.selection import demos_for
from benchmu.gui.plan_editor import PlanEditor
from benchmu.gui.widgets import Table

EDITORS = {"plans": PlanEditor, "benches": BenchEditor, "budgets": BudgetEditor}
QUICK = ("plans/input-rating", "benches/heating", "budgets/gum-end-gauge")
OF_THE_FILE = re.compile(r"\w*[^\W_]_[^\W_]\w*|\bline \d|\w\[\d+\]|<form>|--set")


def shipped(*folders):
    paths = (p for folder in folders for p in sorted((shipped_configs() / folder).glob("*.toml")))
    names = {f"{path.parent.name}/{path.stem}": path for path in paths}
    return [
        pytest.param(path, id=name, marks=() if name in QUICK else pytest.mark.slow)
        for name, path in names.items()
    ]


def texts_of_widgets(page):
    for kind in (QLabel, QAbstractButton):
        yield from (each.text() for each in page.findChildren(kind) if each.isVisible())
    yield from (each.toPlainText() for each in page.findChildren(QTextEdit))
    for box in page.findChildren(QComboBox):
        yield from map(box.itemText, range(box.count()))
    for table in page.findChildren(Table):
        yield from (f"{cell.text} {cell.note}" for cells in table.model().rows for cell in cells)


def sections_of_every_part(editor):
    """Also those that are folded."""
    for part in editor.parts():
        editor.selected = part.key
        yield from editor.sections()


def fields_of(section):
    return [*section.fields, *(f for row in section.rows for f in (*row.fields, *row.more))]


def typed_in(field, document):
    """None for a field in which nothing is typed."""
    value = field.read() if field.read else document.get(field.key)
    is_typed = value not in (None, "") and field.kind != "choice" and field.label
    return text_of(value, field.kind) if is_typed else None


def texts_of_forms(editor):
    for section in sections_of_every_part(editor):
        yield from (section.title, section.note, *(each.label for each in section.actions))
        for field in fields_of(section):
            yield from (field.label, field.example, field.hint, *field.suggestions)
            yield from (label for label, _ in field.choices)
            yield typed_in(field, editor.document) or ""


def of_the_file(texts, page):
    folders = (str(shipped_configs()), str(page.preferences.documents))
    return {text for text in texts if OF_THE_FILE.search(text) and not text.startswith(folders)}


@pytest.mark.parametrize("path", shipped(*EDITORS))
def test_an_editor_shows_words_and_loses_nothing(user, preferences, path):
    editor = user.open(EDITORS[path.parent.name](preferences, path))
    assert not of_the_file([*texts_of_widgets(editor), *texts_of_forms(editor)], editor)
    document, original = editor.document, editor.document.text
    document.blockSignals(True)
    for section in sections_of_every_part(editor):
        for field in fields_of(section):
            if (typed := typed_in(field, document)) and not field.late:
                write = field.write or (lambda value, key=field.key: document.set(key, value))
                write(value_of(typed, field.kind))
    assert _spelt(document.data) == _spelt(tomllib.loads(original))
    assert re.findall("#.*", document.text) == re.findall("#.*", original)


@pytest.mark.parametrize("path", shipped("plans"))
def test_the_page_before_the_run_shows_words(user, preferences, path):
    page = PreparePage(preferences, path)
    page.choose_bench(next(iter(demos_for(path)), shipped_configs() / "benches" / "simulated.toml"))
    assert not of_the_file(texts_of_widgets(user.open(page)), page)


def _spelt(data):
    """A number means the same with and without quotes."""
    if isinstance(data, dict):
        return {key: _spelt(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_spelt(each) for each in data]
    return value_of(str(data), "figure")
