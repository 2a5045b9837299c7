"""Fields that show names as words with spaces, while the file keeps its own spelling."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from benchmu.config.editing import (
    NAME,
    Vocabulary,
    name_for,
    names_in_quotes,
    with_key_renamed,
    with_name_changed,
    with_shared_renamed,
    with_value,
)
from benchmu.config.files import Key
from benchmu.gui.editors.fields import (
    Action,
    Choices,
    Field,
    FormRow,
    Section,
    entries,
    free_name,
    with_unit,
)
from benchmu.gui.editors.toml_document import Document
from benchmu.text import in_words

Convert = Callable[[Any], object]


def _same(value: object) -> object:
    return value


def _if_text(convert: Callable[[str], object]) -> Convert:
    return lambda value: convert(value) if isinstance(value, str) else value


class WordedForm:
    """`open_part` tells the editor which part to show after the next change of the document.

    `kept_tables` remain when their last value is removed, because a row shows them.
    """

    labels: ClassVar[Mapping[str, tuple[str, str]]] = {}  # a key's label, and its example

    def __init__(self, document: Document, open_part: Callable[[Key], object]) -> None:
        self.document, self.open_part = document, open_part
        self.kept_tables: set[Key] = set()
        self.vocabulary = Vocabulary((), {})
        self._typed: dict[tuple[Key, str], tuple[object, object]] = {}

    def read_names(self, channel_labels: Mapping[str, str] | None = None) -> None:
        """Call it before the fields of a page are made."""
        names = {name for name in NAME.findall(self.document.text) if "_" in name.strip("_")}
        self.vocabulary = Vocabulary(
            {*names, *_defined(self.document.data)},
            channel_labels or {},
            names_in_quotes(self.document.text),
        )
        self.kept_tables = set()

    def turn_page(self) -> None:
        self._typed.clear()

    def get(self, key: Key) -> Any:
        return self.document.get(key)

    def table(self, key: Key) -> Mapping[str, Any]:
        return found if isinstance(found := self.get(key), dict) else {}

    def put(self, key: Key, value: object) -> None:
        if value is None and key[:-1] in self.kept_tables and len(self.table(key[:-1])) == 1:
            self.document.replace(with_value(self.document.text, key, None), key)
        else:
            self.document.set(key, value)

    def keeping(self, key: Key) -> Callable[[object], None]:
        """Writes an entry that must remain in its table when its field is emptied."""
        return lambda value: self.put(key, value or "")

    # Fields

    def field(
        self, key: Key, shown: Convert = _same, stored: Convert = _same, **more: Any
    ) -> Field:
        name = str(key[-1])
        label, example = self.labels.get(name, (in_words(name).capitalize(), ""))
        more = {"label": label, "example": example, **more}
        return self._converted(Field(key, **more), shown, stored)

    def _converted(self, field: Field, shown: Convert, stored: Convert) -> Field:
        """Typed text remains as it was typed, while the file contains what that text meant."""
        get = field.read or partial(self.get, field.key)
        put, mark = field.write or partial(self.put, field.key), (field.key, field.label)

        def read() -> object:
            typed, meant = self._typed.get(mark, (None, ...))
            value = get()
            return typed if meant == value else None if value is None else shown(value)

        def write(typed: object) -> None:
            self._typed[mark] = typed, (value := None if typed is None else stored(typed))
            put(value)

        return replace(field, read=read, write=write)

    def with_formulas(self, section: Section) -> Section:
        """For a section that was made without this form. Its figures may then contain names."""
        shown, stored = _if_text(self.vocabulary.shown), _if_text(self.vocabulary.stored)

        def worded(fields: Sequence[Field]) -> tuple[Field, ...]:
            return tuple(
                self._converted(f, shown, stored) if f.kind == "figure" else f for f in fields
            )

        rows = (FormRow(each.key, worded(each.fields), worded(each.more)) for each in section.rows)
        return replace(section, fields=worded(section.fields), rows=tuple(rows))

    def formula(self, key: Key, unit: str = "", **more: Any) -> Field:
        """A number alone gets the `unit`, if there is one."""

        def stored(typed: object) -> object:
            typed = with_unit(str(typed), unit) if unit else typed
            return self.vocabulary.stored(typed) if isinstance(typed, str) else typed

        return self.field(
            key, _if_text(self.vocabulary.shown), stored, **{"kind": "figure", **more}
        )

    def formulas(self, key: Key, *names: str) -> tuple[Field, ...]:
        return tuple(self.formula((*key, name)) for name in names)

    def value(self, key: Key, **more: Any) -> Field:
        """For a value that may be a formula or a text."""
        shown, stored = _if_text(self.vocabulary.shown), _if_text(self.vocabulary.known)
        return self.field(key, shown, stored, **more)

    def values(
        self, key: Key, *, or_formula: bool = False, as_text: bool = False, **more: Any
    ) -> Field:
        """With `or_formula`, one item alone is a formula that gives the list."""
        before = self.get(key) if isinstance(self.get(key), list) else []
        show, store = (str, str) if as_text else (self.vocabulary.shown, self.vocabulary.known)
        unchanged = {show(str(each)): each for each in before}

        def shown(value: object) -> str:
            items = value if isinstance(value, list) else [value]
            return "; ".join(show(str(each)) for each in items)

        def stored(typed: str) -> object:
            parts = typed.split(";" if re.search("[;(]", typed) else ", ")
            items = [unchanged.get(p, store(p)) for p in map(str.strip, parts) if p]
            return items[0] if or_formula and len(items) == 1 and len(before) != 1 else items

        return self.field(key, shown, stored, **more)

    def choice(self, key: Key, choices: Choices, usual: object = None, **more: Any) -> Field:
        """The choice None leaves the key out, which means the same as `usual`."""
        shown = lambda value: None if value == usual else value  # noqa: E731
        return self.field(key, shown, kind="choice", choices=choices, **more)

    def flag(self, key: Key, **more: Any) -> Field:
        return self.choice(key, (("no", None), ("yes", True)), False, **more)

    def among(self, key: Key, names: Iterable[str], blank: str, **more: Any) -> Field:
        present = [value] if isinstance(value := self.get(key), str) else []
        listed = ((in_words(name), name) for name in dict.fromkeys([*names, *present]))
        return self.choice(key, ((blank, None), *listed), **more)

    def name_of(self, key: Key, *, in_formulas: bool = True, label: str = "Name") -> Field:
        rename = with_name_changed if in_formulas else with_key_renamed
        return Field(
            key,
            label,
            late=True,
            share=3,
            read=lambda: in_words(str(key[-1])),
            write=lambda words: self._rewrite(rename, key, name_for(words)),
        )

    def name_of_shared(self, key: Key) -> Field:
        """For shared limits or components, which are a part of their own in the outline."""

        def rename(words: object) -> None:
            text = with_shared_renamed(self.document.text, key, name := name_for(words))
            self.open_part((key[0], name))
            self.document.replace(text)

        return Field(key, "Name", late=True, read=lambda: in_words(str(key[1])), write=rename)

    def add_part(self, table: str, stem: str, value: object) -> None:
        key = (table, free_name(stem, self.table((table,))))
        text = with_value(self.document.text, key, value)
        self.open_part(key)
        self.document.replace(text)

    def _rewrite(self, rename: Callable[[str, Key, str], str], key: Key, name: str) -> None:
        self.document.replace(rename(self.document.text, key, name))

    # Rows

    def rows(
        self, key: Key, make: Callable[[Key], FormRow | Sequence[FormRow]]
    ) -> tuple[FormRow, ...]:
        """A row for each entry. Fields are known by position, so that a renaming keeps them."""
        found = self.get(key)
        parts = list(found) if isinstance(found, dict) else range(len(entries(found)))
        rows: list[FormRow] = []
        for part in parts:
            made = make((*key, part))
            for each in [made] if isinstance(made, FormRow) else made:
                at = partial(_by_position, (*key, len(rows)), len(key) + 1)
                rows.append(
                    FormRow(each.key, tuple(map(at, each.fields)), tuple(map(at, each.more)))
                )
        return tuple(rows)

    def adding(self, label: str, key: Key, stem: str, value: object) -> Action:
        """Adds an entry under a name that is not in use."""
        return Action(label, lambda: self.add((*key, free_name(stem, self.table(key))), value))

    def add(self, key: Key, value: object) -> None:
        self.document.replace(with_value(self.document.text, key, value))


def _by_position(position: Key, length: int, field: Field) -> Field:
    return replace(field, key=(*position, *field.key[length:]))


def _defined(table: Mapping[str, Any]) -> Iterable[str]:
    for section in ("parameters", "derived", "matrix", "inputs"):
        if isinstance(found := table.get(section), dict):
            yield from found
    if isinstance(own := table.get("id"), str):
        yield own
    for each in (*entries(table.get("steps")), *entries(table.get("results"))):
        yield from _defined(each)
