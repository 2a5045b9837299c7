"""Where the table is among a file's first rows: its preamble, headings and first row of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from benchmu.logfiles.cells import CellKind, kind_of
from benchmu.logfiles.lines import Line
from benchmu.logfiles.unit_spellings import usual_unit

_ONLY_A_SUMMARY = (
    r"(?:grand |sub)?totals?|sum|mean|average|avg|median|st(?:andard|d)?\.? ?dev\w*|std|variance"
    r"|count|summary|summe|gesamt|mittelwert|moyenne|promedio"
)
# These could also name a setting or a point of measurement.
_OR_A_LABEL = r"min|max|minimum|maximum|range|rms|p-p|peak|ave|sd|media"
_SUMMARY = re.compile(rf"(?i)\W*(?:{_ONLY_A_SUMMARY}|{_OR_A_LABEL})\b[^,;]{{0,30}}")
_SURE_SUMMARY = re.compile(rf"(?i)\W*(?:{_ONLY_A_SUMMARY})\W*")
_DATA_FOLLOW = re.compile(r"(?i)\W*(?:(?:waveform|sampling) data|scan +control)\W*")
_NUMBERED = re.compile(r" *(?:[0-9]+|[-+]?[0-9.]+ ?V[ADCadc]*) *")  # 101, or a rail such as 3.3V
_VALUED = (CellKind.NUMBER, CellKind.TIME, CellKind.MARKER)
# Rows such as "Count,5594" are far more often a preamble than the table.
_WEIGHT_IF_LED_BY_TEXT = 0.1
_DIGITS_ALIKE = str.maketrans("23456789", "11111111")


@dataclass(frozen=True)
class Layout:
    """`above` and `units` are the rows over and under the headings; each may be empty."""

    preamble: list[list[str]]
    above: list[str]
    headings: list[str]
    units: list[str]
    heading_line: int  # 0 if there are no headings
    last_heading_line: int
    sample: list[list[str]]  # rows of data from the head of the file
    valued: frozenset[int]  # the columns that hold numbers or times

    def cells(self, index: int) -> list[str]:
        return self._filled.get(index, [])

    @cached_property
    def _filled(self) -> dict[int, list[str]]:
        filled: dict[int, list[str]] = {}
        for row in self.sample:
            for index, cell in enumerate(row):
                if cell.strip():
                    filled.setdefault(index, []).append(cell)
        return filled


def is_summary(text: str) -> bool:
    return _SUMMARY.fullmatch(text.strip()) is not None


def is_surely_summary(text: str) -> bool:
    return _SURE_SUMMARY.fullmatch(text) is not None


def filled_width(cells: list[str]) -> int:
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip(" \t\0")), 0)


class _Row:
    def __init__(self, line: Line) -> None:
        self.number, self.cells = line
        self.kinds = [_kind(cell.translate(_DIGITS_ALIKE)) for cell in self.cells]
        self.valued = frozenset(i for i, kind in enumerate(self.kinds) if kind in _VALUED)
        self.texts = frozenset(i for i, kind in enumerate(self.kinds) if kind is CellKind.TEXT)
        self.filled = self.valued | self.texts
        self.led_by_text = bool(self.filled) and min(self.filled) in self.texts
        self.has_figures = CellKind.NUMBER in self.kinds or CellKind.TIME in self.kinds

    def heads(self, columns: frozenset[int]) -> bool:
        """Whether it could name these columns. Channel numbers are names too."""
        named = self.filled & columns
        # The first column often has no heading.
        expected = len(columns) if 0 in self.filled else len(columns) - 1
        if 2 * len(named) <= expected or not self.texts & columns:
            return False
        figures = [
            c for c, kind in zip(self.cells, self.kinds, strict=True) if kind is CellKind.NUMBER
        ]
        if CellKind.TIME in self.kinds or not all(_NUMBERED.fullmatch(c) for c in figures):
            return False
        return not figures or (min(named) in self.texts and not is_summary(self.cells[min(named)]))

    def gives_units(self, numeric: frozenset[int]) -> bool:
        cells = [self.cells[i].strip() for i in self.filled & numeric]
        units = sum(usual_unit(cell) is not None or cell[0] in "([" for cell in cells)
        figures = any(self.kinds[i] is CellKind.NUMBER for i in self.filled & numeric)
        return (
            bool(cells) and 2 * units >= len(cells) and not (figures or CellKind.TIME in self.kinds)
        )


@lru_cache(maxsize=4096)
def _kind(shape: str) -> CellKind:
    return kind_of(shape)


def find_layout(head: list[Line]) -> Layout | None:
    rows = [row for row in map(_Row, head) if row.filled]
    start = _end_of_settings(rows)
    columns = _usual_columns(rows[start:])
    if not columns:
        return None
    first = _first_of_body(rows, start, columns)
    at = next((i for i in range(first - 1, start - 1, -1) if rows[i].heads(columns)), None)
    if at is None:
        return _without_headings(rows, first, columns)

    def has_names_above(index: int, filled: frozenset[int]) -> bool:
        row = rows[index - 1]
        return index > start and row.heads(columns) and not row.has_figures and row.filled >= filled

    def follows_directly(index: int) -> bool:
        return index > start and rows[index - 1].number + 1 == rows[index].number

    if rows[at].has_figures and has_names_above(at, rows[at].filled):
        at -= 1
    numeric = frozenset(i for i in columns if rows[first].kinds[i] is not CellKind.TIME)
    last = at
    if rows[at + 1].gives_units(numeric) and at + 1 < first:
        last += 1
    elif rows[at].gives_units(numeric) and follows_directly(at) and has_names_above(at, columns):
        at -= 1
    above = rows[at - 1] if follows_directly(at) else None
    return Layout(
        [row.cells for row in rows[:at]],
        above.cells if above and len(above.filled) > 1 and not above.has_figures else [],
        rows[at].cells,
        rows[last].cells if last > at else [],
        rows[at].number,
        rows[last].number,
        _sample(rows[last + 1 :], columns, rows[:start]),
        columns,
    )


def _end_of_settings(rows: list[_Row]) -> int:
    """Where a maker marks it. Settings can look like headings, or like a longer table."""
    keys = [row.cells[0].strip() for row in rows]
    if "X_Value" in keys:
        return keys.index("X_Value")
    if keys[:1] == ["Header Size"]:
        return next((i for i, row in enumerate(rows) if not row.led_by_text), 0)
    return next((i + 1 for i, key in enumerate(keys) if _DATA_FOLLOW.fullmatch(key)), 0)


def _usual_columns(rows: list[_Row]) -> frozenset[int]:
    votes: Counter[frozenset[int]] = Counter()
    for row in rows:
        if row.has_figures or (row.valued and not row.texts):
            weight = _WEIGHT_IF_LED_BY_TEXT if row.led_by_text else 1
            votes[row.valued] += round(10 * weight * len(row.valued))
    return votes.most_common(1)[0][0] if votes else frozenset()


def _first_of_body(rows: list[_Row], start: int, columns: frozenset[int]) -> int:
    runs: list[list[int]] = [[]]
    for index in range(start, len(rows)):
        if rows[index].valued == columns:
            runs[-1].append(index)
        elif runs[-1] and rows[index].heads(columns):
            runs.append([])
    # "Over range,99999" above the headings declares a marker.
    if runs[1:] and runs[1] and all(rows[i].kinds[0] is CellKind.MARKER for i in runs[0]):
        del runs[0]
    return (max(reversed(runs), key=len) if rows[runs[0][0]].led_by_text else runs[0])[0]


def _without_headings(rows: list[_Row], first: int, columns: frozenset[int]) -> Layout:
    lead = min(columns)

    def is_data(row: _Row) -> bool:
        # Tektronix writes its settings to the left of the first samples.
        return not row.led_by_text or (lead > 1 and not row.valued.isdisjoint(columns))

    while first and is_data(rows[first - 1]):
        first -= 1
    preamble = [row.cells for row in rows[:first]]
    sample = _sample(rows[first:], columns)
    if lead > 1 and any(not cells[0] for cells in sample):
        preamble += [cells[:lead] for cells in sample if cells[0]]
        sample = [[""] * lead + cells[lead:] for cells in sample]
    return Layout(preamble, [], [], [], 0, rows[first].number - 1, sample, columns)


def _sample(
    rows: list[_Row], columns: frozenset[int], settings: Sequence[_Row] = ()
) -> list[list[str]]:
    lead, repeated = min(columns), {row.cells[0] for row in settings if 0 in row.texts}
    rows = [row for row in rows if row.cells[0] not in repeated]
    return [row.cells for row in rows if row.valued and lead not in row.texts]
