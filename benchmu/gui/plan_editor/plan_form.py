"""The fields that only a plan's forms have: channels, and texts with names in braces."""

from collections.abc import Callable, Mapping
from typing import Any

from benchmu.config.bench import Bench, BenchChannel
from benchmu.config.editing import Vocabulary, with_key_renamed
from benchmu.config.files import Key
from benchmu.gui.editors.fields import Action, Choices, Field, free_name
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.editors.toml_document import Document
from benchmu.gui.editors.worded_form import WordedForm
from benchmu.gui.plan_editor.plan_labels import KEYS
from benchmu.text import in_words


class PlanForm(WordedForm):
    """`choose_budget` is given the key of the list that is to get a budget's components."""

    labels = KEYS

    def __init__(
        self,
        document: Document,
        open_part: Callable[[Key], object],
        choose_budget: Callable[[Key], object],
    ) -> None:
        super().__init__(document, open_part)
        self.choose_budget = choose_budget
        self.bench: Bench | None = None
        self._began_with: dict[Key, bool] = {}

    def turn_page(self) -> None:
        super().turn_page()
        self._began_with.clear()

    def began_with(self, key: Key) -> bool:
        """Whether it was there when the page was opened, so that sections do not move later."""
        return self._began_with.setdefault(key, self.get(key) is not None)

    @property
    def channels(self) -> Mapping[str, BenchChannel]:
        return self.bench.channels if self.bench else {}

    def named(self, text: object) -> str:
        """A name or an instruction, with words in place of the names in it."""
        return Vocabulary.in_slots(str(text or ""), self.vocabulary.shown)

    def prose(self, key: Key, **more: Any) -> Field:
        def stored(text: object) -> str:
            return Vocabulary.in_slots(str(text), self.vocabulary.stored)

        return self.field(key, self.named, stored, **more)

    def message(self, key: Key) -> Field:
        """A text that may name parameters. It is shown as the user will see it before a run."""
        before = str(self.get(key) or "")

        def shown(text: object) -> str:
            return with_spaced_names(self.named(text))

        def stored(text: str) -> str:
            is_unchanged = text == shown(before)
            return before if is_unchanged else Vocabulary.in_slots(text, self.vocabulary.stored)

        return self.field(key, shown, stored)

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

    def adding_channel(self, label: str, key: Key, value: object) -> Action:
        def add() -> None:
            free = (name for name in self.channels if name not in self.table(key))
            self.add((*key, next(free, free_name("channel", self.table(key)))), value)

        return Action(label, add)
