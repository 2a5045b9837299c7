"""A plan's text with another decision rule."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from benchmu.config.editing.value_edits import value_at, with_value
from benchmu.config.files.files import parse_toml, validate
from benchmu.config.files.places import Key, Place
from benchmu.config.files.rule_keys import RuleSpec
from benchmu.config.plan.plan_file import PlanSpec
from benchmu.conformity import Rule


def with_rule(plan_text: str, rule: Rule | str, source: str = "the plan") -> str:
    """The plan with `rule` for every result. A rule's `population` stays.

    As text, the rule is its name or its table, as in `{ name = "guard-band", r = 0.83 }`.
    """
    parse_toml(plan_text, source, PlanSpec)
    wanted = _rule_table(rule if isinstance(rule, Rule) else _typed_rule(rule))
    text = plan_text.lstrip("\ufeff")
    data = tomllib.loads(text)
    for key in _rule_keys(data):
        old, new = value_at(data, key), dict(wanted)
        if isinstance(old, dict) and "population" in old:
            new["population"] = old["population"]
        text = with_value(text, key, new if len(new) > 1 else new["name"])
    return text


def _rule_table(rule: Rule) -> dict[str, object]:
    table: dict[str, object] = {"name": rule.name.value}
    usual = Rule(rule.name)
    if rule.r != usual.r:
        table["r"] = rule.r
    if rule.probability != usual.probability:
        table["probability"] = rule.probability
    return table


def _typed_rule(text: str) -> Rule:
    given: object = text.strip()
    with suppress(tomllib.TOMLDecodeError):
        given = tomllib.loads(f"rule = {text}")["rule"]
    return validate(given, Place("the rule"), RuleSpec).resolve()


def _rule_keys(table: Mapping[str, Any], key: Key = ()) -> Iterator[Key]:
    """That of the plan, and that of each step and result that states a rule, in groups too."""
    if not key or "rule" in table:
        yield (*key, "rule")
    for name in ("steps", "results"):
        for index, each in enumerate(table.get(name, ())):
            yield from _rule_keys(each, (*key, name, index))
