"""The forms of a step and of a group, in the order in which a step does things."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from benchmu.config.bench import class_of
from benchmu.config.files import Key
from benchmu.errors import InputError
from benchmu.gui.editors.fields import Action, Field, FormRow, Section, entries, named
from benchmu.gui.plan_editor import result_fields
from benchmu.gui.plan_editor.limit_fields import conditions_section
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.text import in_words

_SUPPLY = (
    ("leave it as it is", None),
    ("set it and switch it on", "set"),
    ("set it and leave it off", "set off"),
    ("switch it on again", "on"),
    ("switch it off", "off"),
)
_SUPPLY_UNITS = {"voltage": "V", "frequency": "Hz", "current_limit": "A"}
_OF_A_WAVEFORM_FILE = ("column", "time_column", "time_unit", "encoding", "sheet")
_OF_THE_MATRIX = (
    "With a list of values, such as three loads, the step is done once for each value. Use "
    "the list's name in any field, and as {name} in an instruction."
)
_OF_REPEATS = (
    "Several runs give one result. The verdict is on their mean, so one run may be outside the "
    "limits. To require each run to pass, leave the runs at 1 and add a list with the values "
    "1; 2; 3. If the result is the highest or lowest reading, the most extreme run is judged."
)
_OWN_CONDITIONS = "They apply only here. They add to the plan's conditions, or replace them."


def steps_in(table: Mapping[str, Any], key: Key = ()) -> Iterator[tuple[Key, Mapping[str, Any]]]:
    for number, step in enumerate(entries(table.get("steps"))):
        yield (*key, "steps", number), step
        yield from steps_in(step, (*key, "steps", number))


def group_sections(form: PlanForm, key: Key) -> list[Section]:
    fields = (form.prose((*key, "name")), form.formula((*key, "when")))
    note = "Move a step up or down to bring it into the group, or out of it."
    return [
        Section("Group", (*fields, form.prose((*key, "test_point"))), note=note),
        _matrix(form, key, (), folded=False),
        _own_parameters(form, key),
        conditions_section(form, (*key, "conditions"), _OWN_CONDITIONS, folded=True),
    ]


def step_sections(form: PlanForm, key: Key) -> list[Section]:
    first = (
        form.prose((*key, "name")),
        form.prose((*key, "prompt"), kind="paragraph"),
        *_supply(form, (*key, "supply")),
        form.formula((*key, "wait")),
    )
    repeats = (form.formula((*key, "repeats")), form.prose((*key, "between_repeats")))
    readings = form.formulas(key, "readings", "duration", "interval")
    question = (
        form.prose((*key, "observe")),
        form.choice((*key, "expect"), (("no question", None), *named(("yes", "no")))),
    )
    measuring = (*result_fields.measuring(form, key), *readings)
    results = [result_fields.results_section(form, key)]
    asks = [Section("Question", question, folded=True)]
    several, observes = form.began_with((*key, "results")), form.began_with((*key, "observe"))
    return [
        Section("Step", first),
        *(asks if observes else []),
        *(results if several else []),
        Section("Measurement", measuring, folded=True),
        *result_fields.judging(form, key, folded=not form.began_with((*key, "measure"))),
        _matrix(form, key, repeats, folded=True),
        _settling(form, (*key, "settle")),
        conditions_section(form, (*key, "conditions"), _OWN_CONDITIONS, folded=True),
        result_fields.components(form, (*key, "components"), folded=True),
        result_fields.effects(form, key),
        result_fields.evidence(form, key, *_state(form, key)),
        *([] if several else results),
        *([] if observes else asks),
        _regulation(form, (*key, "regulate")),
        _settings(form, (*key, "set")),
        _arrangement(form, (*key, "arrange")),
        _waveform(form, (*key, "waveform")),
        *_inputs(form, (*key, "inputs")),
        _own_parameters(form, key),
        Section("More", _further_fields(form, key), folded=True),
    ]


def _supply(form: PlanForm, key: Key) -> tuple[Field, ...]:
    stated = form.get(key)
    is_table = isinstance(stated, dict)
    way = ("set" if stated.get("output", True) else "set off") if is_table else stated

    def choose(new: str | None) -> None:
        if new not in ("set", "set off"):
            form.add(key, new)
        elif is_table:
            form.add((*key, "output"), None if new == "set" else False)
        else:
            form.add(key, {"voltage": ""} if new == "set" else {"voltage": "", "output": False})

    form.kept_tables.add(key)
    choice = Field(key, "Supply", "choice", choices=_SUPPLY, read=lambda: way, write=choose)
    values = (form.formula((*key, name), unit) for name, unit in _SUPPLY_UNITS.items())
    return (choice, *values) if is_table else (choice,)


def _matrix(form: PlanForm, step: Key, repeats: tuple[Field, ...], *, folded: bool) -> Section:
    def one(key: Key) -> FormRow:
        example = "such as 1 A; 2 A; 3 A"
        values = form.values(
            key, or_formula=True, label="Values", example=example, write=form.keeping(key), share=5
        )
        return FormRow(key, (form.name_of(key), values))

    key = (*step, "matrix")
    add = form.adding("Add a list of values", key, "value_list", "")
    note = f"{_OF_REPEATS}\n\n{_OF_THE_MATRIX}" if repeats else _OF_THE_MATRIX
    return Section("Repeats and values", repeats, form.rows(key, one), (add,), note, folded)


def _own_parameters(form: PlanForm, step: Key) -> Section:
    key = (*step, "parameters")
    rows = form.rows(key, partial(calculated_value, form))
    add = form.adding("Add a value", key, "new_value", "")
    return Section("Values calculated here", rows=rows, actions=(add,), folded=True)


def calculated_value(form: PlanForm, key: Key) -> FormRow:
    formula = form.value(key, label="Formula", example="", write=form.keeping(key), share=6)
    return FormRow(key, (form.name_of(key), formula))


def _settling(form: PlanForm, key: Key) -> Section:
    fields = (
        *form.formulas(key, "window", "timeout", "slope", "band", "rise", "largest_fall"),
        form.values((*key, "measure"), label="What must settle", example="all that it measures"),
        form.formula((*key, "interval")),
    )
    return Section(
        "Settling",
        fields,
        note="The measurement begins when the readings are as steady as this.",
        folded=True,
    )


def _regulation(form: PlanForm, key: Key) -> Section:
    at = (*key, "channel")
    fields = (
        form.choice(at, (("none", None), *form.channel_choices(form.get(at)))),
        *form.formulas(key, "target", "tolerance"),
        *(form.formula((*key, name), "V") for name in ("max_voltage", "min_voltage")),
        form.formula((*key, "exponent"), example="2"),
        form.flag((*key, "hold")),
        form.formula((*key, "when")),
    )
    note = "The supply's voltage is trimmed until the channel shows the target."
    return Section("Regulation", fields, note=note, folded=True)


def _arrangement(form: PlanForm, key: Key) -> Section:
    def one(at: Key) -> FormRow:
        text = form.prose(at, label="Instruction", example="", write=form.keeping(at), share=8)
        return FormRow(at, (form.name_of(at, in_formulas=False, label="Subject"), text))

    note = (
        "How the sample must be arranged, such as the position of its switches. An instruction is "
        "shown, with the supply off, when it differs from the last instruction on that subject."
    )
    add = form.adding("Add an arrangement", key, "switches", "")
    return Section("Arrangement of the sample", (), form.rows(key, one), (add,), note, folded=True)


def _waveform(form: PlanForm, key: Key) -> Section:
    marks = (("found from the file", None), *named(("point", "comma")))
    fields = (
        form.prose((*key, "file")),
        form.formula((*key, "frequency"), "Hz"),
        *(form.prose((*key, name)) for name in _OF_A_WAVEFORM_FILE),
        form.choice((*key, "decimal"), marks),
    )
    note = "The step reads a file in place of an instrument. Choose a waveform's result above."
    return Section("Waveform", fields, note=note, folded=True)


def _inputs(form: PlanForm, key: Key) -> list[Section]:
    def one(at: Key) -> FormRow:
        form.kept_tables.add(at)
        return FormRow(at, (form.name_of(at), form.formula((*at, "value"), share=6)))

    note = "Values that are not measured but have an uncertainty. Use their names under Measure."
    add = form.adding("Add an input", key, "new_input", {"value": ""})
    return [
        Section("Inputs", (), form.rows(key, one), (add,), note, folded=True),
        *(
            result_fields.components(
                form, (*key, name, "components"), f"Components of {in_words(name)}"
            )
            for name in form.table(key)
        ),
    ]


def _settings(form: PlanForm, key: Key) -> Section:
    def of_channel(at: Key) -> Sequence[FormRow]:
        known, rows = _settings_of(form, str(at[-1])), []
        for name in form.table(at):
            own = (*at, name)
            value = form.value(
                own,
                label="Value",
                share=4,
                suggestions=known.get(name, ()),
                write=partial(_put_setting, form, own),
            )
            setting = form.name_of(own, in_formulas=False, label="Setting")
            rows.append(FormRow(own, (form.channel_of(at), setting, value)))
        return rows

    def add() -> None:
        offered = [(c, name) for c in form.channels for name in _settings_of(form, c)]
        offered += [(c, "setting") for c in (*form.channels, "channel")]
        form.add(next((*key, *at) for at in offered if form.get((*key, *at)) is None), "")

    note = "If a setting cannot be made by command, the operator is asked to make it."
    actions = (Action("Add a setting", add),)
    return Section("Instrument settings", (), form.rows(key, of_channel), actions, note, True)


def _put_setting(form: PlanForm, key: Key, value: str | None) -> None:
    form.put(key, {"true": True, "false": False}.get(str(value).lower(), value or ""))


def _settings_of(form: PlanForm, channel: str) -> dict[str, tuple[str, ...]]:
    """With the choices of each."""
    with suppress(InputError, KeyError):
        if form.bench:
            kind = class_of(form.bench.instruments[form.channels[channel].instrument])
            return {name: tuple(map(str, each.choices)) for name, each in kind.settings.items()}
    return {}


def _earlier(form: PlanForm, key: Key, at: Key) -> Field:
    names = [str(step.get("name")) for own, step in steps_in(form.document.data) if own < key]
    return form.among(at, names, "none")


def _state(form: PlanForm, key: Key) -> tuple[Field, ...]:
    return (
        form.formula((*key, "read_within")),
        form.flag((*key, "watch_wait")),
        _earlier(form, key, (*key, "after", "step")),
        *form.formulas((*key, "after"), "within", "longest_off"),
        _earlier(form, key, (*key, "until_steady", "repeat_from")),
        *form.formulas((*key, "until_steady"), "slope", "timeout"),
    )


def _further_fields(form: PlanForm, key: Key) -> tuple[Field, ...]:
    return (
        *result_fields.further_fields(form, key),
        form.formula((*key, "max_readings"), label="Readings at most"),
        form.flag((*key, "stop_when_decided")),
        form.among((*key, "read_while"), result_fields.conditions_around(form, key), "always"),
        form.prose((*key, "end_prompt")),
        form.prose((*key, "test_point")),
    )
