"""The forms of limits: of a result, of conditions and of trips."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from benchmu.config.files import Key
from benchmu.gui.editors.fields import Action, Field, FormRow, Section
from benchmu.gui.editors.rule_fields import rule_fields
from benchmu.gui.plan_editor.plan_form import PlanForm

_FIRST_CASE = "The first case whose “Only when” is met applies."


def cases_at(form: PlanForm, key: Key) -> list[Key]:
    """Limits are one table, or a list of cases."""
    found = form.get(key)
    return [(*key, n) for n in range(len(found))] if isinstance(found, list) else [key]


def limit_sections(form: PlanForm, key: Key, *, folded: bool = False) -> list[Section]:
    cases, sections = cases_at(form, key), []
    for number, case in enumerate(cases, 1):
        fields = (
            *form.formulas(case, "lower", "upper"),
            form.formula((*case, "nominal"), label="Or a nominal value"),
            form.formula((*case, "tolerance"), example="such as 5 %"),
            *form.formulas(case, "minus", "plus"),
            *_citation(form, case),
        )
        actions = [Action("Add a case", partial(_add_case, form, key))] if case == cases[-1] else []
        if case == key:
            when = form.formulas(key, "when") if form.began_with((*key, "when")) else ()
            sections.append(Section("Limits", (*when, *fields), (), tuple(actions), folded=folded))
            continue
        form.kept_tables.add(case)
        removed = case if len(cases) > 1 else key
        actions.append(Action("Remove this case", partial(form.document.remove, removed)))
        when, title = form.formulas(case, "when"), f"Limits, case {number}"
        note = _FIRST_CASE if number == 1 else ""
        sections.append(Section(title, (*when, *fields), actions=tuple(actions), note=note))
    return sections


def rule_of(form: PlanForm, key: Key, blank: str) -> tuple[Field, ...]:
    at = (*key, "rule")
    fields = rule_fields(form.get(at), partial(form.put, at), blank)
    return tuple(replace(each, key=at) for each in fields)


def conditions_section(form: PlanForm, key: Key, note: str, *, folded: bool = False) -> Section:
    add = form.adding_channel("Add a condition", key, {})
    rows = form.rows(key, partial(_condition, form))
    return Section("Conditions", rows=rows, actions=(add,), note=note, folded=folded)


def trips_section(form: PlanForm) -> Section:
    def trip(key: Key) -> FormRow:
        form.kept_tables.add(key)
        more = (*form.formulas(key, "nominal", "tolerance", "minus", "plus"), for_each(form, key))
        return FormRow(key, (form.channel_of(key), *form.formulas(key, "lower", "upper")), more)

    return Section(
        "Trips",
        rows=form.rows(("trips",), trip),
        actions=(form.adding_channel("Add a trip", ("trips",), {}),),
        note="A reading outside these limits stops the run and switches the source off. "
        "Software does not replace a hardware interlock.",
    )


def for_each(form: PlanForm, key: Key) -> Field:
    tables = [n for n in form.table(("parameters",)) if form.get(("parameters", n, "columns"))]
    return form.among((*key, "for_each"), tables, "only once")


def _citation(form: PlanForm, key: Key) -> tuple[Field, ...]:
    source = form.field((*key, "source"))
    if not form.table(key).keys() & {"source", "confirmed", "checked"}:
        return (source,)
    choices = (("yes", None), ("not yet: results are marked unconfirmed", False))
    return source, form.choice((*key, "confirmed"), choices, True), form.field((*key, "checked"))


def _add_case(form: PlanForm, key: Key) -> None:
    found = form.get(key)
    if isinstance(found, list):
        form.document.append(key, {})
    else:
        form.add(key, [found or {}, {}])


def _condition(form: PlanForm, key: Key) -> Sequence[FormRow]:
    if form.get(key) is False:
        choices = (("not watched", False), ("watched", True))
        watch = lambda _: form.add(key, {})  # noqa: E731
        state = Field(key, "Nominal", "choice", choices=choices, read=lambda: False, write=watch)
        return [FormRow(key, (form.channel_of(key), state))]
    rows = []
    for case in cases_at(form, key):
        form.kept_tables.add(case)
        more = (
            *form.formulas(case, "when", "minus", "plus"),
            *_citation(form, case),
            form.flag((*case, "optional")),
            *form.formulas(case, "allowed_outside", "max_gap"),
            form.flag((*case, "any_gap_by_hand")),
            form.flag((*case, "zero_below_floor")),
            *form.formulas(case, "changes_within", "sudden_fall"),
            form.formula((*case, "cycling", "longest_off"), label="Thermostat: longest off"),
            *form.formulas((*case, "cycling"), "least_on", "cycles"),
        )
        figures = (
            form.formula((*case, "nominal"), share=3),
            form.formula((*case, "tolerance")),
            *(form.formula((*case, end), label=end.capitalize()) for end in ("lower", "upper")),
        )
        rows.append(FormRow(case, (form.channel_of(key), *figures), more))
    return rows
