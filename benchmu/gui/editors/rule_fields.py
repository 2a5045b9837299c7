"""The fields of a decision rule, and of the coverage of U."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from benchmu.config.files import Key
from benchmu.conformity import RuleName
from benchmu.gui.editors.fields import Field
from benchmu.gui.editors.worded_form import WordedForm

RULE_NAMES: Mapping[str, str] = {
    RuleName.ACCURACY_METHOD.value: "Accuracy method (Procedure 2)",
    RuleName.PROBABILITY.value: "Probability of conformity (Procedure 1)",
    RuleName.SIMPLE.value: "Simple acceptance",
    RuleName.GUARD_BAND.value: "Guard band",
    RuleName.NON_BINARY.value: "Non-binary, with conditional verdicts",
    RuleName.METHOD_6.value: "Method 6 (ANSI/NCSL Z540.3)",
}
_GUARD_BAND = ("r", "Guard band, times U", "1")
_OPTIONS = {
    RuleName.PROBABILITY.value: ("probability", "Least probability", "50 %"),
    RuleName.GUARD_BAND.value: _GUARD_BAND,
    RuleName.NON_BINARY.value: _GUARD_BAND,
}


def coverage_fields(form: WordedForm, key: Key) -> tuple[Field, ...]:
    at = (*key, "coverage")
    methods = (("as usual", None), ("linear (GUM)", "linear"), ("Monte Carlo", "monte-carlo"))
    return (
        form.formula((*at, "k"), label="Coverage factor k", example="2, or Student's t"),
        form.formula((*at, "probability"), label="Or its probability", example="such as 95 %"),
        form.choice((*at, "method"), methods, label="Method for U", example=""),
    )


def rule_fields(stated: object, write: Callable[[object], object], blank: str) -> tuple[Field, ...]:
    """A file gives a rule as a name or a table. `write` is given all of it, or None for `blank`."""
    table = dict(stated) if isinstance(stated, dict) else {"name": stated}

    def put(key: str, value: object) -> None:
        kept = {"name", "population"} if key == "name" else set(table)
        new = {
            k: v for k, v in {**table, key: value}.items() if v is not None and k in {*kept, key}
        }
        write(None if "name" not in new else new if len(new) > 1 else new["name"])

    def field(key: str, label: str, **more: Any) -> Field:
        read, write = partial(table.get, key), partial(put, key)
        return Field(("rule",), label, read=read, write=write, **more)

    choices = ((blank, None), *((label, name) for name, label in RULE_NAMES.items()))
    fields = [field("name", "Decision rule", kind="choice", choices=choices)]
    if option := _OPTIONS.get(str(table.get("name"))):
        fields.append(field(option[0], option[1], kind="figure", example=option[2]))
    return tuple(fields)
