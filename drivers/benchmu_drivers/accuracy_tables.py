"""Reading and checking an accuracy table. docs/plug-ins.md describes the format."""

import math
import tomllib
from collections.abc import Callable, Iterator
from importlib.resources import files
from typing import Any

from benchmu_drivers.accuracy import FORMAT
from benchmu_drivers.driver_keys import suggestion
from benchmu_drivers.readings import UNITS

_SECTIONS = ("ranges", "limits", "extras", "temperature", "additions")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and not math.isnan(value)


def _is_size(value: Any) -> bool:
    return _is_number(value) and 0 <= value < math.inf


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_interval(value: Any) -> bool:
    return _list_of(_is_number)(value) and len(value) == 2 and value[0] <= value[1]


def _list_of(is_item: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, list) and all(map(is_item, value))


def _table_of(is_item: Callable[[Any], bool]) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, dict) and all(map(is_item, value.values()))


def _is_assumption(value: Any) -> bool:
    return isinstance(value, dict) and _is_number(value.get("value"))


_ROWS = (_list_of(lambda row: isinstance(row, dict)), "a list of tables")
# For each key: a test of its value, and the same in words. A wrong type must not pass, because
# `confirmed = "false"` would count as true, and a negative term would narrow the limit.
_Kinds = dict[str, tuple[Callable[[Any], bool], str]]
_TOP_KEYS: _Kinds = {
    "sources": (_table_of(_is_text), "a table of texts"),
    "assume": (_table_of(_is_assumption), "a table such as { frequency = { value = 50 } }"),
    **dict.fromkeys(_SECTIONS, _ROWS),
}
_ROW_KEYS: _Kinds = {
    **dict.fromkeys(
        ("reading", "range", "offset", "digits", "above", "at_least"),
        (_is_size, "a number that is not negative, without a unit"),
    ),
    **dict.fromkeys(("name", "range_times", "source", "warning"), (_is_text, "text")),
    **dict.fromkeys(("models", "times"), (_list_of(_is_text), "a list of texts")),
    **dict.fromkeys(
        ("ranges", "values"),
        (_list_of(lambda x: _is_size(x) and x > 0), "a list of numbers above 0"),
    ),
    **dict.fromkeys(("band", "within"), (_is_interval, "[lowest, highest]")),
    "quantities": (_list_of(lambda x: _is_text(x) and x in UNITS), "a list of known quantities"),
    "when": (_table_of(_is_interval), "a table such as { frequency = [45, 66] }"),
    "coverage_factor": (lambda x: _is_size(x) and x >= 1, "a number of at least 1"),
    "confirmed": (lambda x: isinstance(x, bool), "true or false"),
    "rows": _ROWS,
}
_REQUIRED = {"ranges": ("values",), "temperature": ("band",), "additions": ("name",)}


def load_table(name: str, model: str) -> dict[str, Any]:
    """One model's rows of the shipped table `tables/NAME.toml`."""
    text = (files("benchmu_drivers") / "tables" / f"{name}.toml").read_text(encoding="utf-8")
    return parse_table(text, model)


def parse_table(text: str, model: str) -> dict[str, Any]:
    """One model's rows as plain data that stand alone. ValueError if the table is malformed."""
    document = tomllib.loads(text)
    _check_keys(document, _TOP_KEYS, "the table")
    table = {"format": FORMAT, "model": model, "assume": document.get("assume", {})}
    for section in _SECTIONS:
        rows = [
            row
            for number, entry in enumerate(document.get(section, ()), 1)
            for row in _rows(entry, section, number, document.get("sources", {}))
        ]
        table[section] = [row for row in rows if model in row.pop("models", [model])]
    return table


def _rows(
    entry: dict[str, Any], section: str, number: int, sources: dict[str, str]
) -> Iterator[dict[str, Any]]:
    place = f"[[{section}]] number {number}"
    _check_keys(entry, _ROW_KEYS, place)
    shared = {key: value for key, value in entry.items() if key != "rows"}
    required = ("quantities", *_REQUIRED.get(section, ()))
    if section != "ranges":
        required += ("source", "confirmed")
    for own in entry.get("rows", [{}]):
        _check_keys(own, _ROW_KEYS, place)
        if "rows" in own:
            raise ValueError(f"In {place}, a row has 'rows' of its own.")
        when = shared.get("when", {}) | own.get("when", {})
        row = shared | own | ({"when": when} if when else {})
        if missing := [key for key in required if key not in row]:
            raise ValueError(f"In {place}, {missing[0]!r} is missing.")
        if "source" in row:
            if row["source"] not in sources:
                raise ValueError(f"In {place}, the source {row['source']!r} is not in [sources].")
            row["source"] = sources[row["source"]]
        yield row


def _check_keys(given: dict[str, Any], kinds: _Kinds, place: str) -> None:
    for key, value in given.items():
        if key not in kinds:
            raise ValueError(f"In {place}, {key!r} is not a known key. {suggestion(key, kinds)}")
        is_valid, wanted = kinds[key]
        if not is_valid(value):
            raise ValueError(f"In {place}, {key!r} must be {wanted}, not {value!r}.")
