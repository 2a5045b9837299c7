"""A limit as the laboratory confirms it: one text for all samples, until the limit changes."""

from collections.abc import Iterator

from benchmu.config.files.limit_keys import LimitsSpec
from benchmu.config.plan.named_values import NamedValues
from benchmu.config.plan.plan_file import PlanSpec
from benchmu.errors import InputError
from benchmu.quantities import Formula, parse_formula, stated_key

_WORDS = {
    "lower": "at least",
    "upper": "at most",
    "nominal": "nominal",
    "tolerance": "tolerance",
    "minus": "minus",
    "plus": "plus",
}


def limit_as_text(spec: LimitsSpec, plan: PlanSpec, known: NamedValues) -> str:
    """A name in it is followed by its value, or by its formula if it comes from the plate."""
    formulas = {words: each for key, words in _WORDS.items() if (each := getattr(spec, key))}
    plate = {name for name, each in plan.parameters.items() if each.plate}
    meanings: dict[str, str] = {}
    names = [name for formula in formulas.values() for name in sorted(formula.names)]
    for name in names:  # the list grows
        if name in meanings or name in plate or name not in known:
            continue
        typed = name in plan.parameters and known.get(stated_key(name))
        if typed or plate.isdisjoint(known.origins(name)):
            meanings[name] = str(known.peek(name))
        elif definitions := list(_definitions(name, plan)):
            meanings[name] = " or ".join(dict.fromkeys(map(str, definitions)))
            names += [inner for each in definitions for inner in sorted(each.names)]
    stated = ", ".join(f"{words} {formula}" for words, formula in formulas.items())
    return "; ".join([stated, *(f"{name} = {meaning}" for name, meaning in meanings.items())])


def _definitions(name: str, plan: PlanSpec) -> Iterator[Formula]:
    if name in plan.derived and (formula := plan.derived[name].formula):
        yield formula
    texts = [step.parameters[name] for step in plan.all_steps if name in step.parameters]
    texts += [text for step in plan.all_steps if isinstance(text := step.matrix.get(name), str)]
    if name in plan.parameters:
        texts.append(plan.parameters[name].fallback or "")
    for text in texts:
        try:
            yield parse_formula(text)
        except InputError:
            continue
