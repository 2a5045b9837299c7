"""The forms of a budget file."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from benchmu.config.editing import with_key_renamed, with_value
from benchmu.config.files import Key
from benchmu.errors import InputError
from benchmu.gui.editors.component_fields import components_section
from benchmu.gui.editors.fields import YES_NO, Action, Field, FormRow, Section, choices_of, entries
from benchmu.gui.editors.rule_fields import coverage_fields, rule_fields
from benchmu.gui.editors.toml_document import Document
from benchmu.gui.editors.worded_form import WordedForm
from benchmu.text import in_words

_LIMITS = (
    ("lower", "Lower limit"),
    ("upper", "Upper limit"),
    ("nominal", "Or a nominal value"),
    ("tolerance", "    with tolerance ±"),
    ("minus", "    or minus"),
    ("plus", "    and plus"),
)
_IN_PER_CENT = "A size is a quantity, such as 0.2 V, or a percentage of the value."


def result_sections(form: WordedForm) -> Sequence[Section]:
    document = form.document
    inputs = document.names("inputs")
    quantity = [Field(("name",), "Name"), Field(("unit",), "Unit", example="that of the model")]
    if inputs or "model" in document.data:
        hint = f"A formula of the inputs: {', '.join(map(in_words, inputs))}"
        model = form.formula(("model",), kind="text", example="the sum of the inputs", hint=hint)
        quantity.insert(1, model)
    if not inputs or "value" in document.data:
        quantity.insert(1, Field(("value",), "Value", "figure", "such as 320 µA"))
    limits = [Field(("limits", key), label, "figure") for key, label in _LIMITS]
    rule = rule_fields(
        document.get(("rule",)), partial(document.set, ("rule",)), "Not stated: Procedure 1"
    )
    statement = (
        Field(("statement", "digits"), "Digits of U", "figure", "2"),
        Field(
            ("statement", "relative"), "U in per cent", "choice", choices=(("no", None), YES_NO[0])
        ),
        Field(("description",), "Description", "paragraph"),
    )
    sections = (
        Section("Result", tuple(quantity)),
        components_section(
            document, ("components",), "Components of the result", _IN_PER_CENT, folded=bool(inputs)
        ),
        Section("Limits and decision rule", (*limits, *rule)),
    )
    return [
        *map(form.with_formulas, sections),
        _parameters(form),
        *([_correlations(form, inputs)] if len(inputs) > 1 else []),
        Section("Coverage and statement", (*coverage_fields(form, ()), *statement), folded=True),
    ]


def shared_sections(form: WordedForm, key: Key) -> Sequence[Section]:
    components = components_section(form.document, key, "Components", _IN_PER_CENT)
    name = Section("Shared components", (form.name_of_shared(key),))
    return [name, form.with_formulas(components)]


def _parameters(form: WordedForm) -> Section:
    def one(key: Key) -> FormRow:
        value = form.field(key, label="Value", kind="figure", write=form.keeping(key), share=6)
        return FormRow(key, (form.name_of(key), value))

    add = form.adding("Add a parameter", ("parameters",), "new_parameter", "")
    return Section("Parameters", (), form.rows(("parameters",), one), (add,), folded=True)


def input_sections(form: WordedForm, key: Key, rename: Callable[[str], None]) -> Sequence[Section]:
    document = form.document
    by_readings = document.get((*key, "readings")) is not None
    fields = [
        Field(
            key, "Name in the model", late=True, read=lambda: in_words(str(key[-1])), write=rename
        ),
        Field((*key, "description"), "Description"),
        Field(
            (*key, "known as"),
            "Known from",
            "choice",
            choices=(("one value", False), ("repeated readings (Type A)", True)),
            read=lambda: by_readings,
            write=partial(_restate, document, key),
        ),
    ]
    if by_readings:
        example = "One on each line, or with semicolons between them. You can paste a column."
        at = (*key, "readings")
        fields += [
            Field(
                at,
                "Readings",
                "figures",
                example,
                example,
                read=lambda: document.get(at) or None,
                write=lambda readings: document.set(at, readings or []),
            ),
            Field(
                (*key, "pooled", "standard_deviation"), "Pooled std. deviation", "figure", "none"
            ),
            Field((*key, "pooled", "dof"), "    its degrees of freedom", "figure"),
        ]
    else:
        fields.append(Field((*key, "value"), "Value", "figure", "such as 230 V"))
    fields.insert(4, Field((*key, "unit"), "Unit", example="as typed above"))
    components = components_section(document, (*key, "components"), "Components", _IN_PER_CENT)
    return [form.with_formulas(each) for each in (Section("Input", tuple(fields)), components)]


def renamed_input(document: Document, old: str, new: object) -> str:
    """The text with the new name, also in the model and the correlations."""
    if not (isinstance(new, str) and new.isidentifier()):
        raise InputError("Use letters, digits and spaces, beginning with a letter.")
    text = with_key_renamed(document.text, ("inputs", old), new)
    if isinstance(model := document.get(("model",)), str):
        # After a number, the same letters are a unit.
        pattern = rf"(\b\d[\d.,]* *{re.escape(old)}\b)|(?<![\w°]){re.escape(old)}(?![^\W²³])"
        text = with_value(text, ("model",), re.sub(pattern, lambda m: m[1] or new, model))
    count = len(entries(document.get(("correlations",))))
    for key in (("joint_readings",), *(("correlations", i, "between") for i in range(count))):
        if isinstance(names := document.get(key), list):
            text = with_value(text, key, [new if name == old else name for name in names])
    return text


def _restate(document: Document, key: Key, by_readings: bool) -> None:
    text, value = document.text, document.get((*key, "value"))
    if by_readings:
        text = with_value(text, (*key, "readings"), [] if value is None else [value])
    for name in ("value",) if by_readings else ("readings", "pooled", "independent"):
        text = with_value(text, (*key, name), None)
    document.replace(text)


def _correlations(form: WordedForm, inputs: Sequence[str]) -> Section:
    document = form.document
    together = form.values(
        ("joint_readings",),
        label="Inputs read together",
        example="; ".join(map(in_words, inputs[:2])),
    )

    def one(key: Key) -> FormRow:
        ends = (
            Field((*key, "between", end), label, "choice", choices=choices_of(inputs))
            for end, label in enumerate(("Between", "And"))
        )
        return FormRow(key, (*ends, Field((*key, "r"), "Coefficient r", "figure")))

    count = len(entries(document.get(("correlations",))))
    new = {"between": list(inputs[:2]), "r": 0}
    return Section(
        "Correlations",
        (together,),
        tuple(one(("correlations", index)) for index in range(count)),
        (Action("Add a correlation", lambda: document.append(("correlations",), new)),),
        folded=True,
    )
