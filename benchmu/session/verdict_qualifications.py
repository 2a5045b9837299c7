"""The remarks that must be shown with a run's verdict, everywhere."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from benchmu.session.amendments import AmendmentEntry

_WORDS = {
    "deviations": "deviation from the method",
    "example_values": "example values used",
    "corrected_entries": "typed entry corrected",
    "exclusions": "readings excluded",
}
KEYS = tuple(_WORDS)


class Qualification(NamedTuple):
    key: str  # in JSON and in the exports
    sentences: tuple[str, ...]

    @property
    def words(self) -> str:
        return _WORDS[self.key]

    @property
    def heading(self) -> str:
        return self.words.capitalize()


def qualifications(
    document: Mapping[str, Any], entries: Iterable[AmendmentEntry]
) -> list[Qualification]:
    """A document that an earlier benchmu issued lacks the keys."""
    found = {key: [str(each["sentence"]) for each in document.get(key, ())] for key in KEYS[:2]}
    entries = list(entries)
    for key, kind in ("corrected_entries", "corrected-entry"), ("exclusions", "exclusion"):
        found[key] = [each.sentence for each in entries if each.kind == kind]
    return [Qualification(key, tuple(sentences)) for key, sentences in found.items() if sentences]


def in_brackets(found: Iterable[Qualification]) -> str:
    """To follow a verdict."""
    words = "; ".join(each.words for each in found)
    return f" ({words})" if words else ""
