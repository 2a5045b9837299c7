"""The cells of a step's matrix: each with its values, and the words that tell it from the rest."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from benchmu.config.files.places import Place
from benchmu.config.plan.named_values import NamedValues
from benchmu.config.plan.parameters import derived
from benchmu.config.plan.plan_file import StepSpec
from benchmu.errors import InputError
from benchmu.quantities.parameter_values import Items, ListRow, Value, items_of
from benchmu.text.spelling import nearest, quoted


@dataclass(frozen=True)
class MatrixCell:
    """`values` are the matrix's, as text; `named` are those of them that a name must show."""

    known: NamedValues
    values: Mapping[str, str]
    named: tuple[str, ...]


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
