"""The forms of a result, which a step has too if it measures."""

from dataclasses import replace
from functools import partial
from typing import Any

from benchmu.config.editing import name_for, step_edits
from benchmu.config.files import Key
from benchmu.gui.editors.component_fields import components_section
from benchmu.gui.editors.fields import Action, Field, FormRow, Section, entries
from benchmu.gui.editors.rule_fields import coverage_fields
from benchmu.gui.plan_editor.limit_fields import for_each, limit_sections, rule_of
from benchmu.gui.plan_editor.new_steps import next_result, rises
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.text import in_words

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
_ADDED_BY_A_RUN = "Do not list scatter, accuracy, resolution or calibration. A run adds them."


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
        form.flag(
            (*key, "precondition"), hint="If it is not met, the run is invalid. It does not fail."
        ),
    )
    return [*sections, Section("Decision", decision, folded=True)]


def components(form: PlanForm, key: Key, title: str = "", *, folded: bool = False) -> Section:
    note = "" if title else _ADDED_BY_A_RUN
    title = title or "Uncertainty components"
    section = form.with_formulas(components_section(form.document, key, title, note, folded=folded))
    from_a_budget = Action("From a budget file…", partial(form.choose_budget, key))
    return replace(section, actions=(*section.actions, from_a_budget))


def conditions_around(form: PlanForm, key: Key) -> list[str]:
    """The conditions of the plan, and of each group and step that contains `key`."""
    return [
        name for n in range(0, len(key) + 1, 2) for name in form.table((*key[:n], "conditions"))
    ]


def effects(form: PlanForm, key: Key) -> Section:
    def one(at: Key) -> FormRow:
        form.kept_tables.add(at)
        fields = (
            form.prose((*at, "name"), share=5),
            form.among((*at, "condition"), watched, "none", share=4),
            form.formula((*at, "exponent")),
        )
        return FormRow(at, fields, form.formulas(at, "when"))

    watched, at = conditions_around(form, key), (*key, "effects")
    new = {"name": "New effect", "condition": next(iter(watched), ""), "exponent": 1}
    add = Action("Add an effect", partial(form.document.append, at, new))
    note = (
        "The result is not corrected for these conditions, so their deviations add to its "
        "uncertainty. The exponent is 2 if the result follows the square of the condition."
    )
    return Section("Effects of conditions", (), form.rows(at, one), (add,), note, folded=True)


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
    rows = form.rows(
        (*key, "checks"),
        lambda at: requirement(form, at, _other_run(form, at), form.flag((*at, "repeat_check"))),
    )
    note = "A result that does not meet all of these is invalid."
    return Section("Evidence", fields, rows, (add,), note, folded=True)


def _other_run(form: PlanForm, key: Key) -> Field:
    """The values of the lists, for a comparison with a result that was taken at other values."""

    def shown(cell: object) -> str:
        pairs = cell.items() if isinstance(cell, dict) else ()
        return "; ".join(f"{in_words(name)} = {value}" for name, value in pairs)

    def stored(typed: str) -> dict[str, str]:
        pairs = (each.partition("=") for each in typed.split(";") if each.strip())
        return {form.vocabulary.stored(name.strip()): value.strip() for name, _, value in pairs}

    return form.field((*key, "cell"), shown, stored)


def requirement(form: PlanForm, key: Key, *more: Field) -> FormRow:
    form.kept_tables.add(key)
    fields = (form.formula((*key, "holds")), form.message((*key, "otherwise")))
    return FormRow(key, fields, (form.formula((*key, "when")), *more))


def further_fields(form: PlanForm, key: Key) -> tuple[Field, ...]:
    return (
        form.formula((*key, "when")),
        form.field((*key, "id"), in_words, name_for),
        for_each(form, key),
        form.formula((*key, "target_uncertainty")),
        form.flag((*key, "zero_below_floor")),
        form.formula((*key, "dynamic_deviation")),
        *coverage_fields(form, key),
    )


def results_section(form: PlanForm, step: Key) -> Section:
    def one(key: Key) -> FormRow:
        fields = [form.prose((*key, "name"), share=4), measure(form, key, share=7)]
        limits = form.get((*key, "limits")) or {}
        if isinstance(limits, dict) and "nominal" not in limits:
            fields += form.formulas((*key, "limits"), "lower", "upper")
        return FormRow(key, tuple(fields))

    def move(result: Key, down: bool) -> None:
        if to := step_edits.next_place(form.document.data, result, down=down):
            form.document.replace(step_edits.with_results_swapped(form.document.text, result, to))

    def movable(each: FormRow) -> FormRow:
        up, down = partial(move, each.key, False), partial(move, each.key, True)
        return replace(each, moves=(Action("↑", up), Action("↓", down)))

    def add() -> None:
        form.document.append(key, next_result(form.bench, entries(form.get(key))))

    key = (*step, "results")
    note = "These results share the step's readings. Each result has its own page in the list."
    actions = (Action("Add a result", add),)
    rows = tuple(map(movable, form.rows(key, one)))
    return Section("Several results", (), rows, actions, note, folded=True)


def result_sections(form: PlanForm, key: Key) -> list[Section]:
    return [
        Section("Result", (form.prose((*key, "name")), *measuring(form, key))),
        *judging(form, key, folded=False),
        components(form, (*key, "components"), folded=True),
        effects(form, key),
        evidence(form, key),
        Section("More", further_fields(form, key), folded=True),
    ]
