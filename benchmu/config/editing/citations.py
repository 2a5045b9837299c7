"""Limits that have been changed, and still cite the source or the check of the old figure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from benchmu.config.editing.spaced_names import NAME
from benchmu.config.editing.value_edits import with_value
from benchmu.config.files.limit_keys import LIMIT_KEYS
from benchmu.config.files.places import Key

_CLAIMS = ("source", "checked")


@dataclass(frozen=True)
class Citation:
    """`figure` identifies the limits at `key`, and all values from which they are calculated."""

    key: Key
    claim: str
    words: str
    figure: str


def citations_in(plan: Mapping[str, Any]) -> list[Citation]:
    return list(_citations(plan, (), _definitions(plan), ""))


def outdated(plan: Mapping[str, Any], accepted: list[Citation]) -> list[Citation]:
    """Those whose words were `accepted` for other figures only."""
    figures: dict[tuple[str, str], set[str]] = {}
    for each in accepted:
        figures.setdefault((each.claim, each.words), set()).add(each.figure)
    return [
        each
        for each in citations_in(plan)
        if each.figure not in figures.get((each.claim, each.words), {each.figure})
    ]


def without_claims(text: str, found: list[Citation], *, keep_source: bool) -> str:
    """A source that is kept counts as not yet compared with the new figure."""
    for each in found:
        if each.claim == "checked" or not keep_source:
            text = with_value(text, (*each.key, each.claim), None)
        text = with_value(text, (*each.key, "confirmed"), False if keep_source else None)
    return text


def _citations(node: Any, key: Key, defined: Mapping[str, str], of: str) -> Iterator[Citation]:
    if isinstance(node, list):
        for index, item in enumerate(node):
            yield from _citations(item, (*key, index), defined, of)
    if not isinstance(node, dict) or key[:1] == ("parameters",):
        return
    if node.keys() & set(LIMIT_KEYS):
        stated = repr([node.get(name) for name in (*LIMIT_KEYS, "when")])
        figure = repr((of, stated, _behind(stated, defined)))
        yield from (Citation(key, c, str(node[c]), figure) for c in _CLAIMS if node.get(c))
        return
    defined = {**defined, **_definitions(node)} if key[-2:-1] == ("steps",) else defined
    for name, value in node.items():
        subject = (
            name if key[-1:] in (("conditions",), ("limit_sets",)) else node.get("measure", of)
        )
        yield from _citations(value, (*key, name), defined, str(subject))


def _definitions(table: Mapping[str, Any]) -> dict[str, str]:
    """An example is replaced by the sample's own value, so it is not part of a figure."""
    found = {}
    for section in ("parameters", "derived", "matrix"):
        entries = table.get(section)
        for name, value in entries.items() if isinstance(entries, dict) else ():
            is_table = isinstance(value, dict)
            found[name] = str(value.get("default", value.get("formula", "")) if is_table else value)
    return found


def _behind(formula: str, defined: Mapping[str, str]) -> list[tuple[str, str]]:
    found: dict[str, str] = {}
    waiting = NAME.findall(formula)
    while waiting:
        if (name := waiting.pop()) in defined and name not in found:
            found[name] = defined[name]
            waiting += NAME.findall(defined[name])
    return sorted(found.items())
