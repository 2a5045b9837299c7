"""Parameters with several values: probe positions, or measuring points with their limits."""

import re
from collections.abc import Mapping
from itertools import pairwise

from benchmu.config.bench.bench import Bench
from benchmu.errors import InputError
from benchmu.quantities import (
    ONE,
    Items,
    ListRow,
    Quantity,
    Unit,
    parse_quantity,
    parse_unit,
    stated_coupling,
)
from benchmu.text import nearest, quoted

MOST_ITEMS = 200
TEXT, CHANNEL = "text", "channel"
_NOTHING = ("", "none", "-", "no", "n/a")


def parse_items(text: str, *, as_text: bool, unit: Unit | None) -> Items:
    """Without a semicolon or a new line, a comma separates them, unless it is a decimal mark."""
    parts = _split(text, r"[;\n]" if re.search(r"[;\n]", text) else r"(?<!\d),|,(?!\d)")
    if as_text:
        return Items(tuple(dict.fromkeys(parts)))
    return Items(tuple(dict.fromkeys(_quantity(part, unit or ONE) for part in parts)))


def parse_rows(text: str, columns: Mapping[str, str], bench: Bench | None) -> Items:
    """Each column is text, a channel, or a unit. Without a bench, channels are not looked up."""
    rows = []
    for line in _split(text, r"[;\n]"):
        texts = [part.strip() for part in re.split(r"[,\t]", line, maxsplit=len(columns) - 1)]
        try:
            if len(texts) != len(columns) or not all(texts):
                raise InputError(
                    f"write {', '.join(columns)}, with commas between them and a semicolon "
                    "before the next entry."
                )
            _refuse_divided_number(line, texts, list(columns.values()))
            cells = zip(columns.items(), texts, strict=True)
            rows.append(ListRow(tuple((name, _cell(x, kind, bench)) for (name, kind), x in cells)))
        except InputError as error:
            raise InputError(f"in {quoted(line)}: {error}") from None
    for index, kind in enumerate(columns.values()):
        column = [row.cells[index][1] for row in rows] if kind in (TEXT, CHANNEL) else []
        if twice := [cell for cell in column if column.count(cell) > 1]:
            raise InputError(f"{quoted(twice[0])} is listed twice. List it only once.")
    return Items(tuple(rows))


def _refuse_divided_number(line: str, texts: list[str], kinds: list[str]) -> None:
    """In "metal 1,250 V" the comma may be a part of the number."""
    for (name, kind), (figure, next_kind) in pairwise(zip(texts, kinds, strict=True)):
        in_a_number = name[-1].isdigit() and f"{name},{figure}" in line
        if in_a_number and kind == TEXT and next_kind not in (TEXT, CHANNEL):
            raise InputError(
                "the comma may be a part of the number. Put a comma and a space after the name, "
                "and write the number without a comma."
            )


def _split(text: str, separator: str) -> list[str]:
    if text.strip().casefold() in _NOTHING:
        return []
    parts = [part.strip() for part in re.split(separator, text) if part.strip()]
    if len(parts) > MOST_ITEMS:
        raise InputError(f"more than the limit of {MOST_ITEMS} entries.")
    return parts


def _cell(text: str, kind: str, bench: Bench | None) -> Quantity | str:
    if kind == CHANNEL and bench:
        return _channel(text, bench)
    if kind in (TEXT, CHANNEL):
        return text
    quantity = _quantity(text, unit := parse_unit(kind))
    if not unit.qualifier and (stated_coupling(text) or quantity.unit.qualifier):
        raise InputError(
            f"write only the figure and its unit, as in {quantity.value:g} {quantity.unit}. "
            "Words such as a.c., d.c. or peak would have no effect here."
        )
    return quantity


def _quantity(text: str, unit: Unit) -> Quantity:
    quantity = parse_quantity(text)
    quantity.to(unit)
    return quantity


def _channel(text: str, bench: Bench) -> str:
    """By its name, its label, or its input on the recorder."""
    if text in bench.channels:
        return text
    fitting = [
        name
        for name, channel in bench.channels.items()
        if text.casefold() in (name.casefold(), channel.label.casefold(), channel.input)
    ]
    if len(fitting) > 1:
        raise InputError(f"{quoted(text)} could be {' or '.join(fitting)}. Give the name.")
    if not fitting:
        hint = nearest(text, bench.channels)
        raise InputError(f"{bench.source} has no channel or input {quoted(text)}. {hint}")
    return fitting[0]
