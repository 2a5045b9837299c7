"""The names in a plan's formulas, as words with spaces, and back."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from benchmu.errors import InputError
from benchmu.text.spelling import in_words

NAME = re.compile(r"(?<![\w°])[^\W\d]\w*")
_QUOTED = r"'[^']*'|\"[^\"]*\""
_UNIT = r"(?<![\w.])\d[\d.,]*\s*[^\W\d]{1,3}(?!\w)"  # after a number, a few letters are a unit
_SLOT = re.compile(r"(?<=\{)[^{}]+(?=\})")
_JOINING = {"and", "or", "not", "in", "of", "per", "at", "max", "min", "if"}
_PHRASE = re.compile(rf"{_QUOTED}|[\d%][\w.,° ]*|([^\W\d]\w*(?: \w+)+)")
_SHORTEST_LABEL = 2


def name_for(words: object) -> str:
    """What a file calls something that the user has named."""
    name = re.sub(r"\W+", "_", str(words or "")).strip("_")
    if not name.isidentifier():
        raise InputError("Give it a name that begins with a letter.")
    return name if len(name) <= _SHORTEST_LABEL else name.lower()


def renamed(formula: str, old: str, new: str) -> str:
    pattern = rf"\{{{re.escape(old)}\}}|{_QUOTED}|{_UNIT}|{NAME.pattern}"

    def one(found: re.Match[str]) -> str:
        return new if found[0] == old else found[0].replace(f"{{{old}}}", f"{{{new}}}")

    return re.sub(pattern, one, formula)


class Vocabulary:
    """`labels` are those of the bench's channels. One that could mean two things is not used."""

    def __init__(self, names: Iterable[str], labels: Mapping[str, str]) -> None:
        self._words = {name: in_words(name) for name in (*names, *labels)}
        self._exact = {words: name for name, words in self._words.items()}
        counts = Counter(words.casefold() for words in self._exact)
        self._names = {w.casefold(): n for w, n in self._exact.items() if counts[w.casefold()] == 1}
        uses = Counter(label.casefold() for label in labels.values())
        for name, label in labels.items():
            is_free = (
                self._names.get(label.casefold(), name) == name and uses[label.casefold()] == 1
            )
            if is_free and len(label) >= _SHORTEST_LABEL and re.search(r"[^\W\d]", label):
                self._words[name], self._names[label.casefold()] = label, name
        phrases = sorted({*self._names, *self._exact}, key=len, reverse=True)
        known = "|".join(map(re.escape, phrases)) or "(?!)"
        self._known = re.compile(rf"{_QUOTED}|{_UNIT}|(?<![\w°])({known})(?!\w)", re.IGNORECASE)

    def words(self, name: str) -> str:
        return self._words.get(name) or in_words(name)

    def shown(self, formula: str) -> str:
        """As it is, if the words would be read back as anything else."""
        words = re.sub(
            rf"{_QUOTED}|{_UNIT}|({NAME.pattern})",
            lambda found: self._words.get(found[1], found[0]),
            formula,
        )
        return words if self.stored(words) == formula else formula

    def known(self, typed: str) -> str:
        """For what may be a text: only the words of known names are changed."""

        def name(found: re.Match[str]) -> str:
            words = found[1] or ""
            return self._exact.get(words) or self._names.get(words.casefold()) or found[0]

        return self._known.sub(name, typed)

    def stored(self, typed: str) -> str:
        def unknown(found: re.Match[str]) -> str:
            """A name that is yet to be given to something."""
            is_name = found[1] and _JOINING.isdisjoint(found[1].split())
            return name_for(found[1]) if is_name else found[0]

        return _PHRASE.sub(unknown, self.known(typed))

    @staticmethod
    def in_slots(text: str, convert: Callable[[str], str]) -> str:
        """For a prompt or a name, in which only what stands in { } is a name."""
        return _SLOT.sub(lambda found: convert(found[0]), text)
