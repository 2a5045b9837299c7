"""The names in a plan's formulas, as words with spaces, and back."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from benchmu.errors import InputError
from benchmu.text import as_name, in_words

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
    if "_" in name:
        return as_name(name.replace("_", " "))
    return name if len(name) <= _SHORTEST_LABEL else name.lower()


def names_in_quotes(text: str) -> set[str]:
    """Those with an underscore. A formula may give another formula, as a text in quotes."""
    quoted = " ".join(re.findall(r"(?<=[ (])'[^'\n]*'", _SLOT.sub("", text)))
    return {name for name in NAME.findall(quoted) if "_" in name}


def renamed(formula: str, old: str, new: str) -> str:
    pattern = rf"\{{{re.escape(old)}\}}|{_QUOTED}|{_UNIT}|{NAME.pattern}"

    def one(found: re.Match[str]) -> str:
        return new if found[0] == old else found[0].replace(f"{{{old}}}", f"{{{new}}}")

    return re.sub(pattern, one, formula)


class Vocabulary:
    """`labels` are those of the bench's channels. A label that could mean two things is not used.

    A text in quotes remains as it is, except for names in { } and the `quoted` names.
    """

    def __init__(
        self, names: Iterable[str], labels: Mapping[str, str], quoted: Iterable[str] = ()
    ) -> None:
        self._quoted = {name: in_words(name) for name in quoted}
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
        """The formula is returned unchanged if its words would be read back as something else."""
        words = re.sub(
            rf"{_QUOTED}|{_UNIT}|({NAME.pattern})",
            lambda found: (
                self._words.get(found[1]) or self._in_quotes(found[0], self._quoted, self.words)
            ),
            formula,
        )
        return words if self.stored(words) == formula else formula

    def known(self, typed: str) -> str:
        """For what may be a text: only the words of known names are changed."""

        def name(found: re.Match[str]) -> str:
            if not (words := found[1]):
                names = {words: name for name, words in self._quoted.items()}
                return self._in_quotes(found[0], names, self.known)
            return self._exact.get(words) or self._names.get(words.casefold()) or found[0]

        return self._known.sub(name, typed)

    def stored(self, typed: str) -> str:
        def unknown(found: re.Match[str]) -> str:
            """For a name that the plan does not define yet."""
            is_name = found[1] and _JOINING.isdisjoint(found[1].split())
            return name_for(found[1]) if is_name else found[0]

        return _PHRASE.sub(unknown, self.known(typed))

    def _in_quotes(self, text: str, table: Mapping[str, str], in_slot: Callable[[str], str]) -> str:
        if text[0] not in "'\"":
            return text
        either = "|".join(map(re.escape, sorted(table, key=len, reverse=True))) or "(?!)"
        return re.sub(
            rf"({_SLOT.pattern})|\b(?:{either})\b",
            lambda found: in_slot(found[0]) if found[1] else table[found[0]],
            text,
        )

    @staticmethod
    def in_slots(text: str, convert: Callable[[str], str]) -> str:
        """For a prompt or a name, in which only the text in { } is a name."""
        return _SLOT.sub(lambda found: convert(found[0]), text)
