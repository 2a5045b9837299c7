"""The table of uncertainty components, of an input, a result or a channel."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from benchmu.config.editing import with_value
from benchmu.config.files import Key
from benchmu.gui.editors.fields import (
    Action,
    Field,
    FormRow,
    Section,
    choices_of,
    entries,
    named,
)
from benchmu.gui.editors.toml_document import Document
from benchmu.text import in_words
from benchmu.uncertainty import Distribution

# Each way to state a size: its label, and the keys that may go with it.
_SIZES = {
    "half_width": ("± limit", ("distribution", "beta")),
    "expanded": ("expanded U", ("k", "probability")),
    "standard": ("standard u", ("distribution", "beta")),
    "standard_deviation": ("std. deviation", ("count",)),
    "resolution": ("resolution", ()),
    "mismatch": ("mismatch", ()),
}
NEW_COMPONENT = {"name": "New component", "half_width": ""}
_COMPANIONS = ("distribution", "beta", "k", "probability", "count")
_MORE = (
    ("source", "Source", "data sheet, certificate"),
    ("beta", "Trapezoid: top over base", "0.5"),
    ("k", "Coverage factor k", "2"),
    ("probability", "Or its probability", "95 %"),
    ("count", "Readings averaged", "1"),
    ("dof", "Degrees of freedom", "infinite"),
    ("reliability", "Or its reliability", "such as 25 %"),
    ("sensitivity", "Sensitivity", "such as 0.0025 %/K"),
    ("correction", "Correction", "added to the value"),
    ("uncorrected", "Uncorrected error", "added to U"),
)


def components_section(
    document: Document, key: Key, title: str, note: str = "", *, folded: bool = False
) -> Section:
    listed = entries(document.get(key))
    actions = [Action("Add a component", partial(document.append, key, NEW_COMPONENT))]
    if (groups := document.names("groups")) and key[0] != "groups":
        actions.append(
            Action("Add shared components", partial(document.append, key, {"group": groups[0]}))
        )
    rows = tuple(_row(document, (*key, index), entry) for index, entry in enumerate(listed))
    return Section(title, rows=rows, actions=tuple(actions), note=note, folded=folded)


def _row(document: Document, key: Key, entry: Mapping[str, Any]) -> FormRow:
    if "group" in entry:
        groups = tuple((f"Shared: {in_words(name)}", name) for name in document.names("groups"))
        group = Field((*key, "group"), "Name", "choice", choices=groups, share=5)
        return FormRow(key, (group,), (_common_error(document, key),))
    size = next((each for each in _SIZES if each in entry), "half_width")
    way = Field(
        key,
        "Given as",
        "choice",
        choices=tuple((label, name) for name, (label, _) in _SIZES.items()),
        share=4,
        read=lambda: size,
        write=partial(_restate, document, key, size),
    )
    figure = Field(
        key,
        "Size",
        "figure",
        "0.5 %",
        share=3,
        read=lambda: _size_text(document.get((*key, size))),
        write=partial(_resize, document, (*key, size)),
    )
    fields = [Field((*key, "name"), "Name", share=6), way, figure]
    if size == "expanded":
        fields.append(Field((*key, "k"), "Distribution or k", "figure", "k", share=4))
    elif "distribution" in _SIZES[size][1]:
        usual = (
            "normal" if size == "standard" or entry.keys() & {"k", "probability"} else "rectangular"
        )
        shapes = choices_of((each.value for each in Distribution if each != usual), usual)
        stated = partial(_unless, document, (*key, "distribution"), usual)
        fields.append(
            Field(
                (*key, "distribution"),
                "Distribution or k",
                "choice",
                choices=shapes,
                share=4,
                read=stated,
            )
        )
    shown = {field.key[-1] for field in fields}
    more = [
        Field((*key, name), label, "text" if name == "source" else "figure", example)
        for name, label, example in _MORE
        if name not in shown
        and (name not in _COMPANIONS or name in entry or _fits(name, size, entry))
    ]
    more.append(Field((*key, "type"), "Type", "choice", choices=(("usual", None), *named("AB"))))
    return FormRow(key, tuple(fields), (*more, _common_error(document, key)))


def _common_error(document: Document, key: Key) -> Field:
    """A label in the file is shown as a further choice."""
    at = (*key, "shared")
    choices = (("no", None), ("yes, wherever this name is used", True))
    return Field(
        at, "One common error", "choice", choices=choices, read=lambda: document.get(at) or None
    )


def _fits(name: str, size: str, entry: Mapping[str, Any]) -> bool:
    if name == "beta":
        return entry.get("distribution") == "trapezoidal"
    normal_limit = size == "half_width" and entry.get("distribution") == "normal"
    return name in _SIZES[size][1] or (normal_limit and name in ("k", "probability"))


def _unless(document: Document, key: Key, usual: str) -> object:
    return None if (stated := document.get(key)) == usual else stated


def _size_text(stated: object) -> object:
    if isinstance(stated, list):
        return "; ".join(map(str, stated))
    return None if stated == "" else stated


def _resize(document: Document, key: Key, value: object) -> None:
    """An empty size keeps its key, because the key says how the size is given."""
    if key[-1] == "mismatch" and isinstance(value, str):
        value = [each.strip() for each in value.split(";")]
    document.set(key, "" if value is None else value)


def _restate(document: Document, key: Key, old: str, new: str) -> None:
    entry = document.get(key)
    text = with_value(document.text, (*key, new), entry.get(old, ""))
    for name in (old, *(each for each in _COMPANIONS if each not in _SIZES[new][1])):
        text = with_value(text, (*key, name), None)
    if new == "expanded" and not entry.keys() & {"k", "probability"}:
        text = with_value(text, (*key, "k"), 2)
    document.replace(text)
