"""The forms of a result, which a step has too if it measures."""

from dataclasses import replace
from functools import partial
from typing import Any

from benchmu.config.editing.spaced_names import name_for
from benchmu.config.files.places import Key
from benchmu.gui.editors.component_fields import components_section
from benchmu.gui.editors.fields import Action, Field, FormRow, Section, entries
from benchmu.gui.plan_editor.limit_fields import for_each, limit_sections, rule_of
from benchmu.gui.plan_editor.new_steps import next_result, rises
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.text.spelling import in_words

_STATISTICS = (
    ("mean", None),
    ("highest reading", "maximum"),
    ("lowest reading", "minimum"),
    ("average over time", "time-weighted"),
    ("representative of a cycling load", "representative"),
    ("slope", "slope"),
    ("extrapolated to switching off", "extrapolated"),
    ("r.m.s. of a waveform, from three crests", "three-crest"),
    ("peak of a waveform", "peak"),
)
_BY_THEMSELVES = "Scatter, accuracy, resolution and calibration are added without being listed."


def measure(form: PlanForm, key: Key, **more: Any) -> Field:
    offered = [*form.channels, *rises(form.bench)]
    suggestions = tuple(map(form.vocabulary.shown, offered))
    return form.formula((*key, "measure"), kind="text", suggestions=suggestions, **more)


def measuring(form: PlanForm, key: Key) -> tuple[Field, ...]:
    of_a_result = key[-2] == "results"
    statistics = (("as the step", None), ("mean", "mean"), *_STATISTICS[1:])
    statistic = (statistics, None) if of_a_result else (_STATISTICS, "mean")
    return (
        measure(form, key),
        form.choice((*key, "statistic"), *statistic, label="Result"),
        form.field((*key, "unit")),
    )


def judging(form: PlanForm, key: Key, *, folded: bool) -> list[Section]:
    shared = form.among((*key, "limit_set"), form.table(("limit_sets",)), "none")
    uses_shared = form.get(shared.key) and not form.get((*key, "limits"))
    sections = [] if uses_shared else limit_sections(form, (*key, "limits"), folded=folded)
    blank = "As the step" if key[-2] == "results" else "As the plan"
    decision = (
        *([shared] if len(shared.choices) > 1 else []),
        *rule_of(form, key, blank),
        form.flag((*key, "precondition"), hint="Missing it makes the run invalid, not failed."),
    )
    return [*sections, Section("Decision", decision, folded=True)]


def budget(form: PlanForm, key: Key, title: str = "Uncertainty components") -> Section:
    def worded(field: Field) -> Field:
        if field.label != "Size":
            return field
        same: dict[str, Any] = {
            "label": field.label,
            "example": field.example,
            "share": field.share,
        }
        return form.formula(field.key, get=field.read, put=field.write, **same)

    section = components_section(form.document, key, title, _BY_THEMSELVES, folded=len(key) > 2)
    choose_budget = Action("From a budget file…", partial(form.choose_budget, key))
    rows = tuple(replace(r, fields=tuple(map(worded, r.fields))) for r in section.rows)
    return replace(section, rows=rows, actions=(*section.actions, choose_budget))


def evidence(form: PlanForm, key: Key, *of_the_step: Field) -> Section:
    fields = (
        form.formula((*key, "plausible", "lower"), label="Plausible from"),
        form.formula((*key, "plausible", "upper"), label="Plausible up to"),
        form.flag((*key, "signed")),
        *form.formulas(key, "proves_for", "max_uncertainty"),
        *of_the_step,
    )
    new = {"holds": "", "otherwise": ""}
    add = Action("Add a comparison", partial(form.document.append, (*key, "checks"), new))
    rows = form.rows((*key, "checks"), partial(requirement, form))
    note = "A result that contradicts any of this is invalid."
    return Section("Evidence", fields, rows, (add,), note, folded=True)


def requirement(form: PlanForm, key: Key) -> FormRow:
    form.keeps.add(key)
    fields = (form.formula((*key, "holds")), form.prose((*key, "otherwise")))
    return FormRow(key, fields, form.formulas(key, "when"))


def further_fields(form: PlanForm, key: Key) -> tuple[Field, ...]:
    return (
        form.formula((*key, "when")),
        form.field((*key, "id"), in_words, name_for),
        for_each(form, key),
        form.formula((*key, "target_uncertainty")),
        form.flag((*key, "zero_below_floor")),
        *form.formulas((*key, "coverage"), "k", "probability"),
    )


def results_section(form: PlanForm, step: Key) -> Section:
    def one(key: Key) -> FormRow:
        fields = [form.prose((*key, "name"), share=4), measure(form, key, share=7)]
        limits = form.get((*key, "limits")) or {}
        if isinstance(limits, dict) and "nominal" not in limits:
            fields += form.formulas((*key, "limits"), "lower", "upper")
        return FormRow(key, tuple(fields))

    def add() -> None:
        form.document.append(key, next_result(form.bench, entries(form.get(key))))

    key = (*step, "results")
    note = "They share the step's readings. Each has a page of its own in the list on the left."
    actions = (Action("Add a result", add),)
    return Section("Several results", (), form.rows(key, one), actions, note, folded=True)


def result_sections(form: PlanForm, key: Key) -> list[Section]:
    return [
        Section("Result", (form.prose((*key, "name")), *measuring(form, key))),
        *judging(form, key, folded=False),
        budget(form, (*key, "components")),
        evidence(form, key),
        Section("More", further_fields(form, key), folded=True),
    ]
