"""The forms of a plan's parameters, and of the values that are calculated from them."""

from collections.abc import Callable
from functools import partial

from benchmu.config.files import Key
from benchmu.config.plan import CHANNEL, TEXT
from benchmu.gui.editors.fields import Action, Field, FormRow, Section
from benchmu.gui.plan_editor.limit_fields import for_each
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.gui.plan_editor.result_fields import requirement
from benchmu.gui.plan_editor.step_fields import calculated_value
from benchmu.text import in_words

PARAMETERS = ("parameters",)
_NEW_TABLE = {"example": "none", "columns": {"point": TEXT, "channel": CHANNEL, "limit": "K"}}


def parameter_sections(form: PlanForm) -> list[Section]:
    note = "Values that differ between samples. Use a name in any field, and as {name} in a text."
    adding = (
        form.adding("Add a parameter", PARAMETERS, "new_parameter", {"example": ""}),
        form.adding("Add a table", PARAMETERS, "points", _NEW_TABLE),
    )
    tables = [name for name in form.table(PARAMETERS) if form.get((*PARAMETERS, name, "columns"))]
    formulas = form.rows(("derived",), partial(_derived, form))
    requires = form.rows(("requires",), lambda key: requirement(form, key, for_each(form, key)))
    new = {"holds": "", "otherwise": ""}
    require = Action("Add a requirement", partial(form.document.append, ("requires",), new))
    derive = (
        form.adding("Add a value", ("derived",), "new_value", ""),
        form.adding("Add a question about the bench", ("derived",), "has_it", {"has_channel": ""}),
    )
    return [
        Section("Parameters", (), form.rows(PARAMETERS, partial(_parameter, form)), adding, note),
        *(section for name in tables for section in _table(form, (*PARAMETERS, name))),
        Section("Calculated values", rows=formulas, actions=derive, folded=True),
        Section("What the parameters must meet", rows=requires, actions=(require,), folded=True),
    ]


def _value_key(form: PlanForm, key: Key) -> Key:
    """A parameter is a value alone, or a table with a default or an example."""
    if not isinstance(stated := form.get(key), dict):
        return key
    return (*key, "default" if "default" in stated else "example")


def _table(form: PlanForm, key: Key) -> tuple[Section, Section]:
    def column(at: Key) -> FormRow:
        kinds, example = (TEXT, CHANNEL), "text, channel, or a unit"
        kind = form.field(
            at, label="Contains", example=example, suggestions=kinds, write=form.keeping(at)
        )
        return FormRow(at, (form.name_of(at, in_formulas=False), kind))

    name, columns = in_words(str(key[-1])), (*key, "columns")
    add = form.adding("Add a column", columns, "new_column", TEXT)
    note = "A result with “For each row of” can use the names of the columns, as in {name}."
    at = _value_key(form, key)
    return (
        Section(f"Columns of {name}", (), form.rows(columns, column), (add,), note),
        Section(f"Rows of {name}", (form.field(at, label="", write=form.keeping(at)),)),
    )


def _fixed(form: PlanForm, key: Key, put: Callable[[object], None]) -> tuple[Field, ...]:
    """The file has `true`, or a table of what the method allows."""
    allowed = form.table(key)

    def allow(name: str, value: object) -> None:
        put({k: v for k, v in {**allowed, name: value}.items() if v is not None} or True)

    is_fixed = form.get(key) is not None
    hint = "Another value is reported as a deviation from the method."
    flag = form.flag(key, hint=hint, read=lambda: is_fixed, write=put)
    if not is_fixed:
        return (flag,)
    return (
        flag,
        form.formula((*key, "lower"), label="Lowest allowed", write=partial(allow, "lower")),
        form.formula((*key, "upper"), label="Highest allowed", write=partial(allow, "upper")),
        form.field((*key, "source"), write=partial(allow, "source")),
    )


def _parameter(form: PlanForm, key: Key) -> FormRow:
    stated, at = form.table(key), _value_key(form, key)
    whole = dict(stated) if at != key else {"default": form.get(key)}

    def put(name: str, value: object) -> None:
        """A value alone becomes a table."""
        if at != key:
            form.put((*key, name), value)
        elif value is not None:
            form.add(key, {**whole, name: value})

    def restate(kind: str) -> None:
        other = "example" if kind == "default" else "default"
        form.add(key, {kind if name == other else name: v for name, v in whole.items()})

    form.kept_tables.add(key)
    is_text = bool(stated.keys() & {"choices", "text", "columns"})
    make = form.prose if is_text else form.value
    value = make(at, label="Value", example="", write=form.keeping(at), share=4)
    kind = Field(
        (*key, "kind"),
        "It is",
        "choice",
        choices=(("an example", "example"), ("the usual value", "default")),
        hint="With an example, the user is asked for each sample's own value.",
        share=3,
        read=lambda: "example" if at[-1] == "example" and at != key else "default",
        write=restate,
    )
    more = (
        form.field((*key, "label"), label="Asked for as", write=partial(put, "label")),
        form.values(
            (*key, "choices"), as_text=True, example="any value", write=partial(put, "choices")
        ),
        form.flag((*key, "plate"), label="A rating of the plate", write=partial(put, "plate")),
        form.flag((*key, "several"), label="A list of values", write=partial(put, "several")),
        form.flag((*key, "text"), label="Always a text", write=partial(put, "text")),
        form.field((*key, "unit"), example="that of the value", write=partial(put, "unit")),
        *_fixed(form, (*key, "fixed"), partial(put, "fixed")),
    )
    if "columns" in stated:
        return FormRow(key, (form.name_of(key),), (more[0], kind))
    return FormRow(key, (form.name_of(key), value, kind), more)


def _derived(form: PlanForm, key: Key) -> FormRow:
    if "has_channel" in form.table(key):
        at = (*key, "has_channel")
        form.kept_tables.add(key)
        choices = tuple((f"the bench has: {a}", b) for a, b in form.channel_choices(form.get(at)))
        return FormRow(key, (form.name_of(key), form.choice(at, choices, label="Formula", share=6)))
    if "formula" in form.table(key):
        return FormRow(key, (form.name_of(key), form.formula((*key, "formula"), share=6)))
    return calculated_value(form, key)
