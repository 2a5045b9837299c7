"""Small parts of messages: a hint for a mistyped name, a quotation, a count."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_LISTED = 30
_INITIALS = ("ac", "dc", "thd", "rms", "ct", "pe", "nplc")
_CLOSE = 0.7  # any lower, and "uniform" is taken for a misspelling of "normal"


def nearest(name: str, candidates: Iterable[str]) -> str:
    """A sentence to end an error with: the closest valid name, or else the valid names."""
    valid = list(dict.fromkeys(candidates))
    folded = {candidate.casefold(): candidate for candidate in valid}
    close = get_close_matches(name.casefold()[:80], folded, n=1, cutoff=_CLOSE)
    if close:
        return f"Did you mean '{folded[close[0]]}'?"
    if not valid:
        return "None is defined."
    more = ", …" if len(valid) > _MOST_LISTED else "."
    return "Choose from: " + ", ".join(valid[:_MOST_LISTED]) + more


def one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def quoted(text: object) -> str:
    """A user's text for an error message: one line, of readable length."""
    shown = one_line(str(text)[:81])
    return f"'{shown}'" if len(shown) <= 80 else f"'{shown[:77]}…'"


def in_words(name: str) -> str:
    """A name of a file's key as a form shows it: supply_thd is "supply THD"."""
    return " ".join(w.upper() if w in _INITIALS else w for w in name.split("_"))


def as_name(words: str) -> str:
    """The other way: "Power analyser" is power_analyser. One word stays as it was typed.

    So does the designation of a part: "Cap C5" is cap_C5.
    """
    parts = words.replace("-", " ").split()
    return "_".join(map(_in_a_name, parts)) if len(parts) > 1 else "".join(parts)


def _in_a_name(word: str) -> str:
    is_designation = any(map(str.isdigit, word)) or (word.isupper() and len(word) <= 3)
    return word if is_designation and word.lower() not in _INITIALS else word.lower()


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"
