"""Changing one value of a TOML text and keeping the rest as it was: comments, order, spelling."""

import json
import re
import tomllib
from contextlib import suppress
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import AoT, Array, InlineTable, Item, Table

from benchmu.config.files.places import Key, can_contain
from benchmu.errors import InputError
from benchmu.text import in_words

# New tables under these keys get a [heading]; any other is written { in line }.
_HEADED = {"instruments", "channels", "inputs", "groups", "parameters"}
_HEADED |= {"laboratory", "plate", "samples"}
HEADING = re.compile(r"(?m)^((?:[ \t]*+(?:#.*)?\n)*+)([ \t]*+\[\[?[^\]\n=]+\]\]?[ \t]*+(?:#.*)?)$")
_DATE_END = re.compile(r"(= *\d{4}-\d\d-\d\d)(?=[}#])")
_MARK = "\ue000"  # of private use, so in nobody's comment


def value_at(data: Any, key: Key) -> Any:
    """None if it is not there."""
    for part in key:
        if not can_contain(data, part):
            return None
        try:
            data = data[part]
        except LookupError:
            return None
    return data


def with_value(text: str, key: Key, value: object) -> str:
    """None removes the key. Missing tables are made; the position after a list's end appends."""
    expected = tomllib.loads(text)
    old = value_at(expected, key)
    if old == value and type(old) is type(value):
        return text
    while len(key) > 1 and value_at(expected, key[:-1]) is None:
        key, value = key[:-1], [value] if isinstance(key[-1], int) else {key[-1]: value}
    parent = value_at(expected, key[:-1])
    if not can_contain(parent, key[-1]):
        raise _not_editable(key)
    if value is None:
        del parent[key[-1]]
    elif key[-1] == len(parent):
        parent.append(value)
    else:
        parent[key[-1]] = value
    marked, held = _comments_held(text)
    with suppress(TOMLKitError):
        document = tomlkit.parse(marked)
        _put(document, key, value, ())
        # tomlkit swallows the space after a date.
        edited = _comments_restored(_DATE_END.sub(r"\1 ", document.as_string()), held)
        if means(edited, expected):
            return edited
    raise _not_editable(key)


def _put(node: Any, key: Key, value: object, path: Key) -> Item | None:
    """Changes `node`, or returns what must take its place."""
    part, rest = key[0], key[1:]
    if rest:
        if (changed := _put(node[part], rest, value, (*path, part))) is not None:
            node[part] = changed
    elif isinstance(node, InlineTable):
        # tomlkit would leave the spaces and commas of a line where they happen to fall.
        entries = {k: v for k, v in {**node, part: value}.items() if v is not None}
        return _item(entries)
    elif value is None:
        del node[part]
    elif isinstance(node, Array) and not node:
        return _item([value])
    else:
        item = _table(value) if _is_headed(node, part, value, path) else _item(value)
        if isinstance(node, list) and part == len(node):
            node.append(item)
        else:
            node[part] = item
    return None


def _is_headed(node: Any, part: str | int, value: object, path: Key) -> bool:
    if isinstance(node, AoT):
        return True
    new = isinstance(value, dict) and isinstance(node, dict) and part not in node
    return new and len(path) < 2 and (*path, part)[0] in _HEADED


def _table(entries: Any) -> Table:
    nested = bool(entries) and all(isinstance(each, dict) for each in entries.values())
    table = tomlkit.table(nested or None)
    for name, value in entries.items():
        table[name] = _table(value) if nested else _item(value)
    return table


def _item(value: object) -> Item:
    return tomlkit.value(written(value))


def written(value: Any) -> str:
    if isinstance(value, Item) and not isinstance(value, Table):
        return value.as_string()
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(k).as_string()} = {written(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if not isinstance(value, list):
        # tomlkit writes escapes of TOML 1.1, which tomllib refuses. Those of JSON are safe.
        if isinstance(value, str):
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        return str(tomlkit.item(value).as_string())
    if value and isinstance(value[0], dict):
        return "[\n" + "".join(f"  {written(each)},\n" for each in value) + "]"
    return f"[{', '.join(map(written, value))}]"


def _comments_held(text: str) -> tuple[str, list[str]]:
    """The lines above each heading, taken out and replaced by a mark on the heading.

    To tomlkit they are the end of the table before, so they would be removed with that table,
    and its new keys would come between them and their heading.
    """
    held: list[str] = []

    def mark(found: re.Match[str]) -> str:
        above, kept = found[1], ""
        if not found.start() and "\n\n" in above:  # the file's own opening words
            kept, above = above[: above.rindex("\n\n") + 1], above[above.rindex("\n\n") + 1 :]
            kept += "\n"
        held.append(above)
        return f"{kept}{found[2]} #{_MARK}{len(held) - 1}"

    marked = HEADING.sub(mark, text)
    return (marked, held) if means(marked, tomllib.loads(text)) else (text, [])


def _comments_restored(text: str, held: list[str]) -> str:
    """A removed table takes along the comment that touches it, and no other."""
    done = 0

    def orphans(end: int) -> str:
        parts = (f"\n{above}".rpartition("\n\n")[0].strip("\n") for above in held[done:end])
        return "".join(f"\n{part}\n" for part in parts if part.strip())

    def restore(found: re.Match[str]) -> str:
        nonlocal done
        number = int(found[2])
        above, done = orphans(number) + held[number], number + 1
        return above + found[1]

    text = re.sub(rf"(?m)^\n*(.*) #{_MARK}(\d+)$", restore, text)
    return text + orphans(len(held))


def means(text: str, expected: object) -> bool:
    """Every edit is read back, so that a file is never changed into something else."""
    try:
        return _comparable(tomllib.loads(text)) == _comparable(expected)
    except tomllib.TOMLDecodeError:
        return False


def _comparable(data: object) -> object:
    """A table goes when its last [table.entry] does, and NaN does not equal itself."""
    if isinstance(data, dict):
        return {k: _comparable(v) for k, v in data.items() if v not in ({}, [])}
    return [_comparable(each) for each in data] if isinstance(data, list) else repr(data)


def _not_editable(key: Key) -> InputError:
    name = in_words(next(each for each in reversed(key) if isinstance(each, str)))
    return InputError(
        f"“{name}” is written in a way that the form cannot change. Change it under Text."
    )
