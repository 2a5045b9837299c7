"""A table's columns: what each is called, what it is in, and finding one by name."""

import re
import unicodedata
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache

from benchmu.errors import InputError
from benchmu.logfiles.cells import written_number
from benchmu.logfiles.layout import Layout, filled_width
from benchmu.logfiles.unit_spellings import usual_unit
from benchmu.quantities import ONE
from benchmu.text import nearest, quoted

_BRACKETED = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_SUFFIX = re.compile(
    r"(?i)(.*?\w.*?)(?: in |[ _/,;]+)((?:deg[ _]?|% ?|° ?)?[^ _/,;]+(?:[ _][ad]c)?)"
)
_LABEL = re.compile(r"<([^<>]*)>|^[0-9]+ *[-:] +(.+)|LBL: *([^,)]+)")
_CHANNEL = re.compile(r"(?i)(?:ch(?:an(?:nel)?)?[ _.-]*)?([0-9]+(?:[-_] ?[0-9]+)?)(?![\w.])")
GARBLED = re.compile(r"\ufffd|\?[A-Za-z]")
_KIND = re.compile(r"\b(?:(min|max)(?:imum)?|ave|avg|average|mean|sample)$")
_UNIT_HEADINGS = ("unit", "units", "einheit")


@dataclass(frozen=True)
class Column:
    """`unit` is as written. One that merely ends the name, as in "Phase A", is not `sure`."""

    index: int
    heading: str
    stem: str  # the heading without its unit
    labels: tuple[str, ...] = ()
    channel: str = ""
    unit: str = ""
    sure: bool = True
    unit_column: int | None = None
    # What a logger's preamble says of it:
    range: str = ""
    range_column: int | None = None
    thermocouple: str = ""
    scaled: bool = False

    @property
    def kind(self) -> str:
        """min or max, if it holds one extreme of each interval between rows."""
        found = _KIND.search(folded(self.stem))
        return found[1] or "" if found else ""

    def is_extreme_of(self, other: "Column") -> bool:
        """As "Oven Max" is of "Oven", of "Oven Min" and of "Oven Average"."""
        mine, theirs = (_KIND.sub("", folded(each.stem)).strip() for each in (self, other))
        return self.kind not in ("", other.kind) and mine == theirs


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A name without its capitals and punctuation. V+ and V- stay apart."""
    plain = unicodedata.normalize("NFKC", name).casefold().strip()
    return " ".join(re.findall(r"[^\W_]+|[+%]|-$", plain))


def channel_number(name: str) -> str:
    """2-1 for both CH2_1 and "2- 1"; empty if the name does not begin with a number."""
    found = _CHANNEL.match(name.strip())
    return "-".join(n.lstrip("0") or "0" for n in re.findall("[0-9]+", found[1])) if found else ""


def channel_named(name: str) -> str:
    """Empty unless the name is nothing but a channel's number."""
    return channel_number(name) if _CHANNEL.fullmatch(name.strip()) else ""


def columns_of(layout: Layout) -> list[Column]:
    width = filled_width(layout.headings) or max(map(filled_width, layout.sample), default=0)
    return [_column(layout, index) for index in range(width)]


def _cell(row: list[str], index: int) -> str:
    return " ".join(row[index].split()) if index < len(row) else ""


def _column(layout: Layout, index: int) -> Column:
    above = _cell(layout.above, index)
    heading = _cell(layout.headings, index) or above or f"#{index + 1}"
    stem, unit, sure = _split(heading)
    above_stem, above_unit, above_sure = _split(above)
    if not unit and above_sure and usual_unit(above_unit):
        unit, sure = above_unit, True
    if usual_unit(above or "?") not in (None, ONE) and _are_units(layout.above[1:]):
        unit, sure, above = (unit, sure, "") if unit and sure else (above, True, "")
    in_row = _cell(layout.units, index).strip("()[] ")
    if in_row and usual_unit(in_row) != ONE and not (sure and usual_unit(unit)):
        unit, sure = in_row, True
    unit_column = None
    if folded(_cell(layout.headings, index + 1)) in _UNIT_HEADINGS:
        unit_column = index + 1
        in_cells = [cell.strip() for cell in layout.cells(unit_column)[:1]]
    else:
        in_cells = [n.unit for n in map(written_number, layout.cells(index)[:20]) if n and n.unit]
    if in_cells and not (sure and usual_unit(unit)):
        unit, sure = in_cells[0], True
    label = _LABEL.search(stem) or _LABEL.search(heading)
    labels = [label[label.lastindex or 0]] if label else []
    labels += [above, above_stem, f"{above} {heading}", f"{above} {stem}"] if above else []
    channel = channel_number(stem)
    return Column(index, heading, stem, tuple(labels), channel, unit, sure, unit_column)


def _are_units(cells: list[str]) -> bool:
    """A and C beside B are phases."""
    return all(usual_unit(cell) or folded(cell) in _UNIT_HEADINGS for cell in cells if cell.strip())


def _split(heading: str) -> tuple[str, str, bool]:
    """The name, the unit, and whether that is surely meant as one."""
    heading = unicodedata.normalize("NFKC", re.sub("[º˚ﾟ]", "°", heading))
    brackets = list(_BRACKETED.finditer(heading))
    for found in reversed(brackets):
        if usual_unit(found[0]):
            return _without(heading, found), found[0][1:-1].strip(), True
    if brackets and ":" in brackets[-1][0]:  # a remark, such as a serial number
        return _split(_without(heading, brackets[-1]))
    if heading.startswith("in ") and usual_unit(heading[3:]):
        return "", heading[3:], True
    suffix = _SUFFIX.fullmatch(heading)
    if suffix and usual_unit(unit := suffix[2].replace("_", " ")) not in (None, ONE):
        return suffix[1], unit, unit[0] in "°%" or heading.endswith(f" in {suffix[2]}")
    if brackets:
        return _without(heading, brackets[-1]), brackets[-1][0][1:-1].strip(), True
    words = (word for word in re.split("[ _/,-]+", heading) if len(word) > 1)
    return heading, next((word for word in words if usual_unit(word)), ""), False


def _without(heading: str, found: re.Match[str]) -> str:
    return " ".join(f"{heading[: found.start()]} {heading[found.end() :]}".split())


def find_column(columns: Sequence[Column], name: str, others: Container[int] = ()) -> Column | None:
    """By heading, position (#3), name without unit, channel number or label, in that order.

    The `others` hold no readings, and give way to a column that does.
    """
    wanted = folded(name)
    number = channel_named(name)
    headed = [c for c in columns if c.heading != f"#{c.index + 1}"]
    for found in (
        [c for c in columns if c.heading == name.strip()],
        [c for c in columns if c.stem == name.strip()],  # T (°C) before t
        [c for c in columns if name.strip() == f"#{c.index + 1}"],
        [c for c in headed if wanted and folded(c.heading) == wanted],
        [c for c in headed if wanted and folded(c.stem) == wanted],
        [c for c in columns if number and c.channel == number],
        [c for c in columns if wanted and wanted in map(folded, c.labels)],
    ):
        found = [c for c in found if c.index not in others] or found
        if column := single_column(found):
            return column
        if found:
            choices = ", ".join(f"#{c.index + 1} for {quoted(c.heading)}" for c in found[:10])
            raise InputError(f"{quoted(name)} fits more than one column. Write {choices}.")
    return None


def single_column(columns: Sequence[Column]) -> Column | None:
    """A channel that is logged as a pair of Min and Max is read from its Max."""
    if len(columns) == 2 and columns[0].kind and columns[1].is_extreme_of(columns[0]):
        return next(column for column in columns if column.kind == "max")
    return columns[0] if len(columns) == 1 else None


def column_hint(columns: Sequence[Column], name: str) -> str:
    # An extreme of each interval is not a safe guess.
    plain = [c for c in columns if not c.kind] or columns
    close = nearest(name, [each for c in plain for each in (c.stem, *c.labels)])
    if close.startswith("Did"):
        return close
    return nearest(name, [quoted(c.heading)[1:-1] for c in columns])
