"""A limit or an accuracy in words. A confirmation is found by the stored text, not by these."""

import re

from benchmu.laboratory.accuracy_words import accuracy_in_words
from benchmu.text import capitalised, in_words

_PART_OF_A_LIMIT = re.compile(r"(?:^|, )(at least|at most|nominal|tolerance|minus|plus) ")
_PHRASES = (
    (r"\bmax\(([^(),]+), ([^(),]+)\)", r"the greater of \1 and \2"),
    (r"\bmin\(([^(),]+), ([^(),]+)\)", r"the smaller of \1 and \2"),
    (r" \* ", " × "),
    (r"\bnominal (.+), tolerance ", r"\1 ± "),
    (r"^nominal ", ""),
    (r"\bthd\b", "THD"),
)


def figure_in_words(figure: str) -> str:
    if accuracy := accuracy_in_words(figure):
        return accuracy
    text = _with_values(figure) if _PART_OF_A_LIMIT.match(figure) else figure
    for pattern, words in _PHRASES:
        text = re.sub(pattern, words, text)
    text = re.sub(r"\w+", lambda word: in_words(word[0]), text)
    return capitalised(text)


def _with_values(limit: str) -> str:
    """Puts each definition that follows the limit in the place of its name."""
    # The words are joined, so that `voltage` is no longer taken for a name.
    limit = re.sub(r"\brated_at\((\w+), \w+, voltage\)", r"\1_at_the_test_voltage", limit)
    stated, *definitions = limit.split("; ")
    if not all(" = " in each for each in definitions):
        return limit
    meanings = dict(each.split(" = ", 1) for each in definitions)

    def filled_in(formula: str, within: tuple[str, ...]) -> str:
        def meaning(found: re.Match[str]) -> str:
            if found[0] in within or found[0] not in meanings:
                return found[0]
            text = filled_in(meanings[found[0]], (*within, found[0]))
            is_compound = re.search(r" (?:[-+*/]|or) ", text) and found[0] != formula
            return f"({text})" if is_compound else text

        # A word after a number is a unit, and a word before a bracket is a function.
        return re.sub(r"(?<!\d )\b[^\W\d]\w*\b(?!\()", meaning, formula)

    parts = _PART_OF_A_LIMIT.split(stated)[1:]
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return ", ".join(f"{words} {filled_in(formula, ())}" for words, formula in pairs)
