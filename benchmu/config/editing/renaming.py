"""Renaming an entry of a plan, together with the formulas that use it."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

import tomlkit

from benchmu.config.editing.spaced_names import Vocabulary, renamed
from benchmu.config.editing.value_edits import means, value_at, with_value
from benchmu.config.files.places import Key
from benchmu.errors import InputError
from benchmu.text import in_words

# Keys whose text has names only within { }, and keys whose text has no names.
_PROSE = {"name", "prompt", "end_prompt", "between_repeats", "observe", "otherwise", "test_point"}
_PROSE |= {"title", "method", "description", "label", "source", "checked", "arrange", "file"}
_PROSE |= {"column", "time_column", "time_unit", "encoding", "sheet"}
_PLAIN = {"unit", "statistic", "rule", "expect", "distribution", "choices", "columns", "example"}
_PLAIN |= {"step", "repeat_from", "on_excursion", "group", "limit_set", "type"}


def with_key_renamed(text: str, key: Key, name: str) -> str:
    """The key keeps its place and its comment, because the order of parameters matters."""
    if name == key[-1]:
        return text
    expected = tomllib.loads(text)
    table = value_at(expected, key[:-1])
    if name in table:
        raise InputError(f"“{in_words(name)}” is taken. Choose another name.")
    table[name] = table.pop(key[-1])
    spelt = "(?:{0}|\"{0}\"|'{0}')".format(re.escape(str(key[-1])))
    spans = [each.span() for each in re.finditer(rf"(?<![\w\"'-]){spelt}(?= *[.=\]])", text)]
    for count in range(1, len(spans) + 1):  # dotted keys spell it on several lines
        for first in range(len(spans) - count + 1):
            edited = text
            for start, end in reversed(spans[first : first + count]):
                edited = edited[:start] + tomlkit.key(name).as_string() + edited[end:]
            if means(edited, expected):
                return edited
    return with_value(with_value(text, (*key[:-1], name), table[name]), key, None)


def with_name_changed(text: str, key: Key, name: str) -> str:
    """For a parameter or a list of a matrix. Its uses are looked for where it is known."""
    old, scope = str(key[-1]), key[:-2]
    text = with_key_renamed(text, key, name)
    for at, value in list(_texts(value_at(tomllib.loads(text), scope), scope)):
        own = _own_key(at)
        if own in _PROSE:
            changed = Vocabulary.in_slots(value, lambda slot: name if slot == old else slot)
        else:
            changed = value if own in _PLAIN else renamed(value, old, name)
        text = text if changed == value else with_value(text, at, changed)
    return text


def with_shared_renamed(text: str, key: Key, name: str) -> str:
    """For shared limits or shared components, with the results that use them."""
    used_as = "limit_set" if key[0] == "limit_sets" else "group"
    text = with_key_renamed(text, key, name)
    for at, value in list(_texts(tomllib.loads(text), ())):
        if (_own_key(at), value) == (used_as, key[-1]):
            text = with_value(text, at, name)
    return text


def _own_key(key: Key) -> str:
    """The key of the file's format under which a text is, and not a key that the user named."""
    names = [part for part in key if isinstance(part, str)]
    if len(names) > 1 and names[-2] in ("arrange", "columns", "rule"):
        return names[-2]
    return "" if len(names) > 1 and names[-2] in ("parameters", "matrix", "derived") else names[-1]


def _texts(node: Any, key: Key) -> Iterator[tuple[Key, str]]:
    if isinstance(node, str):
        yield key, node
    elif isinstance(node, dict | list):
        for part, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _texts(value, (*key, part))
