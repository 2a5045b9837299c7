"""The question about a limit that was changed and still cites its source."""

from collections.abc import Callable
from functools import partial

from benchmu.config.editing import Citation, citations_in, outdated, without_claims
from benchmu.config.files import Key
from benchmu.errors import InputError
from benchmu.gui.editors.toml_document import Document
from benchmu.gui.widgets import Banner, ask, button, column, tell
from benchmu.gui.widgets.theme import Tone

_REMOVE, _KEEP = "Remove the source", "Keep, as unconfirmed"


class CitationBar(Banner):
    """`name_of` gives the words for the part of the plan in which a key lies."""

    def __init__(self, document: Document, name_of: Callable[[Key], str]) -> None:
        self._document, self._name_of = document, name_of
        answers = (button(each, partial(self._answer, each)) for each in (_REMOVE, _KEEP))
        super().__init__(column(*answers, gap=4))
        self._accepted = citations_in(document.data)
        document.changed.connect(self._follow)

    def accept(self) -> None:
        self._accepted += citations_in(self._document.data)
        self._follow()

    def settle(self) -> bool:
        """Before saving. False if the user leaves the question open."""
        if self._outdated() and (answer := ask(self, self.text(), _REMOVE, _KEEP)):
            self._answer(answer)
        return not self._outdated()

    def _outdated(self) -> list[Citation]:
        return outdated(self._document.data, self._accepted)

    def _follow(self) -> None:
        found = self._outdated()
        parts = "; ".join(dict.fromkeys(self._name_of(each.key) for each in found))
        claims = ", ".join(dict.fromkeys(f"“{each.words}”" for each in found))
        self.say(
            f"A limit was changed ({parts}), but still cites {claims}." if found else "",
            Tone.CAUTION,
        )

    def _answer(self, answer: str) -> None:
        found, keep = self._outdated(), answer == _KEEP
        try:
            self._document.replace(without_claims(self._document.text, found, keep_source=keep))
        except InputError as error:
            tell(self, str(error))
            return
        self._accepted += [each for each in found if keep and each.claim == "source"]
        self._follow()
