"""The fields of a plan's forms: the engineer's words in them, and the file's names behind."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from benchmu.config.bench.bench import Bench, BenchChannel
from benchmu.config.editing import with_value
from benchmu.config.editing.renaming import with_key_renamed, with_name_changed
from benchmu.config.editing.spaced_names import NAME, Vocabulary, name_for
from benchmu.config.files.places import Key
from benchmu.gui.editors.fields import (
    Action,
    Choices,
    Field,
    FormRow,
    entries,
    free_name,
    with_unit,
)
from benchmu.gui.editors.toml_document import Document
from benchmu.gui.plan_editor.plan_labels import KEYS, label_of
from benchmu.text.spelling import in_words

Convert = Callable[[Any], object]


def _same(value: object) -> object:
    return value


def _if_text(convert: Callable[[str], object]) -> Convert:
    return lambda value: convert(value) if isinstance(value, str) else value


class PlanForm:
    """`keeps` are the tables that stay when their last value goes, since a row shows them."""

    def __init__(self, document: Document, choose_budget: Callable[[Key], object]) -> None:
        self.document, self.choose_budget = document, choose_budget
        self.bench: Bench | None = None
        self.keeps: set[Key] = set()
        self.vocabulary = Vocabulary((), {})
        self._began_with: dict[Key, bool] = {}
        self._typed: dict[tuple[Key, str], tuple[object, object]] = {}

    def begin(self) -> None:
        """Before the fields of a page are made."""
        labels = {name: each.label for name, each in self.channels.items()}
        names = {name for name in NAME.findall(self.document.text) if "_" in name.strip("_")}
        self.vocabulary = Vocabulary({*names, *_defined(self.document.data)}, labels)
        self.keeps = set()

    def turn_page(self) -> None:
        self._typed.clear()
        self._began_with.clear()

    def began_with(self, key: Key) -> bool:
        """Whether it was there when the page was opened, so that sections do not move later."""
        return self._began_with.setdefault(key, self.get(key) is not None)

    @property
    def channels(self) -> Mapping[str, BenchChannel]:
        return self.bench.channels if self.bench else {}

    def get(self, key: Key) -> Any:
        return self.document.get(key)

    def table(self, key: Key) -> Mapping[str, Any]:
        return found if isinstance(found := self.get(key), dict) else {}

    def put(self, key: Key, value: object) -> None:
        if value is None and key[:-1] in self.keeps and len(self.table(key[:-1])) == 1:
            self.document.replace(with_value(self.document.text, key, None), key)
        else:
            self.document.set(key, value)

    def named(self, text: object) -> str:
        """A name or a prompt, with words in its { }."""
        return Vocabulary.in_slots(str(text or ""), self.vocabulary.shown)

    # Fields

    def field(
        self, key: Key, shown: Convert = _same, stored: Convert = _same, **more: Any
    ) -> Field:
        """What was typed stays as it was typed, for as long as the file holds what it meant."""
        more = {"label": label_of(key[-1]), "example": KEYS.get(str(key[-1]), "  ")[1], **more}
        more["example"], put = more["example"].strip(), more.pop("put", partial(self.put, key))
        get, mark = more.pop("get", partial(self.get, key)), (key, more["label"])

        def read() -> object:
            typed, meant = self._typed.get(mark, (None, ...))
            value = get()
            return typed if meant == value else None if value is None else shown(value)

        def write(typed: object) -> None:
            self._typed[mark] = typed, (value := None if typed is None else stored(typed))
            put(value)

        return Field(key, read=read, write=write, **more)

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
        """A formula, or else a text."""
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

    def prose(self, key: Key, **more: Any) -> Field:
        stored = _if_text(lambda text: Vocabulary.in_slots(text, self.vocabulary.stored))
        return self.field(key, self.named, stored, **more)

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

    def channel_choices(self, present: object) -> Choices:
        choices = [(self.vocabulary.words(name), name) for name in self.channels]
        if isinstance(present, str) and present not in self.channels:
            lacking = " (missing)" if self.bench and "{" not in present else ""
            choices.append((f"{in_words(present)}{lacking}", present))
        return tuple(choices)

    def channel_of(self, key: Key) -> Field:
        """For an entry that is named after its channel."""
        return Field(
            key,
            "Channel",
            "choice",
            choices=self.channel_choices(key[-1]),
            share=4,
            read=lambda: key[-1],
            write=lambda name: self._rewrite(with_key_renamed, key, name),
        )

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

    def _rewrite(self, rename: Callable[[str, Key, str], str], key: Key, name: str) -> None:
        self.document.replace(rename(self.document.text, key, name))

    # Rows

    def rows(
        self, key: Key, make: Callable[[Key], FormRow | Sequence[FormRow]]
    ) -> tuple[FormRow, ...]:
        """One for each entry. Fields are known by their position, and so outlive a renaming."""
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
        """An entry under a name that is free."""
        return Action(label, lambda: self.add((*key, free_name(stem, self.table(key))), value))

    def adding_channel(self, label: str, key: Key, value: object) -> Action:
        def add() -> None:
            free = (name for name in self.channels if name not in self.table(key))
            self.add((*key, next(free, free_name("channel", self.table(key)))), value)

        return Action(label, add)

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
