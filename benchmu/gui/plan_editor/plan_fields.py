"""The parts of a plan in the outline, and the form of each."""

from collections.abc import Iterator, Sequence
from functools import partial

from benchmu.config.files import Key
from benchmu.gui.editors.component_fields import NEW_COMPONENT
from benchmu.gui.editors.fields import Action, Section, entries
from benchmu.gui.editors.file_editor import Part
from benchmu.gui.editors.rule_fields import coverage_fields
from benchmu.gui.plan_editor import limit_fields, result_fields, step_fields
from benchmu.gui.plan_editor.parameter_fields import parameter_sections
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.text import in_words

_EXCURSIONS = (
    ("the result is invalid", None),
    ("the step is taken again", "retake"),
    ("Procedure 1 applies in place of Procedure 2", "calculate"),
)
_SHARED_LIMITS = "To use these limits in a result, choose them under Decision."
_SHARED_COMPONENTS = "To use these components in a result, press “Add shared components” there."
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
            return parameter_sections(form)
        case ("conditions",):
            note = "They must be met during every measurement. Give a nominal value with its "
            note += "tolerance, or a lower or an upper limit."
            return [limit_fields.conditions_section(form, key, note)]
        case ("trips",):
            return [limit_fields.trips_section(form)]
        case ("limit_sets", _):
            name = Section("Shared limits", (form.name_of_shared(key),), note=_SHARED_LIMITS)
            return [name, *limit_fields.limit_sections(form, key)]
        case ("groups", _):
            name = Section(
                "Shared components", (form.name_of_shared(key),), note=_SHARED_COMPONENTS
            )
            return [name, result_fields.components(form, key)]
        case (*_, "results", _):
            return result_fields.result_sections(form, key)
        case _ if "steps" in form.table(key):
            return step_fields.group_sections(form, key)
    return step_fields.step_sections(form, key)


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
    more = (*form.formulas((), "monitor_interval", "patience"), *coverage_fields(form, ()))
    shared = (
        Action("New shared limits", partial(form.add_part, "limit_sets", "limits", {})),
        Action(
            "New shared components", partial(form.add_part, "groups", "components", [NEW_COMPONENT])
        ),
    )
    return [
        Section("Plan", about),
        Section("Judging", judging),
        Section("For use in several results", actions=shared),
        Section("More", more, folded=True),
    ]
