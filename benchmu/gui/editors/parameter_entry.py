"""The field for one of a plan's parameters, and the text that it gives."""

from benchmu.config.bench import Bench
from benchmu.config.plan import ParameterSpec, label_of, unit_of
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import Field, named, with_unit
from benchmu.gui.editors.rows_entry import RowsEntry


def parameter_entry(
    name: str, spec: ParameterSpec, bench: Bench | None, placeholder: str, blank: str = ""
) -> FieldInput:
    """`blank` is the label of a choice that means no value."""
    label = spec.label or label_of(name, spec)
    if spec.columns:
        # The help in the label's brackets is for typing the list on one line.
        return RowsEntry(Field((name,), label_of(name, spec)), spec.columns, bench)
    if spec.choices:
        choices = ((blank, None), *named(spec.choices)) if blank else named(spec.choices)
        return FieldInput(Field((name,), label, "choice", placeholder, "", choices))
    hint = "One or several, with commas between them" if spec.several else ""
    return FieldInput(Field((name,), label, example=placeholder, hint=hint))


def placeholder_of(spec: ParameterSpec) -> str:
    if spec.example is not None:
        return f"for example: {spec.example}"
    unit = unit_of(spec)
    return f"in {unit}" if unit and unit.symbol else ""


def text_in(entry: FieldInput, spec: ParameterSpec) -> str:
    """Figures alone are in the unit that the plan has for them."""
    text, unit = str(entry.value or ""), unit_of(spec)
    if unit is None or spec.text or spec.choices or spec.columns:
        return text
    return with_unit(text, unit.symbol, ranges=spec.plate)
