"""A certificate's points, as copied from a spreadsheet. No sign and no unit is guessed."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from benchmu.errors import InputError
from benchmu.quantities import NUMBER, Quantity, Unit, parse_number, parse_unit, plain_typography
from benchmu.text import quoted


class Role(StrEnum):
    UNUSED = "not used"
    REFERENCE = "reference value"
    INDICATION = "indication"
    ERROR = "error"
    CORRECTION = "correction"
    UNCERTAINTY = "expanded uncertainty"
    K = "coverage factor"
    RANGE = "range"
    SETTING = "the same in every row"


class PastedColumn(NamedTuple):
    """`unit` is for the cells that have none of their own."""

    heading: str
    role: Role
    unit: str


class Pasted(NamedTuple):
    columns: tuple[PastedColumn, ...]
    rows: tuple[tuple[str, ...], ...]
    k: float | None  # as a heading states it


class Point(NamedTuple):
    """In the quantity's unit. The error is the indication minus the true value."""

    indication: float
    error: float
    expanded: float
    range: float | None = None
    k: float | None = None


# The first that fits applies. "Deviation", "measured" and "actual" have either meaning on
# certificates, so the user must say which.
_HEADINGS = (
    (r"limit|toler|permi|allow|\bmpe\b|\bmax|\bmin\b|\bspec|deviation|differ", Role.UNUSED),
    (r"(standard|std\.?|combined) unc", Role.UNUSED),
    (
        r"uncert|\bunc\b|expanded|^±? ?(?-i:U)(?:95)?(?![^\W_])(?![ _]?(?:ref|ind|uut|dut))",
        Role.UNCERTAINTY,
    ),
    (r"\berr(or)?\b", Role.ERROR),
    (r"\bcorr(ection)?\b(?! factor)", Role.CORRECTION),
    (r"corrected|correction", Role.UNUSED),
    (r"^k$|coverage", Role.K),
    (r"\brange\b", Role.RANGE),
    (r"\bref(erence)?\b|standard|\bapplied|\btrue\b|calibrator", Role.REFERENCE),
    (r"indicat|reading|display|\b[ud]ut\b", Role.INDICATION),
    (r"freq|function|channel|element|\binput\b|power factor|^pf$", Role.SETTING),
)
_CELL = re.compile(rf"(±|\+/-)? ?([-+]? ?{NUMBER}) ?(.*)")
_STATED_K = re.compile(r"\bk ?= ?(\d+(?:[.,]\d+)?)")
_NOT_OF_THE_UNIT = re.compile(rf"{_STATED_K.pattern}|(?:p ?= ?)?9[59](?:[.,]\d+)? ?%|±|\+/-")
_OF_THE_READING = re.compile(r" ?(?:of )?(?:the )?(?:reading|rdg|value)\.?$", re.IGNORECASE)
_OF_THE_RANGE = re.compile(r"(%|ppm) ?(?:of )?(?:the )?(?:range|f\.?s|full|span)", re.IGNORECASE)
_SCALED = re.compile(r"10 ?[\^⁻-]|\de-?\d|[x×·] ?10", re.IGNORECASE)
_EITHER_MARK = re.compile(r"[-+]? ?[1-9]\d{0,2}[.,]\d{3}")
_MOST_ROWS, _MOST_COLUMNS = 500, 20


def split_pasted(text: str, unit: Unit) -> Pasted:
    """The cells, and what the headings say of each column. `unit` is the quantity's."""
    lines = _cells(text)
    first = next((i for i, line in enumerate(lines) if any(map(_is_figure, line))), None)
    if first is None:
        raise InputError("There is no row with figures. Copy the table's cells, with its headings.")
    heads = [line for line in lines[:first] if sum(map(bool, line)) > 1]  # not a title
    rows = [list(line) for line in lines[first:]]
    headings = [" ".join(filter(None, (h[i] for h in heads))) for i in range(len(rows[0]))]
    columns = [PastedColumn(each, _role_of(each), _unit_in(each, unit)) for each in headings]
    _add_unit_columns(columns, rows, unit)
    stated = {parse_number(k) for line in lines[:first] for k in _STATED_K.findall(" ".join(line))}
    k = stated.pop() if len(stated) == 1 else None
    return Pasted(tuple(columns), tuple(map(tuple, rows)), k)


def _cells(text: str) -> list[list[str]]:
    if delimiter := next((mark for mark in "\t;" if mark in text), None):
        try:
            lines = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
        except csv.Error:
            raise InputError("This is not a table. Copy the cells from a spreadsheet.") from None
    else:
        lines = [re.split(r" {2,}", line.strip()) for line in text.splitlines()]
    lines = [[" ".join(plain_typography(cell).split()) for cell in line] for line in lines]
    lines = [line for line in lines if any(line)]
    width = max(map(len, lines), default=0)
    if width < 3:
        raise InputError("At least three columns are needed. Copy the cells from a spreadsheet.")
    if len(lines) > _MOST_ROWS or width > _MOST_COLUMNS:
        raise InputError(f"Paste at most {_MOST_ROWS} rows and {_MOST_COLUMNS} columns at once.")
    if not delimiter and any(1 < len(line) < width for line in lines):
        raise InputError("The rows differ in length. Copy the cells from a spreadsheet.")
    return [[*line, *[""] * (width - len(line))] for line in lines]


def _is_figure(cell: str) -> bool:
    return bool(_CELL.fullmatch(cell))


def _role_of(heading: str) -> Role:
    return next((r for words, r in _HEADINGS if re.search(words, heading, re.I)), Role.UNUSED)


def _unit_in(heading: str, unit: Unit) -> str:
    if found := _OF_THE_RANGE.search(heading):
        return f"{found[1]} of range"
    if _SCALED.search(heading):
        return ""
    words = " ".join(re.sub(r"[][(),]", " ", _NOT_OF_THE_UNIT.sub("", heading)).split())
    # The longest ending first, so that µV/V is not taken for V.
    endings = (words[mark.end() :].strip() for mark in re.finditer(r"[ /]", words))
    return next((each for each in (words, *endings) if _fits(each, unit)), "")


def _fits(text: str, unit: Unit) -> bool:
    bare = _OF_THE_READING.sub("", text)
    with suppress(InputError):
        if bare and not re.search(r"[A-Za-z]{7}", bare):
            found = parse_unit(bare)
            return found.dimensionless or found.difference.converts_to(unit.difference)
    return False


def _add_unit_columns(
    columns: Sequence[PastedColumn], rows: Sequence[list[str]], unit: Unit
) -> None:
    """One column of units is for the whole row. Of several, each is for the column before it."""
    found = [i for i in range(len(columns)) if all(_is_unit(row[i], unit) for row in rows)]
    for index in found:
        own = [index - 1] if len(found) > 1 else range(len(columns))
        for row in rows:
            for i in own:
                bare = (cell := _CELL.fullmatch(row[i])) and not cell[3]
                if bare and not columns[i].unit and columns[i].role != Role.K:
                    row[i] += f" {row[index]}"


def _is_unit(cell: str, unit: Unit) -> bool:
    return not _is_figure(cell) and _fits(cell, unit)


def points_of(pasted: Pasted, unit: Unit) -> list[Point]:
    """Raises InputError, which names the row."""
    places = _places(pasted)
    numbers = [c[2] for row in pasted.rows for i in places.values() if (c := _CELL.match(row[i]))]
    plain = [each for each in numbers if not _EITHER_MARK.fullmatch(each)]
    commas = any(re.search(r",\d+(?:[eE].*)?$", each) for each in plain)
    points = []
    for number, row in enumerate(pasted.rows, 1):
        try:
            figures = {
                role: _figure(row[i], pasted.columns[i], unit, commas=commas)
                for role, i in places.items()
            }
            points.append(_point(figures, pasted.k))
        except InputError as error:
            raise InputError(f"Row {number}: {error}") from None
    return points


def _places(pasted: Pasted) -> dict[Role, int]:
    places: dict[Role, int] = {}
    for index, column in enumerate(pasted.columns):
        if column.role == Role.SETTING:
            if len({row[index] for row in pasted.rows} - {""}) > 1:
                raise InputError(
                    f"The rows differ in {quoted(column.heading)}. Paste only the rows that apply "
                    "to your measurements."
                )
        elif column.role in places:
            raise InputError(f"Two columns are the {column.role}. Mark one of them as not used.")
        elif column.role != Role.UNUSED:
            places[column.role] = index
    values = places.keys() & {Role.REFERENCE, Role.INDICATION}
    if not values:
        raise InputError("Say which column is the reference value, or the indication.")
    if len(values) < 2 and not places.keys() & {Role.ERROR, Role.CORRECTION}:
        raise InputError(
            "Say which column is the error or the correction. The error is the indication minus "
            "the true value, and the correction has the other sign."
        )
    if Role.UNCERTAINTY not in places:
        raise InputError("Say which column is the expanded uncertainty.")
    return places


class _Figure(NamedTuple):
    value: Decimal
    digit: Decimal  # the value of its last digit
    relative: bool

    def at(self, base: Decimal) -> "_Figure":
        if not self.relative:
            return self
        return _Figure(self.value * abs(base), self.digit * abs(base), False)


def _figure(cell: str, column: PastedColumn, unit: Unit, *, commas: bool) -> _Figure:
    role = column.role
    if not (found := _CELL.fullmatch(cell)):
        what = f"{quoted(cell)}, which is not a figure" if cell else "empty"
        raise InputError(f"the {role} is {what}.")
    if found[1] and role != Role.UNCERTAINTY:
        raise InputError(f"the {role} {quoted(cell)} has ± in place of its sign.")
    number = found[2]
    if commas and _EITHER_MARK.fullmatch(number):
        if "." in number:
            raise InputError(f"{quoted(number)} has a point, but other figures have a comma.")
        number = number.replace(",", ".")
    value = parse_number(number)
    decimals = re.search(r"(?:[.,]([\d ]*))?(?:[eE]([-+]?\d{1,3}))?$", number)
    assert decimals
    digit = 10.0 ** min(int(decimals[2] or 0) - len((decimals[1] or "").replace(" ", "")), 300)
    if role == Role.K:
        return _Figure(_decimal(value), _decimal(digit), False)
    symbol = found[3] or column.unit
    if not symbol and unit.symbol:
        raise InputError(f"the {role} has no unit. Enter a unit for its column.")
    if _OF_THE_RANGE.search(symbol):
        raise InputError(f"the {role} is a share of the range. Give it in {unit}.")
    bare = _OF_THE_READING.sub("", symbol)
    own = parse_unit(bare)
    is_width = role in (Role.ERROR, Role.CORRECTION, Role.UNCERTAINTY)
    # On a humidity or a distortion, % alone is the quantity's own unit.
    is_own = bare == symbol and (own == unit or (bare == "%" and unit.symbol.startswith("%")))
    if is_width and bare and own.is_proportion and not is_own:
        if unit.is_temperature or (bare == symbol and unit.is_proportion):
            raise InputError(f"the {role} is in {bare}. Give it in {unit.difference}.")
        scale = Decimal(own.scale.numerator) / own.scale.denominator
        return _Figure(_decimal(value) * scale, _decimal(digit) * scale, True)
    step = Quantity(digit, own).as_difference().to(unit.difference)
    given = Quantity(value, own)
    value = given.as_difference().to(unit.difference) if is_width else given.to(unit)
    return _Figure(_decimal(value), _decimal(step), False)


def _decimal(value: float) -> Decimal:
    return Decimal(repr(value))


def _point(figures: Mapping[Role, _Figure], k: float | None) -> Point:
    reference, indication = figures.get(Role.REFERENCE), figures.get(Role.INDICATION)
    base = (reference or figures[Role.INDICATION]).value
    errors = []
    for role, sign in ((Role.ERROR, 1), (Role.CORRECTION, -1)):
        if stated := figures.get(role):
            if stated.relative and base < 0 and stated.value:
                raise InputError(
                    f"a relative {role} of a negative value can have either sign. Use the "
                    "reference value and the indication instead."
                )
            absolute = stated.at(base)
            errors.append(absolute._replace(value=sign * absolute.value))
    if reference and indication:
        digits = reference.digit + indication.digit
        errors.append(_Figure(indication.value - reference.value, digits, False))
    error = errors[0]
    for other in errors[1:]:
        # A reference of "100" has few digits, which must not hide a wrong sign.
        opposed = error.value * other.value < 0 and abs(error.value + other.value) <= error.digit
        if opposed or abs(error.value - other.value) > (error.digit + other.digit) / 2:
            raise InputError(
                "its columns do not agree. The error is the indication minus the reference value, "
                "and the correction has the other sign. Check what each column is, and its unit."
            )
    expanded = figures[Role.UNCERTAINTY].at(base).value
    if expanded <= 0:
        raise InputError("the expanded uncertainty must be more than zero.")
    span, factor = figures.get(Role.RANGE), figures.get(Role.K)
    return Point(
        float(indication.value if indication else base + error.value),
        float(error.value) + 0.0,
        float(expanded),
        float(span.value) if span else None,
        float(factor.value) if factor else k,
    )


def tables_of(points: Sequence[Point], unit: Unit, k: float) -> list[dict[str, object]]:
    """The keys `range`, `k` and `points` of a calibration's tables, one table for each range.

    `k` is for the points that have none. A table has one factor, so where the points differ in
    theirs, each uncertainty is restated for the largest.
    """
    tables: list[dict[str, object]] = []
    for span in dict.fromkeys(each.range for each in points):
        own = [each for each in points if each.range == span]
        factors = [k if each.k is None else each.k for each in own]
        if min(factors) < 1:
            raise InputError("A coverage factor must be at least 1.")
        written = [
            {
                "reading": str(Quantity(each.indication, unit)),
                "error": _width(each.error, unit),
                "expanded": _width(each.expanded * max(factors) / factor, unit),
            }
            for each, factor in zip(own, factors, strict=True)
        ]
        ranged = {} if span is None else {"range": str(Quantity(span, unit))}
        tables.append({**ranged, "k": max(factors), "points": written})
    return tables


def _width(value: float, unit: Unit) -> str:
    return str(Quantity(value, unit.difference))
