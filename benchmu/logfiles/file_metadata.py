"""What the rows around a table state: of the file as a whole, and of each column."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from benchmu.logfiles.cells import written_number
from benchmu.logfiles.columns import Column, channel_named, folded
from benchmu.logfiles.unit_spellings import usual_unit

_HELD = r"(?: ?(?:hold|held|value|reading|measured|recorded))*"
_SYNONYMS = {
    "unit": r"(?:(?:y|v|vertical|data|value|measurement|temp|temperature) ?)?units?(?: label)?"
    "|einheit|unité|単位",
    "channel": r"ch|channel|ch no|source|kanal|x axis",
    "name": r"tag|tag comment|(?:signal|channel|trace)? ?name|comment|信号名",
    "maximum": rf"(?:max|maximum|highest|largest|peak|max peak|peak max){_HELD}"
    "|maximalwert|höchstwert|spitzenwert",
    "minimum": rf"(?:min|minimum|lowest|smallest|valley|trough|min peak|peak min){_HELD}"
    "|minimalwert|tiefstwert",
}
_KEYS = {name: re.compile(pattern) for name, pattern in _SYNONYMS.items()}
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SEPARATED = re.compile(r"[^:=0-9]+?:?([,;\t])")
# A unit that follows a number is that number's.
_WORD = re.compile(r"(?P<figure>\d ?)?(?P<lead>\b(?i:in|en) |[(\[/] ?)?(?P<word>°?[^\W\d_]+)")
_IN_ONE_CELL = re.compile(r"([^:=]*[^\W\d][^:=]*?)\s*[:=]\s*(.+)")


class StatedValue(NamedTuple):
    """`own` is false for a lone value, which may be meant for every column or for another."""

    text: str
    own: bool = True


class _Row(NamedTuple):
    key: str  # as written
    cells: list[str]
    values: dict[int, str]  # by position; negative where it shared the key's cell


def _row(cells: Sequence[str]) -> _Row | None:
    # A table of one column has no separator, but the lines above it may.
    if len(cells) == 1 and (found := _SEPARATED.match(cells[0])):
        cells = cells[0].split(found[1])
    cells = [cell.strip(' \t"') for cell in cells]
    filled = {index: cell for index, cell in enumerate(cells) if cell}
    if not filled:
        return None
    key = filled.pop(min(filled))
    if not filled and (found := _IN_ONE_CELL.fullmatch(key)):
        return _Row(found[1], cells, {-1: found[2]})
    return _Row(key, cells, filled)


def _split_key(text: str) -> tuple[str, str]:
    """The key in its usual spelling, and the unit that it has in brackets."""
    unit = next((each for each in _BRACKETED.findall(text) if usual_unit(each)), "")
    key = folded(_BRACKETED.sub(" ", text) if unit else text)
    return next((name for name, each in _KEYS.items() if each.fullmatch(key)), key), unit


def _names(column: Column) -> set[str]:
    return {folded(name) for name in (column.heading, column.stem, *column.labels)} - {""}


def _is_named(column: Column, text: str) -> bool:
    number = channel_named(text)
    return folded(text) in _names(column) or bool(number and number == column.channel)


def _channels_first(rows: Iterable[Sequence[str]]) -> Iterator[Sequence[str]]:
    """A list of channels may have their numbers in any of its columns."""
    at = 0
    for cells in rows:
        if not (0 < at < len(cells) and channel_named(cells[at].strip(' "'))):
            keys = [_split_key(cell)[0] for cell in cells] if len(cells) > 2 else []
            heads = {"channel", "name"} <= set(keys) and not any(map(written_number, cells))
            at = keys.index("channel") if heads and keys[0] != "channel" else 0
        yield [cells[at], *cells[:at], *cells[at + 1 :]] if at else cells


def units_named(rows: Iterable[Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Each unit that stands without a figure, as in "All powers in kW", and its row."""
    for cells in rows:
        note = " ".join(" ".join(cells).split())
        for found in _WORD.finditer(note):
            word = found["word"]
            if (found["figure"] and not found["lead"]) or not (unit := usual_unit(word)):
                continue
            # On their own, "UV" and "Sample A" are no units.
            if found["lead"] or len(word) > 3 or (len(word) > 1 and word == unit.symbol):
                yield word, note


class Metadata:
    def __init__(self, rows: Iterable[Sequence[str]]) -> None:
        self._rows = [row for cells in _channels_first(rows) if (row := _row(cells))]
        self.keys = {folded(row.key) for row in self._rows}

    def stated(self, *keys: str) -> list[str]:
        """The cells after the first of these keys that has any."""
        for key in keys:
            for row in self._rows:
                cells = [row.key, *row.values.values()]
                for at, cell in enumerate(cells[:-1]):
                    if (not at or cell.endswith(":")) and folded(cell) == key:
                        return cells[at + 1 :]
        return []

    def first(self, *keys: str) -> str:
        return next(iter(self.stated(*keys)), "")

    def pairs(self) -> Iterable[tuple[str, str]]:
        """Every cell with the one after it."""
        for row in self._rows:
            cells = [row.key, *row.values.values()]
            yield from pairwise(cells)

    def of(self, columns: Sequence[Column]) -> dict[int, dict[str, StatedValue]]:
        """For the columns of readings, by index.

        Loggers list their channels with a row for each, or with a row for each fact above the
        columns that it describes. People write one value, and perhaps the column's name.
        """
        found: dict[int, dict[str, StatedValue]] = {column.index: {} for column in columns}
        head: _Row | None = None
        keyed: list[_Row] = []
        for row in self._rows:
            column = next((each for each in columns if _is_named(each, row.key)), None)
            if column is None and ":" in row.key and len(row.values) > 2:
                # Testo's list has other facts to its left.
                name = next(iter(row.values.values()))
                column = next((each for each in columns if folded(name) in _names(each)), None)
            if (
                (column or channel_named(row.key))
                and not head
                and keyed
                and _heads_a_list(keyed[-1])
            ):
                head = keyed.pop()
            if head and column:
                found[column.index] = _listed(head, row) | found[column.index]
            elif not (head and channel_named(row.key)):
                head = None
                keyed.append(row)
        for row in keyed:
            for column in columns:
                key, fact = _of_column(row, column, columns)
                known = found[column.index].get(key)
                if fact.text and (known is None or fact.own > known.own):
                    found[column.index][key] = fact
        return found


def _heads_a_list(row: _Row) -> bool:
    keys = {_split_key(cell)[0] for cell in row.values.values()}
    return not keys.isdisjoint({*_KEYS, "range"}) and not any(map(written_number, row.cells))


def _listed(head: _Row, row: _Row) -> dict[str, StatedValue]:
    facts = {}
    for index, text in row.values.items():
        key, unit = _split_key(head.values.get(index, ""))
        # Graphtec gives the unit no heading.
        facts[key or ("unit" if usual_unit(text) and text.strip("-1") else "")] = StatedValue(
            _with_unit(text, unit)
        )
    return facts


def _of_column(row: _Row, column: Column, columns: Sequence[Column]) -> tuple[str, StatedValue]:
    key, unit = _split_key(row.key)
    values = list(row.values.values())
    if len(values) == 2 and written_number(values[0]) and not written_number(values[1]):
        values, unit = values[:1], values[1] if usual_unit(values[1]) else unit
    for name in _names(column) if key not in _KEYS and len(values) == 1 else ():
        if (rest := _split_key(f" {key} ".replace(f" {name} ", " "))[0]) in _KEYS:
            return rest, StatedValue(_with_unit(values[0], unit))
    text = row.values.get(column.index, "")
    # A row as wide as the table has left its other cells blank on purpose.
    if len(values) == 1 and not (text and len(row.cells) > columns[-1].index):
        lone = len(row.cells) <= columns[-1].index or not any(
            each.index in row.values for each in columns
        )
        return key, StatedValue(_with_unit(values[0], unit) if lone else "", len(columns) == 1)
    return key, StatedValue("" if text == row.key else _with_unit(text, unit))


def _with_unit(text: str, unit: str) -> str:
    number = written_number(text)
    return f"{text} {unit}" if number and unit and not number.unit else text
