"""The importer words its refusals for the terminal. Here each goes to the field that it means."""

import re
from typing import NamedTuple

from benchmu.gui.editors.form_words import without_place

_OPTION = re.compile(r"--([a-z]+(?:-[a-z]+)*)")
_OPENING = re.compile(r"^--[a-z-]+(?: '[^']*'| [^\s:]+)?(:?) ")
_CHANNEL = re.compile(r'--(?:column|unit) "?(\w+)')
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z])")


class ImportProblem(NamedTuple):
    sentence: str
    options: tuple[str, ...]  # of `benchmu import`, as in "date-order"
    channel: str


def problem_of(error: str) -> ImportProblem:
    options, channel = tuple(dict.fromkeys(_OPTION.findall(error))), _CHANNEL.search(error)
    text = _OPENING.sub(lambda found: "" if found[1] else "This ", without_place(error))
    first, *rest = _SENTENCE_END.split(text.partition(":\n")[0])
    first = _OPTION.sub(lambda found: f"the {found[1].replace('-', ' ')}", first)
    kept = [each for each in rest if not _OPTION.search(each) and "the option" not in each]
    sentence = " ".join([first[:1].upper() + first[1:], *kept])
    return ImportProblem(sentence, options, channel[1] if channel else "")
