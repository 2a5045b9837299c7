"""The parts of a plan in the outline, and the form of each."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from benchmu.config.files.places import Key
from benchmu.gui.editors.fields import Action, Field, FormRow, Section, entries
from benchmu.gui.editors.file_editor import Part
from benchmu.gui.plan_editor import limit_fields, result_fields, step_fields
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.gui.plan_editor.plan_labels import label_of
from benchmu.text.spelling import in_words

PARAMETERS = ("parameters",)
_EXCURSIONS = (
    ("the result is invalid", None),
    ("the step is taken again", "retake"),
    ("Procedure 1 applies in place of Procedure 2", "calculate"),
)
_INDENT = "    "


def parts_of(form: PlanForm) -> Iterator[Part]:
    yield Part((), "Plan")
    for name in ("parameters", "conditions", "trips"):
        yield Part((name,), name.capitalize(), str(len(form.table((name,))) or ""))
    for key, step in step_fields.steps_in(form.document.data):
        indent, number = _INDENT * (len(key) // 2 - 1), ".".join(str(int(n) + 1) for n in key[1::2])
        note = "group" if "steps" in step else ""
        yield Part(key, f"{indent}{number}  {form.named(step.get('name'))}", note)
        for index, result in enumerate(entries(step.get("results"))):
            name = form.named(result.get("name")) or "Result"
            yield Part((*key, "results", index), f"{indent}{name}", inner=True)
    for section, note in (("limit_sets", "shared limits"), ("groups", "shared components")):
        yield from (
            Part((section, n), in_words(n).capitalize(), note) for n in form.table((section,))
        )


def sections_of(form: PlanForm, key: Key) -> Sequence[Section]:
    match key:
        case ():
            return _plan(form)
        case ("parameters",):
            return _parameters(form)
        case ("conditions",):
            note = "They must hold during every measurement. Give a nominal value with its "
            note += "tolerance, or else a lower or an upper limit."
            return [limit_fields.conditions_section(form, key, note)]
        case ("trips",):
            return [limit_fields.trips_section(form)]
        case ("limit_sets", _):
            return limit_fields.limit_sections(form, key)
        case ("groups", _):
            return [result_fields.budget(form, key, "Shared components")]
        case (*_, "results", _):
            sections = result_fields.result_sections(form, key)
        case _ if "steps" in form.table(key):
            sections = step_fields.group_sections(form, key)
        case _:
            sections = step_fields.step_sections(form, key)
    return [*sections, *_without_a_form(form, key, sections)]


def _without_a_form(form: PlanForm, key: Key, sections: Sequence[Section]) -> list[Section]:
    places = [field.key for section in sections for field in section.fields]
    places += [row.key for section in sections for row in section.rows]
    shown = {"steps", *(place[len(key)] for place in places if len(place) > len(key))}
    others = [label_of(name).lower() for name in form.table(key) if name not in shown]
    note = f"The file also has these here: {', '.join(others)}. They are kept; see Text."
    return [Section("Without a form", note=note)] if others else []


def _plan(form: PlanForm) -> list[Section]:
    about = (
        form.field(("title",)),
        form.prose(("method",)),
        form.field(("description",), kind="paragraph"),
    )
    retake = (
        *form.formulas(("retake",), "attempts", "steady_for"),
        form.formula(("retake", "timeout"), example="30 s"),
    )
    judging = (
        *limit_fields.rule_of(form, (), "Not stated: Procedure 2"),
        form.choice(("on_excursion",), _EXCURSIONS, "invalid"),
        *(retake if form.get(("on_excursion",)) == "retake" or form.get(("retake",)) else ()),
        form.flag(("stop_when_invalid",)),
    )
    more = (
        *form.formulas((), "monitor_interval", "patience"),
        *form.formulas(("coverage",), "k", "probability"),
    )
    return [Section("Plan", about), Section("Judging", judging), Section("More", more, folded=True)]


def _parameters(form: PlanForm) -> list[Section]:
    note = "Values that differ between samples. Use a name in any field, and as {name} in a text."
    add = form.adding("Add a parameter", PARAMETERS, "new_parameter", {"example": ""})
    tables = [name for name in form.table(PARAMETERS) if form.get((*PARAMETERS, name, "columns"))]
    formulas = form.rows(("derived",), partial(_derived, form))
    requires = form.rows(("requires",), partial(result_fields.requirement, form))
    new = {"holds": "", "otherwise": ""}
    require = Action("Add a requirement", partial(form.document.append, ("requires",), new))
    derive = form.adding("Add a value", ("derived",), "new_value", "")
    return [
        Section("Parameters", (), form.rows(PARAMETERS, partial(_parameter, form)), (add,), note),
        *(Section(in_words(name).capitalize(), (_table(form, name),)) for name in tables),
        Section("Values worked out", rows=formulas, actions=(derive,), folded=True),
        Section("What the parameters must meet", rows=requires, actions=(require,), folded=True),
    ]


def _value_key(form: PlanForm, key: Key) -> Key:
    """A parameter is a value alone, or a table with a default or an example."""
    if not isinstance(stated := form.get(key), dict):
        return key
    return (*key, "default" if "default" in stated else "example")


def _table(form: PlanForm, name: str) -> Field:
    return form.field(_value_key(form, (*PARAMETERS, name)), label="")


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

    form.keeps.add(key)
    is_text = bool(stated.keys() & {"choices", "text", "columns"})
    keep: dict[str, Any] = {
        "put": lambda value: form.put(at, value or ""),
        "label": "Value",
        "share": 4,
    }
    value = (form.field if is_text else form.value)(at, **keep)
    kind = Field(
        (*key, "kind"),
        "It is",
        "choice",
        choices=(("an example", "example"), ("the usual value", "default")),
        hint="In place of an example, each sample's own value is asked for.",
        share=3,
        read=lambda: "example" if at[-1] == "example" and at != key else "default",
        write=restate,
    )
    more = (
        form.field((*key, "label"), label="Asked for as", put=partial(put, "label")),
        form.values(
            (*key, "choices"), as_text=True, example="any value", put=partial(put, "choices")
        ),
        form.flag((*key, "plate"), label="A rating of the plate", put=partial(put, "plate")),
        form.flag((*key, "several"), label="A list of values", put=partial(put, "several")),
    )
    if "columns" in stated:
        return FormRow(key, (form.name_of(key),), more[:1])
    return FormRow(key, (form.name_of(key), value, kind), more)


def _derived(form: PlanForm, key: Key) -> FormRow:
    if "has_channel" in form.table(key):
        at = (*key, "has_channel")
        choices = tuple((f"the bench has: {a}", b) for a, b in form.channel_choices(form.get(at)))
        return FormRow(key, (form.name_of(key), form.choice(at, choices, label="Formula", share=6)))
    if "formula" in form.table(key):
        return FormRow(key, (form.name_of(key), form.formula((*key, "formula"), share=6)))
    return step_fields.worked_out(form, key)
