"""The cells of a step's matrix: each with its values, and the words that identify it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from benchmu.config.files.places import Place
from benchmu.config.plan.named_values import NamedValues
from benchmu.config.plan.parameters import derived
from benchmu.config.plan.plan_file import StepSpec
from benchmu.errors import InputError
from benchmu.quantities import Items, ListRow, Unit, Value, items_of, parse_quantity
from benchmu.text import nearest, quoted


@dataclass(frozen=True)
class MatrixCell:
    """`values` are the matrix's, as text; `named` are those of them that a name must show."""

    known: NamedValues
    values: Mapping[str, str]
    named: tuple[str, ...]


@dataclass(frozen=True)
class MixedList:
    """A list such as "0; 0.5; 1 A". It is not refused, because stored sessions may contain one."""

    place: Place
    sentence: str
    solution: str
    lacks_unit: bool


def cells_of(spec: StepSpec, outer: NamedValues, place: Place) -> Iterator[MatrixCell]:
    """The last list changes fastest, and may use the values of those before it."""
    return _cells(list(spec.matrix.items()), MatrixCell(outer.copy(), {}, ()), place)


def _cells(
    lists: list[tuple[str, list[str] | str]], cell: MatrixCell, place: Place
) -> Iterator[MatrixCell]:
    if not lists:
        yield cell
        return
    name, texts = lists[0]
    # With a single rated voltage, the two ends of the rated range are one cell.
    values: dict[str, tuple[Value, frozenset[str]]] = {}
    with place.at("matrix", name):
        for text in [texts] if isinstance(texts, str) else texts:
            listed, origins = cell.known.traced(partial(derived, text))
            cell.known.used |= origins
            values |= {str(item): (item, origins) for item in items_of(listed)}
    shown = isinstance(texts, list) or len(values) > 1
    for text, value in values.items():
        known = cell.known.copy()
        known.define(name, *value)
        for column, entry in value[0].cells if isinstance(value[0], ListRow) else ():
            known.define(column, entry, value[1])
        inner = MatrixCell(
            known, {**cell.values, name: text}, cell.named + ((name,) if shown else ())
        )
        yield from _cells(lists[1:], inner, place)


def mixed_lists(steps: Sequence[StepSpec], place: Place) -> Iterator[MixedList]:
    """`place` is that of the table which has the steps."""
    for index, step in enumerate(steps):
        for name, texts in step.matrix.items():
            if isinstance(texts, list) and (found := _mixed(texts)):
                yield MixedList(place.at("steps", index, "matrix", name), *found)
        yield from mixed_lists(step.steps, place.at("steps", index))


def _mixed(texts: list[str]) -> tuple[str, str, bool] | None:
    units: dict[str, Unit] = {}
    for text in texts:
        with suppress(InputError):
            units[text.strip()] = parse_quantity(text).unit
    first = next((text for text, unit in units.items() if unit.symbol), None)
    if first is None:
        return None
    if bare := next((text for text, unit in units.items() if not unit.symbol), None):
        return (
            f"{bare} has no unit, but other values of the list have a unit.",
            f"Write each value with its unit, as in {bare} {units[first]}.",
            True,
        )
    if other := next((t for t, unit in units.items() if not unit.converts_to(units[first])), None):
        sentence = f"{first} and {other} are different kinds of quantity in one list."
        return sentence, "Check the unit of each value.", False
    return None


def add_step_parameters(spec: StepSpec, known: NamedValues, place: Place) -> None:
    for name, text in spec.parameters.items():
        with place.at("parameters", name):
            known.define(name, *known.traced(partial(derived, text)))


def rows_of(name: str, outer: NamedValues) -> Iterator[NamedValues]:
    """For `for_each`: the values with the columns of each row in turn. Without a name, once."""
    if not name:
        yield outer
        return
    if name not in outer:
        raise InputError(f"{quoted(name)} is not a parameter. {nearest(name, outer)}")
    table = outer[name]
    for row in table.items if isinstance(table, Items) else (table,):
        if not isinstance(row, ListRow):
            raise InputError(f"{name} must be a parameter with columns.")
        known = outer.copy()
        for column, value in row.cells:
            known.define(column, value)
        yield known
